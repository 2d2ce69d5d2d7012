"""Wake models of the FLORIS package."""

import copy
import json
from typing import Any

import numpy as np

from windlattice.energy.wakes.wake_model import Farm, Inflow, WakeModel
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError, import_extra
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.wake import Wake

_STEP_MS = 1e-6
"""A curve falls to zero within this much beyond its ends."""
_BEYOND_ANY_SPEED_MS = 200
_NEUTRAL_SETTINGS = {
    "ref_air_density": 1.225,
    "ref_tilt": 0.0,
    "cosine_loss_exponent_yaw": 1.88,
    "cosine_loss_exponent_tilt": 1.88,
}
"""FLORIS requires these. They leave the curves as they are, at its default air density and with no yaw or tilt."""


def floris_turbine(turbine: Turbine, name: str) -> dict[str, Any]:
    """Our turbine as FLORIS's, with no power or thrust outside its curves."""
    table = turbine.power_table()
    knots_ms = np.union1d(table.speeds_ms, turbine.ct_speeds_ms)
    just_below_ms = max(knots_ms[0] - _STEP_MS, 0)
    just_above_ms = knots_ms[-1] + _STEP_MS
    speeds_ms = np.union1d(knots_ms, [0, just_below_ms, just_above_ms, _BEYOND_ANY_SPEED_MS])
    curves = {
        "wind_speed": speeds_ms.tolist(),
        "power": (table(speeds_ms) / 1000).tolist(),
        "thrust_coefficient": np.interp(speeds_ms, *turbine.ct_curve).tolist(),
    }
    return {
        "turbine_type": name,
        "TSR": 8.0,
        "operation_model": "cosine-loss",
        "power_thrust_table": curves | _NEUTRAL_SETTINGS,
        "hub_height": turbine.hub_height_m,
        "rotor_diameter": turbine.diameter_m,
    }


class Floris(WakeModel):
    """FLORIS's default model, or given `wake` and `solver` sections. The wind is at hub height, so has no shear."""

    relative_cost = 1e5

    def __init__(self, wake: Wake) -> None:
        if wake.expansion:
            raise InputError("FLORIS takes its parameters from floris:config.yaml; leave out wake-expansion.")
        self.factory = import_extra("floris", "floris").FlorisModel
        self.config = self.factory.get_defaults()
        self.config["logging"]["console"]["enable"] = False
        self.config["flow_field"]["wind_shear"] = 0.0
        try:
            for section, given in (("wake", wake.floris_config), ("solver", wake.floris_solver)):
                if given:
                    self.config[section] = json.loads(given)
            names = self.config["wake"]["model_strings"]
            self.factory(copy.deepcopy(self.config))
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"FLORIS refuses its wake or solver section ({error}); correct it.") from error
        self.superposition_power = 1 if names["combination_model"] == "fls" else 2

    def _run(self, farm: Farm, inflow: Inflow) -> Any:
        """A FLORIS model that has run. Its results are (direction and speed, turbine)."""
        directions_deg, speeds_ms, turbulence = inflow
        config = copy.deepcopy(self.config)
        types = [floris_turbine(turbine, f"type {kind}") for kind, turbine in enumerate(farm.types)]
        x, y = farm.positions_m.T
        config["farm"] = {"layout_x": x, "layout_y": y, "turbine_type": [types[kind] for kind in farm.kinds]}
        config["flow_field"] |= {
            "reference_wind_height": farm.types[0].hub_height_m,
            "wind_directions": np.repeat(directions_deg, len(speeds_ms)),
            "wind_speeds": np.tile(speeds_ms, len(directions_deg)),
            "turbulence_intensities": turbulence.flatten(),
        }
        model = self.factory(config)
        model.run()
        return model

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        seen_ms = self._run(farm, inflow).turbine_average_velocities
        return _of_our_turbines(seen_ms, farm, inflow)

    def power_w(self, farm: Farm, inflow: Inflow) -> Floats:
        return _of_our_turbines(self._run(farm, inflow).get_turbine_powers(), farm, inflow)

    def weighted_power_w(self, farm: Farm, inflow: Inflow, probability: Floats) -> Floats:
        return np.asarray((self.power_w(farm, inflow) * probability).sum(axis=2))


def _of_our_turbines(values: Floats, farm: Farm, inflow: Inflow) -> Floats:
    """A result of FLORIS as (our turbine, direction, speed)."""
    return np.asarray(values.T[: farm.n_own].reshape(farm.n_own, *inflow.turbulence.shape))
