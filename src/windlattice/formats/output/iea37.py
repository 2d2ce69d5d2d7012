"""A design as a layout file of IEA37 case study 4, with the turbine and rose files that it refers to."""

from typing import Any

import numpy as np

from windlattice.formats.text.documents import yaml_bytes
from windlattice.model.case import Case
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import CubicPower, Turbine
from windlattice.model.results.outcome import Design

LAYOUT = "layout.iea37.yaml"
TURBINE = "turbine.iea37.yaml"
ROSE = "rose.iea37.yaml"
_HALVINGS = 50
"""Enough steps of bisection to reach the precision of a float."""
_JUST_ABOVE_MS = 1e-6
"""A cubic curve gives nothing at cut-out itself, and its rated speed must be above cut-in."""


def _cubic(turbine: Turbine, climate: Climate) -> CubicPower:
    """The format knows only a cubic curve. One in place of a table gets the rated speed that keeps the gross energy."""
    power = turbine.power
    if isinstance(power, CubicPower):
        return power
    shares = climate.probability.sum(axis=0)
    mean_w = shares @ power(climate.speeds_ms)
    producing = np.flatnonzero(power.power_w)
    cut_in_ms = float(power.speeds_ms[max(producing[0] - 1, 0)])
    cut_out_ms = float(power.speeds_ms[producing[-1]]) + _JUST_ABOVE_MS
    low_ms, high_ms = cut_in_ms, cut_out_ms
    for _ in range(_HALVINGS):
        rated_ms = max((low_ms + high_ms) / 2, cut_in_ms + _JUST_ABOVE_MS)
        cubic = CubicPower(cut_in_ms, rated_ms, cut_out_ms, power.rated_w)
        if shares @ cubic(climate.speeds_ms) > mean_w:
            low_ms = cubic.rated_ms
        else:
            high_ms = cubic.rated_ms
    return cubic


def _turbine(turbine: Turbine, climate: Climate) -> dict[str, Any]:
    def value(number: float, units: str) -> dict[str, Any]:
        return {"units": units, "default": float(number)}

    cubic = _cubic(turbine, climate)
    document: dict[str, Any] = {"title": turbine.name}
    if cubic is not turbine.power:
        document["description"] = "A cubic stand-in for the real power curve, with the same gross energy in this rose."
    speeds = zip(("cut_in", "rated", "cut_out"), cubic.corners_ms, strict=True)
    document["definitions"] = {
        "wind_turbine": {"rated_power": {"units": "W", "minimum": 0.0, "maximum": float(cubic.rated_w)}},
        "rotor": {"diameter": value(turbine.diameter_m, "m"), "radius": value(turbine.diameter_m / 2, "m")},
        "hub": {"height": value(turbine.hub_height_m, "m")},
        "operating_mode": {f"{name}_wind_speed": value(speed_ms, "m/s") for name, speed_ms in speeds},
    }
    return document


def _rose(name: str, climate: Climate) -> dict[str, Any]:
    sectors = climate.probability.sum(axis=1)
    speeds_ms = climate.speeds_ms
    by_speed = climate.probability / np.where(sectors > 0, sectors, 1)[:, None]
    direction = {"units": "deg", "bins": climate.directions_deg.tolist(), "frequency": sectors.tolist()}
    speed = {"units": "m/s", "bins": speeds_ms.tolist(), "frequency": by_speed.tolist()}
    inflow = {
        "direction": direction | {"minimum": 0.0, "maximum": 360.0},
        "speed": speed | {"minimum": float(speeds_ms.min()), "maximum": float(speeds_ms.max())},
        "turbulence_intensity": {"default": climate.turbulence_intensity},
    }
    description = "The wind at hub height, with directions from grid north."
    return {"title": name, "description": description, "definitions": {"wind_inflow": {"properties": inflow}}}


def iea37_files(case: Case, design: Design) -> dict[str, bytes]:
    """The three files by name."""
    energy = {
        "description": f"By windlattice's {case.wake.model} model, with the real turbine and any neighbours.",
        "units": "MWh",
        "binned": (1000 * design.energy.direction_gwh).tolist(),
        "default": 1000 * design.energy.aep_gwh,
    }
    resource = {"properties": {"items": [{"$ref": ROSE}]}}
    definitions = {
        "wind_plant": {"properties": {"turbine": {"items": [{"$ref": TURBINE}]}}},
        "position": {"units": "m", "items": design.layout.positions_m.tolist()},
        "plant_energy": {"properties": {"wind_resource": resource, "annual_energy_production": energy}},
    }
    return {
        LAYOUT: yaml_bytes({"title": case.name, "definitions": definitions}),
        TURBINE: yaml_bytes(_turbine(case.turbine, case.climate)),
        ROSE: yaml_bytes(_rose(case.name, case.climate)),
    }
