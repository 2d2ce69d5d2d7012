"""Wake models of the PyWake package."""

import copy
import inspect
import threading
from typing import Any

import numpy as np

from windlattice.energy.wakes.wake_model import Farm, Inflow, WakeModel
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError, import_extra
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.wake import NATIVE_EXPANSION, Wake

MODELS = {
    "TurbOPark": ("turbopark", "Nygaard_2022"),
    "Jensen": ("noj", "Jensen_1983"),
    "Bastankhah": ("gaussian_models", "Bastankhah_PorteAgel_2014"),
    "Niayifar": ("gaussian_models", "Niayifar_PorteAgel_2016"),
    "CarbajoFuertes": ("gaussian_models", "CarbajoFuertes_etal_2018"),
    "Zong": ("gaussian_models", "Zong_PorteAgel_2020"),
    "Blondel": ("gaussian_models", "Blondel_Cathelain_2020"),
}
"""Our names for the classes in `py_wake.literature`, whose own names work too."""


def wind_turbines(types: tuple[Turbine, ...]) -> Any:
    """Our turbines as PyWake's, with no power or thrust outside their curves."""
    turbines = import_extra("py_wake.wind_turbines", "pywake")
    functions = import_extra("py_wake.wind_turbines.power_ct_functions", "pywake")

    def curves(turbine: Turbine) -> Any:
        def read(ws: Floats, run_only: int) -> Floats:
            """PyWake asks for the power with `run_only` 0, and for Ct with 1."""
            return np.interp(ws, *turbine.ct_curve) if run_only else turbine.power(ws)

        return functions.PowerCtFunction(["ws"], read, "w")

    return turbines.WindTurbines(
        [f"type {kind}" for kind in range(len(types))],
        [turbine.diameter_m for turbine in types],
        [turbine.hub_height_m for turbine in types],
        [curves(turbine) for turbine in types],
    )


def _module_and_class(model: str) -> tuple[str, str]:
    """Where in `py_wake.literature` the model of this name is."""
    wanted = model.removeprefix("pywake:").lower()
    for our_name, (module, class_name) in MODELS.items():
        if wanted in (our_name.lower(), class_name.lower()):
            return module, class_name
    raise InputError(f"The wake model {model!r} is not known; after pywake: write one of {', '.join(MODELS)}.")


class PyWake(WakeModel):
    """A published model at PyWake's settings, in a uniform wind."""

    def __init__(self, wake: Wake) -> None:
        module, class_name = _module_and_class(wake.model)
        self.factory = getattr(import_extra(f"py_wake.literature.{module}", "pywake"), class_name)
        self.site = import_extra("py_wake.site", "pywake").UniformSite()
        parameters = inspect.signature(self.factory).parameters
        self.arguments: dict[str, Any] = {}
        takes_k = "k" in parameters
        needs_k = takes_k and parameters["k"].default is inspect.Parameter.empty
        if needs_k or (takes_k and wake.expansion):
            self.arguments["k"] = wake.expansion or NATIVE_EXPANSION["bastankhah"]
        elif wake.expansion:
            raise InputError(f"{wake.model} derives its wake expansion from turbulence; leave out wake-expansion.")
        if (module, class_name) == MODELS["Blondel"]:
            # It needs a turbulence model, and PyWake gives it none.
            self.arguments["turbulenceModel"] = import_extra("py_wake.turbulence_models", "pywake").CrespoHernandez()
        summing = parameters.get("superpositionModel")
        is_squared = summing is None or type(summing.default).__name__ == "SquaredSum"
        self.superposition_power = 2 if is_squared else 1
        self.per_thread = threading.local()

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        directions_deg, speeds_ms, turbulence = inflow
        # A PyWake model keeps state between calls, as do its default parts, so each thread has its own copy.
        if getattr(self.per_thread, "model", None) is None:
            self.per_thread.model = copy.deepcopy(self.factory(self.site, wind_turbines(farm.types), **self.arguments))
        x, y = farm.positions_m.T
        result = self.per_thread.model(
            x, y, type=farm.kinds, wd=directions_deg, ws=speeds_ms, TI=turbulence[None], return_simulationResult=False
        )
        seen_ms = result[0]
        return np.broadcast_to(seen_ms, (len(x), *turbulence.shape))[: farm.n_own]
