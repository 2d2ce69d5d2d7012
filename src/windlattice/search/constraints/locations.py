"""Where each turbine and substation of a layout stands, as the kernels read it."""

from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints

NOWHERE_M = 1e9
"""Where a turbine is while it is lifted."""


class Location(NamedTuple):
    """A place, with the indices of its nominal position or `NO_INDEX`. `x` is `NOWHERE_M` if none was found."""

    x: float
    y: float
    k1: int
    k2: int
    on_edge: bool


class Locations(NamedTuple):
    """A `Location` for each point, as arrays whose first axis is the slot. Positions are in metres."""

    x: Floats
    y: Floats
    indices: Ints  # (slot, 2): k1 and k2
    on_edge: Ints  # 1 or 0
    perimeter_class: Ints  # whether the point is in the interior, near the perimeter or on it
    masks: Ints  # the zones that the point is in
    fatigue: Floats  # see `turbulence.py`


@kernel
def empty_locations(n_points: int) -> Locations:
    """Locations in which every point is lifted."""
    return Locations(
        x=np.full(n_points, NOWHERE_M),
        y=np.zeros(n_points),
        indices=np.zeros((n_points, 2), np.int64),
        on_edge=np.zeros(n_points, np.int64),
        perimeter_class=np.zeros(n_points, np.int64),
        masks=np.zeros(n_points, np.int64),
        fatigue=np.zeros(n_points),
    )


@non_allocating_kernel
def location_of(locations: Locations, slot: int) -> Location:
    """Where a point stands."""
    k1, k2 = locations.indices[slot, 0], locations.indices[slot, 1]
    return Location(locations.x[slot], locations.y[slot], k1, k2, locations.on_edge[slot] > 0)
