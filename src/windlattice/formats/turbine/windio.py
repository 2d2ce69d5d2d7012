"""The turbine of a windIO system, wind farm or turbine file."""

import math

import numpy as np

from windlattice.formats.text.codec import digest
from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import LocatedError, naming
from windlattice.formats.text.windio import farms, first_layout
from windlattice.formats.turbine import curves, standstill
from windlattice.formats.turbine.curves import Choice, TurbineRequest
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.turbine import STANDARD_AIR_DENSITY, CubicPower, PowerTable, Turbine

_TURBINE_KEYS = ("name", "performance", "hub_height", "rotor_diameter", "TSR", "tilt")
"""The curves already hold the effects of the last two."""
_CUBIC_KEYS = ("cutin_wind_speed", "rated_wind_speed", "cutout_wind_speed", "rated_power")
_PERFORMANCE_KEYS = (*_CUBIC_KEYS, "power_curve", "Cp_curve", "Ct_curve", "generator_efficiency")
_RATING_TOLERANCE = 0.05


def _number(node: Node, key: str, default: float) -> float:
    return node[key].number() if key in node else default


def _curve(performance: Node, name: str) -> tuple[Floats, Floats]:
    curve = performance[f"{name}_curve"]
    keys = (f"{name}_wind_speeds", f"{name}_values")
    curve.report_unread(keys)
    speeds_ms, values = (curve[key].numbers(1) for key in keys)
    if len(speeds_ms) != len(values):
        raise LocatedError(curve.place, f"has {len(speeds_ms)} speeds but {len(values)} values; give them in pairs.")
    cut_in_ms = _number(performance, "cutin_wind_speed", speeds_ms[0])
    cut_out_ms = _number(performance, "cutout_wind_speed", speeds_ms[-1])
    with naming(curve.place):
        if name == "Ct":
            speeds_ms, values = standstill.ct_curve(speeds_ms, values)
        else:
            speeds_ms, values = standstill.power_curve(speeds_ms, values, performance.input_log)
        return curves.running(speeds_ms, values, cut_in_ms, cut_out_ms, performance.input_log)


def _power(performance: Node, diameter_m: float) -> PowerTable | CubicPower:
    input_log = performance.input_log
    efficiency = _number(performance, "generator_efficiency", 1)
    if "Cp_curve" in performance and "power_curve" not in performance:
        speeds_ms, cp = _curve(performance, "Cp")
        wind_w = STANDARD_AIR_DENSITY * math.pi * diameter_m**2 / 8 * speeds_ms**3
        input_log.assume(f"Power is computed from Cp at an air density of {STANDARD_AIR_DENSITY} kg/m3.")
        limit_w = _number(performance, "rated_power", math.inf)
        return PowerTable(speeds_ms, np.minimum(efficiency * cp * wind_w, limit_w))
    if efficiency != 1:
        input_log.warn("The turbine's power is taken to be electrical, so its generator_efficiency is not applied.")
    if "power_curve" not in performance:
        return CubicPower(*(performance[key].number() for key in _CUBIC_KEYS))
    power = PowerTable(*_curve(performance, "power"))
    if "Cp_curve" in performance:
        input_log.assume("The turbine has a power_curve, so its Cp_curve is not used.")
    rated_w = _number(performance, "rated_power", power.rated_w)
    if abs(rated_w / power.rated_w - 1) > _RATING_TOLERANCE:
        input_log.warn(
            f"The turbine's rated_power is {rated_w:g} W, but its curve, which is used, peaks at {power.rated_w:g} W."
        )
    return power


def _turbine(node: Node) -> Turbine:
    performance = node["performance"]
    diameter_m = node["rotor_diameter"].number()
    node.report_unread(_TURBINE_KEYS)
    performance.report_unread(_PERFORMANCE_KEYS)
    with naming(node.place):
        power = _power(performance, diameter_m)
        if power.rated_w < diameter_m**2:
            raise InputError(f"The peak power is {power.rated_w:g} W, too little for the rotor; windIO takes watts.")
        name = node.text("name", node.path.stem)
        return Turbine(name, diameter_m, node["hub_height"].number(), power, *_curve(performance, "Ct"))


def _definitions(farm: Node) -> list[Node]:
    """The turbine types that stand in a farm: those that its layout names, or else those that it defines."""
    layout = first_layout(farm)
    single = farm.find("turbines", "turbine")
    if "turbine_types" not in farm:
        if layout and "turbine_types" in layout:
            farm.input_log.warn(
                "The layout names turbine_types that the farm does not define; all are taken as its one type."
            )
        return [single or farm]
    types = farm["turbine_types"]
    keys = types.value if isinstance(types.value, dict) else range(len(list(types)))
    by_key = dict(zip(map(str, keys), types, strict=True))
    if layout is None or "turbine_types" not in layout:
        if single:
            farm.input_log.assume("The layout names no turbine_types, so the farm's `turbines` is used.")
        return [single] if single else list(by_key.values())
    used = list(dict.fromkeys(str(entry.value) for entry in layout["turbine_types"]))
    for key in used:
        if key not in by_key:
            raise LocatedError(layout.place, f"uses the turbine type {key}, which turbine_types lacks; add it.")
    return [by_key[key] for key in used]


def turbine(document: Node, request: TurbineRequest) -> Turbine:
    """The one type that stands in all of the document's farms, or the one that the request picks."""
    distinct: dict[str, Turbine] = {}
    for farm in farms(document) or [document]:
        for node in _definitions(farm):
            one = _turbine(node)
            distinct.setdefault(digest((one.diameter_m, one.hub_height_m, one.power, one.ct)), one)
    types = list(distinct.values())
    choices = [Choice(one.name) for one in types]
    with naming(document.path):
        indices = curves.meant(choices, request)
    if len(indices) > 1:
        raise LocatedError(
            document.path,
            f"has several turbine types ({curves.numbered(choices)}), and mixed farms are not modelled; pick one "
            "for all with --turbine-mode, or give --turbine.",
        )
    if len(types) > 1:
        document.input_log.warn(
            f"{document.path.name} has {len(types)} turbine types; all are taken as {types[indices[0]].name}."
        )
    return curves.at_density(types[indices[0]], None, request, document.input_log)
