"""The turbulence class as the kernels read it: a sum over pairs of turbines.

A turbine's fatigue utilisation is the fatigue damage that wakes add, as a share of what its class allows beyond the
ambient damage.
The class holds while every utilisation is at most 1. The screening counts only the nearest turbine in each direction.
Here every turbine counts, each at its worst wind speed, so this sum is a few percent too high and never too low.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import as_int64, non_allocating_kernel
from windlattice.energy.turbulence.frandsen import HALF_WINDOW_DEG, REACH_DIAMETERS
from windlattice.energy.turbulence.screening import Screening
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.case import Case
from windlattice.search.constraints.locations import Location, Locations

_BEARINGS = 720
_STEPS_PER_DIAMETER = 10
"""Utilisation is convex in the distance, so a straight line between two steps is too high, by under a percent."""
_REACH_STEPS = REACH_DIAMETERS * _STEPS_PER_DIAMETER + 1e-3
"""The reach, with room for rounding."""
PAIR_LIMITS = (1.0, 0.45, 0.3, 0.2, 0.14)
"""Turbines that are packed one by one would use up their utilisation in pairs, and leave no room for a third.

So packing is tried with each of these limits on one pair's utilisation. Under the last, six neighbours do no harm.
"""


class FatigueTable(NamedTuple):
    """With an empty table there is no turbulence class. Kind 0 is our turbine."""

    table: Floats  # (kind of the source, its bearing from the turbine, step of its distance)
    steps_per_m: Floats  # (kind,)
    neighbours_m: Floats  # (neighbour, xy)
    neighbour_kinds: Ints
    pair_limit: float

    @property
    def distances_d(self) -> Floats:
        """The distance of each step, in the source's diameters."""
        return np.arange(self.table.shape[2]) / _STEPS_PER_DIAMETER

    @property
    def bearings_deg(self) -> Floats:
        """The middle of each row of bearings."""
        return (np.arange(_BEARINGS) + 0.5) * 360 / _BEARINGS


NO_FATIGUE = FatigueTable(np.zeros((0, 0, 0)), np.zeros(0), np.zeros((0, 2)), np.zeros(0, np.int64), 1.0)


def _angle_between_deg(bearings_deg: Floats, directions_deg: Floats) -> Floats:
    """The angle between each bearing (rows) and each direction (columns)."""
    return np.asarray(abs((bearings_deg[:, None] - directions_deg + 180) % 360 - 180))


def build_fatigue_table(case: Case, offset_m: Floats) -> FatigueTable:
    """The case's turbulence class in the local frame. The ambient turbulence alone must be within it."""
    if case.rules.max_iref is None:
        return NO_FATIGUE
    screening = Screening(case.climate, case.turbine, case.neighbours)
    ambient = screening.ambient_damage
    to_spare = screening.allowed_damage(case.rules.max_iref) - ambient.sum(axis=0)

    # A row stands for all bearings within it, so its window of directions is that much wider.
    half_window_deg = HALF_WINDOW_DEG + 180 / _BEARINGS + 1e-6
    in_window = _angle_between_deg(NO_FATIGUE.bearings_deg, screening.directions_deg) <= half_window_deg
    distances_d = np.arange(math.ceil(_REACH_STEPS) + 1) / _STEPS_PER_DIAMETER
    tables = []
    for kind in range(len(screening.diameters_m)):
        added = screening.damage(kind, distances_d[1:, None]) - ambient
        by_speed = in_window.astype(float) @ added / to_spare
        worst = by_speed.max(axis=2).T
        tables.append(np.c_[worst[:, :1], worst])
    return FatigueTable(
        table=np.array(tables, order="C"),
        steps_per_m=_STEPS_PER_DIAMETER / screening.diameters_m,
        neighbours_m=screening.neighbours_m - offset_m,
        neighbour_kinds=screening.neighbour_kinds,
        pair_limit=1.0,
    )


@non_allocating_kernel
def pair_fatigue(fatigue: FatigueTable, kind: int, east_m: float, north_m: float) -> tuple[float, float]:
    """The utilisation that a source at this offset causes, and that at the opposite offset."""
    steps2 = (east_m * east_m + north_m * north_m) * fatigue.steps_per_m[kind] ** 2
    if steps2 >= _REACH_STEPS**2:
        return 0.0, 0.0
    steps = math.sqrt(steps2)
    step = int(steps)
    share = steps - step
    row = int((math.atan2(east_m, north_m) / (2 * np.pi) + 1) * _BEARINGS) % _BEARINGS
    opposite = (row + _BEARINGS // 2) % _BEARINGS
    taken = (1 - share) * fatigue.table[kind, row, step] + share * fatigue.table[kind, row, step + 1]
    given = (1 - share) * fatigue.table[kind, opposite, step] + share * fatigue.table[kind, opposite, step + 1]
    return taken, given


@non_allocating_kernel
def fatigue_from_neighbours(fatigue: FatigueTable, x: float, y: float) -> float:
    """The utilisation that the neighbouring farms put on a turbine at (x, y)."""
    summed = 0.0
    for other in range(len(fatigue.neighbours_m)):
        east_m, north_m = fatigue.neighbours_m[other, 0] - x, fatigue.neighbours_m[other, 1] - y
        summed += pair_fatigue(fatigue, fatigue.neighbour_kinds[other], east_m, north_m)[0]
    return summed


@non_allocating_kernel
def suits_class(fatigue: FatigueTable, n_turbines: int, locations: Locations, location: Location) -> bool:
    """Whether one more turbine at a location keeps itself and all that stand within the turbulence class."""
    if len(fatigue.table) == 0:
        return True
    own = fatigue_from_neighbours(fatigue, location.x, location.y)
    for other in range(n_turbines):
        taken, given = pair_fatigue(
            fatigue, as_int64(0), locations.x[other] - location.x, locations.y[other] - location.y
        )
        own += taken
        overloads_other = given > 0 and locations.fatigue[other] + given > 1
        if overloads_other or max(taken, given) > fatigue.pair_limit:
            return False
    return own <= 1


@non_allocating_kernel
def share_fatigue(fatigue: FatigueTable, n_turbines: int, locations: Locations, slot: int, sign: float) -> None:
    """Add the utilisation that a turbine causes at the others, or remove it with the sign -1; and set its own."""
    if len(fatigue.table) == 0 or slot >= n_turbines:
        return
    x, y = locations.x[slot], locations.y[slot]
    own = fatigue_from_neighbours(fatigue, x, y)
    for other in range(min(n_turbines, len(locations.x))):
        if other != slot:
            taken, given = pair_fatigue(fatigue, as_int64(0), locations.x[other] - x, locations.y[other] - y)
            own += taken
            locations.fatigue[other] += sign * given
    locations.fatigue[slot] = own
