"""Where each turbine and substation of a layout stands, as the kernels read it."""

from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import kernel, lean
from windlattice.model.basics.arrays import Floats, Ints

NOWHERE_M = 1e9
"""Where a turbine is while it is lifted."""


class Spot(NamedTuple):
    """A place, with the indices of its home or `NO_INDEX`. `x` is `NOWHERE_M` if none was found."""

    x: float
    y: float
    k1: int
    k2: int
    on_edge: bool


class Spots(NamedTuple):
    """A `Spot` for each point, as arrays whose first axis is the slot. Positions are in metres."""

    x: Floats
    y: Floats
    indices: Ints  # (slot, 2): k1 and k2
    on_edge: Ints  # 1 or 0
    rim: Ints  # whether the point is in the interior, near the perimeter or on it
    masks: Ints  # the zones that the point is in
    wear: Floats  # see `wear.py`


@kernel
def empty_spots(n_points: int) -> Spots:
    """Spots in which every point is lifted."""
    return Spots(
        x=np.full(n_points, NOWHERE_M),
        y=np.zeros(n_points),
        indices=np.zeros((n_points, 2), np.int64),
        on_edge=np.zeros(n_points, np.int64),
        rim=np.zeros(n_points, np.int64),
        masks=np.zeros(n_points, np.int64),
        wear=np.zeros(n_points),
    )


@lean
def spot_of(spots: Spots, slot: int) -> Spot:
    """Where a point stands."""
    k1, k2 = spots.indices[slot, 0], spots.indices[slot, 1]
    return Spot(spots.x[slot], spots.y[slot], k1, k2, spots.on_edge[slot] > 0)
