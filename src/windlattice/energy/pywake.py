"""Wake models of the PyWake package."""

import copy
import inspect
import threading
from typing import Any

import numpy as np

from windlattice.energy.base import Farm, Inflow, WakeModel
from windlattice.model.arrays import Floats
from windlattice.model.case import NATIVE_EXPANSION, Wake
from windlattice.model.errors import InputError, import_extra
from windlattice.model.turbine import Turbine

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
            return np.interp(ws, *turbine.ct_curve) if run_only else turbine.power(ws)

        return functions.PowerCtFunction(["ws"], read, "w")

    return turbines.WindTurbines(
        [f"type {kind}" for kind in range(len(types))],
        [turbine.diameter_m for turbine in types],
        [turbine.hub_height_m for turbine in types],
        [curves(turbine) for turbine in types],
    )


class PyWake(WakeModel):
    """A published model at PyWake's settings, in a uniform wind."""

    def __init__(self, wake: Wake) -> None:
        wanted = wake.model.removeprefix("pywake:").lower()
        found = [place for name, place in MODELS.items() if wanted in (name.lower(), place[1].lower())]
        if not found:
            raise InputError(
                f"The wake model {wake.model!r} is not known; after pywake: write one of {', '.join(MODELS)}."
            )
        self.factory = getattr(import_extra(f"py_wake.literature.{found[0][0]}", "pywake"), found[0][1])
        self.site = import_extra("py_wake.site", "pywake").UniformSite()
        parameters = inspect.signature(self.factory).parameters
        self.arguments: dict[str, Any] = {}
        if "k" in parameters and (wake.expansion or parameters["k"].default is inspect.Parameter.empty):
            self.arguments["k"] = wake.expansion or NATIVE_EXPANSION["bastankhah"]
        elif wake.expansion:
            raise InputError(f"{wake.model} derives its wake expansion from turbulence; leave out wake-expansion.")
        if found[0] == MODELS["Blondel"]:
            # It needs a turbulence model, and PyWake gives it none.
            self.arguments["turbulenceModel"] = import_extra("py_wake.turbulence_models", "pywake").CrespoHernandez()
        summing = parameters.get("superpositionModel")
        self.superposition_power = 1 if summing and type(summing.default).__name__ != "SquaredSum" else 2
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
        return np.broadcast_to(result[0], (len(x), *turbulence.shape))[: farm.n_own]
