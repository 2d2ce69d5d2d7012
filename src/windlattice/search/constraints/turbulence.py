"""The turbulence class as the kernels read it: a sum over pairs of turbines.

A turbine's wear is the fatigue damage that wakes add, as a share of what its class allows beyond the ambient damage.
The class holds while every wear is at most 1. The screening counts only the nearest turbine in each direction.
Here every turbine counts, each at its worst wind speed, so this sum is a few percent too high and never too low.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import lean, whole
from windlattice.energy.turbulence.frandsen import HALF_WINDOW_DEG, REACH_DIAMETERS
from windlattice.energy.turbulence.screening import Screening
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.case import Case
from windlattice.search.constraints.locations import Spot, Spots

_BEARINGS = 720
_STEPS_PER_DIAMETER = 10
"""Wear is convex in the distance, so a straight line between two steps is too high, by under a percent."""
_REACH_STEPS = REACH_DIAMETERS * _STEPS_PER_DIAMETER + 1e-3
"""The reach, with room for rounding."""
PAIR_LIMITS = (1.0, 0.45, 0.3, 0.2, 0.14)
"""Turbines that are packed one by one would use up their wear in pairs, and leave no room for a third.

So packing is tried with each of these limits on one pair's wear. Under the last, six neighbours do no harm.
"""


class Wear(NamedTuple):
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


NO_WEAR = Wear(np.zeros((0, 0, 0)), np.zeros(0), np.zeros((0, 2)), np.zeros(0, np.int64), 1.0)


def _angle_between_deg(bearings_deg: Floats, directions_deg: Floats) -> Floats:
    """The angle between each bearing (rows) and each direction (columns)."""
    return np.asarray(abs((bearings_deg[:, None] - directions_deg + 180) % 360 - 180))


def build_wear(case: Case, offset_m: Floats) -> Wear:
    """The case's turbulence class in the local frame. The ambient turbulence alone must be within it."""
    if case.rules.max_iref is None:
        return NO_WEAR
    screening = Screening(case.climate, case.turbine, case.neighbours)
    ambient = screening.ambient_damage
    to_spare = screening.allowed_damage(case.rules.max_iref) - ambient.sum(axis=0)

    # A row stands for all bearings within it, so its window of directions is that much wider.
    half_window_deg = HALF_WINDOW_DEG + 180 / _BEARINGS + 1e-6
    in_window = _angle_between_deg(NO_WEAR.bearings_deg, screening.directions_deg) <= half_window_deg
    distances_d = np.arange(math.ceil(_REACH_STEPS) + 1) / _STEPS_PER_DIAMETER
    tables = []
    for kind in range(len(screening.diameters_m)):
        added = screening.damage(kind, distances_d[1:, None]) - ambient
        by_speed = in_window.astype(float) @ added / to_spare
        worst = by_speed.max(axis=2).T
        tables.append(np.c_[worst[:, :1], worst])
    return Wear(
        table=np.array(tables, order="C"),
        steps_per_m=_STEPS_PER_DIAMETER / screening.diameters_m,
        neighbours_m=screening.neighbours_m - offset_m,
        neighbour_kinds=screening.neighbour_kinds,
        pair_limit=1.0,
    )


@lean
def pair_wear(wear: Wear, kind: int, east_m: float, north_m: float) -> tuple[float, float]:
    """The wear that a source at this offset puts on a turbine, and the wear at the opposite offset."""
    steps2 = (east_m * east_m + north_m * north_m) * wear.steps_per_m[kind] ** 2
    if steps2 >= _REACH_STEPS**2:
        return 0.0, 0.0
    steps = math.sqrt(steps2)
    step = int(steps)
    share = steps - step
    row = int((math.atan2(east_m, north_m) / (2 * np.pi) + 1) * _BEARINGS) % _BEARINGS
    opposite = (row + _BEARINGS // 2) % _BEARINGS
    taken = (1 - share) * wear.table[kind, row, step] + share * wear.table[kind, row, step + 1]
    given = (1 - share) * wear.table[kind, opposite, step] + share * wear.table[kind, opposite, step + 1]
    return taken, given


@lean
def wear_from_neighbours(wear: Wear, x: float, y: float) -> float:
    """The wear that the neighbouring farms put on a turbine at (x, y)."""
    summed = 0.0
    for other in range(len(wear.neighbours_m)):
        east_m, north_m = wear.neighbours_m[other, 0] - x, wear.neighbours_m[other, 1] - y
        summed += pair_wear(wear, wear.neighbour_kinds[other], east_m, north_m)[0]
    return summed


@lean
def suits_class(wear: Wear, n_turbines: int, spots: Spots, spot: Spot) -> bool:
    """Whether one more turbine at a spot keeps itself and all that stand within the turbulence class."""
    if len(wear.table) == 0:
        return True
    own = wear_from_neighbours(wear, spot.x, spot.y)
    for other in range(n_turbines):
        taken, given = pair_wear(wear, whole(0), spots.x[other] - spot.x, spots.y[other] - spot.y)
        own += taken
        wears_out_other = given > 0 and spots.wear[other] + given > 1
        if wears_out_other or max(taken, given) > wear.pair_limit:
            return False
    return own <= 1


@lean
def share_wear(wear: Wear, n_turbines: int, spots: Spots, slot: int, sign: float) -> None:
    """Add the wear that a standing turbine puts on the others, or take it away with the sign -1; and set its own."""
    if len(wear.table) == 0 or slot >= n_turbines:
        return
    x, y = spots.x[slot], spots.y[slot]
    own = wear_from_neighbours(wear, x, y)
    for other in range(min(n_turbines, len(spots.x))):
        if other != slot:
            taken, given = pair_wear(wear, whole(0), spots.x[other] - x, spots.y[other] - y)
            own += taken
            spots.wear[other] += sign * given
    spots.wear[slot] = own
