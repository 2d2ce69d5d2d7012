"""Bringing positions under a pattern, and between candidates and the kernels' arrays."""

import numpy as np

from windlattice.energy.jit import entry, lean
from windlattice.model.arrays import Floats
from windlattice.model.layout import NO_INDEX
from windlattice.search.geometry.edges import edge_near, foot
from windlattice.search.geometry.freedom import PERIMETER, Freedom
from windlattice.search.geometry.standing import (
    NOWHERE_M,
    Spot,
    Spots,
    empty_spots,
    has_room,
    leeway_of,
    settle,
    settle_substation,
    stand,
)
from windlattice.search.patterns.moves import jumped
from windlattice.search.values import Candidate, Grid, Loose

_ON_EDGE_M = 0.05
_TRIES = 400
"""How many random places are tried for a point that cannot stay near where it is."""


@lean
def _is_on_edge(freedom: Freedom, x: float, y: float) -> bool:
    edge = edge_near(freedom.edges, x, y)
    return edge >= 0 and foot(freedom.edges, edge, x, y)[1] < _ON_EDGE_M**2


@entry
def adopt(
    freedom: Freedom, grid: Grid, wanted_m: Floats, keep_edges: bool, rng: np.random.Generator
) -> tuple[bool, Spots]:
    """Whether all points found a place on a lawful grid, and the farm. Most stand near their row of `wanted_m`.

    With `keep_edges`, those that are on an edge stay on it if they can.
    """
    frame, farm, count = leeway_of(freedom, grid), empty_spots(freedom.n_points), freedom.n_turbines
    for attempt in range(_TRIES):
        is_whole = True
        for turn in range(freedom.n_points):
            slot = (turn + count) % freedom.n_points  # Substations have less choice, and go first.
            if farm.x[slot] != NOWHERE_M:
                continue
            if attempt < 2:
                x, y = wanted_m[slot, 0], wanted_m[slot, 1]
                to_edge = (keep_edges and _is_on_edge(freedom, x, y)) != (attempt == 1)
                spot = settle(freedom, frame, x, y, to_edge)
            else:
                spot = jumped(freedom, frame, rng)
                x, y = spot.x, spot.y
            if slot >= count and x != NOWHERE_M:
                spot = settle_substation(freedom, frame, slot, x, y)
            if has_room(freedom, farm, spot):
                stand(freedom, farm, slot, spot)
            else:
                is_whole = False
        if is_whole:
            return True, farm
    return False, farm


@entry
def spots_at(freedom: Freedom, loose: Loose) -> Spots:
    """The arrays of a lawful layout. Any further slots are empty."""
    farm, (points_m, indices) = empty_spots(freedom.n_points), loose
    for slot in range(len(points_m)):
        x, y = points_m[slot, 0], points_m[slot, 1]
        on_edge = indices[slot, 1] == NO_INDEX if freedom.kind == PERIMETER else _is_on_edge(freedom, x, y)
        stand(freedom, farm, slot, Spot(x, y, indices[slot, 0], indices[slot, 1], on_edge))
    return farm


def candidate_of(freedom: Freedom, score_gwh: float, grid: Grid, farm: Spots) -> Candidate:
    """A kernel's farm as a value."""
    return Candidate(score_gwh, grid, farm.indices[: freedom.n_turbines], Loose(np.c_[farm.x, farm.y], farm.indices))
