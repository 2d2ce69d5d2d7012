"""The speed deficit across a site, for the map of a layout's wakes."""

from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.results.outcome import Outcome
from windlattice.report.map_view import MapView

_WAKE_MAP_PIXELS = 260
_DISTANCES = 20
"""The wake is sampled at so few, since the models of other packages take long over each."""
_CONE_SLOPE = 0.2
_CONE_START_D = 1.5
"""A wake is drawn within a cone, whose half width starts at so many diameters and grows with this slope."""
_ANGLE_TOLERANCE_DEG = 0.05
"""A point this little beyond a sampled angle takes that sample, and not the next."""


class WakeField(NamedTuple):
    """The deficit at each pixel of a map view, in rows from the south, and the wind in which it arises."""

    deficit_percent: Floats
    direction_deg: float
    speed_ms: float


def _deficits(down_m: Floats, aside_m: Floats, closeness: Floats, sampled: Floats) -> Floats:
    """One wake's deficit at points downwind of its rotor and aside from its axis.

    `sampled[row, column]` is the deficit at `closeness[row]`, which is distance ** -0.5, and at `ANGLES_DEG[column]`.
    It is interpolated between the rows.
    """
    from windlattice.energy.wake_profile import ANGLES_DEG

    rows = np.interp(np.hypot(down_m, aside_m) ** -0.5, closeness, np.arange(len(closeness)))
    below = np.minimum(rows.astype(int), len(closeness) - 2)
    columns = np.searchsorted(ANGLES_DEG, np.degrees(np.arctan2(aside_m, down_m)) - _ANGLE_TOLERANCE_DEG)
    farther = sampled[below, columns]
    nearer = sampled[below + 1, columns]
    return np.asarray(farther + (rows - below) * (nearer - farther))


def wake_field(outcome: Outcome, view: MapView) -> WakeField:
    """The speed deficit in the wind direction that yields most, summed from the model's single wake."""
    from windlattice.energy.evaluator import Evaluator
    from windlattice.energy.wake_profile import measure_profiles

    case = outcome.case
    evaluator = Evaluator(case)
    direction_deg = float(case.climate.directions_deg[outcome.best.energy.direction_gross_gwh.argmax()])
    west, south, east, north = view.bounds_m
    diagonal_m = float(np.hypot(east - west, north - south))
    profiles = measure_profiles(evaluator, case.turbine.diameter_m, 2 * diagonal_m, _DISTANCES)

    # Each pixel's position along the wind and across it.
    x, y = np.meshgrid(np.linspace(west, east, _WAKE_MAP_PIXELS), np.linspace(south, north, _WAKE_MAP_PIXELS))
    sine, cosine = np.sin(np.radians(direction_deg)), np.cos(np.radians(direction_deg))
    along_m = -x * sine - y * cosine
    across_m = x * cosine - y * sine

    # Add up the wakes of the farm's own turbines, which are of kind 0, and of its neighbours.
    own_m = outcome.best.layout.positions_m
    turbines_m = np.r_[own_m, evaluator.neighbours_m]
    kinds = [0] * len(own_m) + list(evaluator.neighbour_kinds)
    power = evaluator.model.superposition_power
    summed = np.zeros_like(x)
    for (turbine_x, turbine_y), kind in zip(turbines_m, kinds, strict=True):
        closeness, sampled, speed_ms = profiles[kind]
        down_m = along_m + turbine_x * sine + turbine_y * cosine
        aside_m = abs(across_m - turbine_x * cosine + turbine_y * sine)
        half_width_m = _CONE_SLOPE * down_m + _CONE_START_D * evaluator.types[kind].diameter_m
        in_cone = (down_m > 0) & (aside_m < half_width_m)
        summed[in_cone] += _deficits(down_m[in_cone], aside_m[in_cone], closeness, sampled) ** power
    return WakeField(100 * summed ** (1 / power), direction_deg, speed_ms)
