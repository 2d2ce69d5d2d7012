"""Warnings of values that are possible, but seldom meant, whichever file or flag they came from.

Each function yields statements for the caller to warn with. The ranges are wide enough for any real offshore project,
so a value outside one is most likely in the wrong unit or the wrong column.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.units import Range
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.rules import NO_SPACING_M, Rules
from windlattice.model.inputs.turbine import STANDARD_AIR_DENSITY, Turbine
from windlattice.model.inputs.wake import Wake

SPECIFIC_POWER_W_M2 = (10.0, 5000.0)
"""Rated power per rotor area lies well within this range, which spans less than a factor of 1000."""
WAKE_EXPANSION = (0.01, 0.2)
FAR_M = 100e3
"""Nothing this far from a site bears on it."""

_DIAMETER_M = (20.0, 400.0)
_HUB_HEIGHT_M = (15.0, 300.0)
_AIR_DENSITY_KG_M3 = (0.9, 1.4)
_LEAST_CUT_OUT_MS = 18.0
_GREATEST_CUT_IN_MS = 5.5
_PEAK_CT = (0.55, 1.5)
_CT_SHORTFALL_MS = 0.5
"""A Ct curve may start this much later, or end this much sooner, than the power curve."""
_BETZ_LIMIT = 16 / 27
_BETZ_MARGIN = 1.15
"""Dense air, and curves that are rounded near cut-in, take real tables a little past the limit."""
_MEAN_SPEED_MS = (4.0, 14.0)
_TURBULENCE = (0.02, 0.25)
_WEIBULL_SHAPE = (1.0, 4.5)
_SHEAR = (0.0, 0.35)
_UNKNOWN_ROTOR_M = 50.0
_LEAST_CLEARANCE_M = 10.0
_LEAST_COST = 1e4
_GREATEST_CABLE_W = 300e6
"""A string at 132 kV carries about 200 MW."""


def _outside(name: str, value: float, usual: Range, unit: str, remedy: str) -> Iterator[str]:
    if not usual[0] <= value <= usual[1]:
        yield f"{name} is {value:.4g}{unit}, outside the usual {usual[0]:g} to {usual[1]:g}{unit}; {remedy}."


def validate_turbine(turbine: Turbine) -> Iterator[str]:
    """Sizes, curves that start late or end early, and power that no rotor of the size can give."""
    name = turbine.name
    table = turbine.power_table()
    yield from _outside(f"The rotor diameter of {name}", turbine.diameter_m, _DIAMETER_M, " m", "check the unit")
    yield from _outside(f"The hub height of {name}", turbine.hub_height_m, _HUB_HEIGHT_M, " m", "check the unit")
    if turbine.hub_height_m <= turbine.diameter_m / 2:
        yield f"The blades of {name} reach the sea; check that its diameter and hub height are not swapped."
    running_ms = table.speeds_ms[table.power_w > 0]
    if running_ms[-1] < _LEAST_CUT_OUT_MS:
        yield (
            f"The power curve of {name} ends at {running_ms[-1]:g} m/s, and the turbine yields nothing above that; "
            "continue the curve to cut-out."
        )
    if table.speeds_ms[0] > _GREATEST_CUT_IN_MS:
        yield f"The power curve of {name} starts at {table.speeds_ms[0]:g} m/s; continue it down to cut-in."
    first_ms, last_ms = turbine.ct_speeds_ms[[0, -1]]
    if first_ms > running_ms[0] + _CT_SHORTFALL_MS or last_ms < running_ms[-1] - _CT_SHORTFALL_MS:
        yield (
            f"The Ct curve of {name} covers {first_ms:g} to {last_ms:g} m/s, but it runs from {running_ms[0]:g} to "
            f"{running_ms[-1]:g} m/s; outside the curve it casts no wake."
        )
    yield from _outside(f"The peak Ct of {name}", turbine.ct.max(), _PEAK_CT, "", "check that the column is not Cp")
    area_m2 = math.pi * turbine.diameter_m**2 / 4
    speeds_ms = np.arange(6.0, 12.0)  # Between cut-in and rated speed, where Cp peaks.
    peak_cp = (table(speeds_ms) / (STANDARD_AIR_DENSITY / 2 * area_m2 * speeds_ms**3)).max()
    if peak_cp > _BETZ_LIMIT * _BETZ_MARGIN or table.rated_w < SPECIFIC_POWER_W_M2[0] * area_m2:
        yield (
            f"The power of {name}, with its peak of {table.rated_w / 1e6:g} MW, is odd for a {turbine.diameter_m:g} m "
            "rotor; check the units of power and speed, and that the diameter is not the radius."
        )


def validate_air_density(density_kg_m3: float) -> Iterator[str]:
    """A density that air at sea level does not have."""
    yield from _outside("air-density", density_kg_m3, _AIR_DENSITY_KG_M3, " kg/m3", "check the unit")


def validate_climate(climate: Climate) -> Iterator[str]:
    """The mean speed and the turbulence at hub height."""
    remedy = "check the unit and the height of the speeds"
    yield from _outside("The mean wind speed at hub height", climate.mean_speed_ms, _MEAN_SPEED_MS, " m/s", remedy)
    remedy = "give it as a fraction, such as 0.06"
    yield from _outside("The turbulence intensity", climate.turbulence_intensity, _TURBULENCE, "", remedy)


def validate_weibull(shapes: Floats) -> Iterator[str]:
    """Shapes that wind does not have."""
    oddest = shapes[np.argmax(abs(np.log(shapes / 2)))]
    yield from _outside("A Weibull k", oddest, _WEIBULL_SHAPE, "", "check that A and k are not swapped or scaled")


def validate_speed_bins(probability: Floats) -> Iterator[str]:
    """A rose of several directions, each of which blows at just one speed."""
    speeds_per_direction = np.count_nonzero(probability, axis=1)
    if speeds_per_direction.max(initial=0) == 1 and np.count_nonzero(speeds_per_direction) >= 4:
        yield (
            "Each wind direction has a single speed. If that is a mean, the energy is far off, since power is not "
            "linear in speed; give the distribution, or a Weibull k beside the mean."
        )


def validate_shear(exponents: Floats) -> Iterator[str]:
    """An exponent that does not hold over a year."""
    yield from _outside("The shear exponent", float(np.mean(exponents)), _SHEAR, "", "check it")


def validate_wake(wake: Wake, turbulence_intensity: float) -> Iterator[str]:
    """An expansion far from the published ones."""
    if wake.expansion is not None:
        expansion = wake.expansion + wake.expansion_per_turbulence * turbulence_intensity
        yield from _outside("The wake expansion k", expansion, WAKE_EXPANSION, "", "check it")


def validate_lengths(lengths_m: Mapping[str, float | None], least_m: float, what: str) -> Iterator[str]:
    """Lengths so short that their unit was probably left off, or was a chart's M for nautical miles."""
    for name, length_m in lengths_m.items():
        if length_m and NO_SPACING_M < length_m < least_m:
            others = f"{length_m:g}D for rotor diameters, {length_m:g}km, or {length_m:g}nm for nautical miles"
            remedy = f"a bare number and M are metres, so write {others}" if length_m < 20 else "check it"
            yield f"{name} is {length_m:g} m, less than {what}; {remedy}."


def validate_spacings(lengths_m: Mapping[str, float | None], diameter_m: float | None) -> Iterator[str]:
    """Distances between turbines, at which the rotors would overlap."""
    yield from validate_lengths(lengths_m, diameter_m or _UNKNOWN_ROTOR_M, "a rotor")


def validate_clearances(lengths_m: Mapping[str, float | None]) -> Iterator[str]:
    """Setbacks and buffers that keep nothing clear."""
    yield from validate_lengths(lengths_m, _LEAST_CLEARANCE_M, "a foundation")


def validate_rules(rules: Rules, diameter_m: float | None) -> Iterator[str]:
    """Every length among the rules."""
    spacings_m = {
        "min-spacing": rules.min_spacing_m,
        "perimeter-spacing": rules.perimeter_spacing_m,
        "min-lane-width": rules.min_lane_width_m,
        "spacing1": rules.spacing1_m[0] if rules.spacing1_m else None,
        "spacing2": rules.spacing2_m[0] if rules.spacing2_m else None,
    }
    yield from validate_spacings(spacings_m, diameter_m)
    if rules.mooring:
        yield from validate_lengths({"mooring-radius": rules.mooring.reach_m[0]}, _UNKNOWN_ROTOR_M, "a platform")
    yield from validate_clearances({"setback": rules.setback_m})


def validate_costs(costs: Mapping[str, float | None]) -> Iterator[str]:
    """Costs so small that they are probably in thousands or millions."""
    for name, cost in costs.items():
        if cost and cost < _LEAST_COST:
            yield f"{name} is only {cost:g}; give costs in the currency itself, not in thousands or millions of it."


def validate_cables(cables: tuple[CableType, ...], turbine: Turbine) -> Iterator[str]:
    """Capacities that cannot be numbers of turbines."""
    capacity = max((cable.capacity for cable in cables), default=0)
    if capacity * turbine.power.rated_w > _GREATEST_CABLE_W:
        yield (
            f"A cable's capacity is {capacity} turbines, or {capacity * turbine.power.rated_w / 1e6:g} MW, which no "
            "array cable carries; if it is in amperes or MW, give it in turbines with --cable-catalogue."
        )


def validate_export_limit(limit_w: float | None, turbine: Turbine) -> Iterator[str]:
    """A limit below one turbine's power has the wrong unit."""
    if limit_w and limit_w < turbine.power.rated_w:
        yield f"The export limit of {limit_w / 1e6:g} MW is less than the power of one turbine; check its unit."
