"""Bringing positions under a pattern, and between candidates and the kernels' arrays."""

import numpy as np

from windlattice.compiling.jit import entry, lean
from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.search.constraints.feasibility import may_stand, stand
from windlattice.search.constraints.locations import NOWHERE_M, Spot, Spots, empty_spots
from windlattice.search.constraints.pattern import PERIMETER, Freedom
from windlattice.search.constraints.projection import leeway_of, settle, settle_substation
from windlattice.search.geometry.edges import NO_EDGE, edge_near, foot
from windlattice.search.patterns.moves import jumped
from windlattice.search.values import Candidate, Grid, Loose

NONE_KEPT = Loose(np.zeros((0, 2)), np.zeros((0, 2), np.int64))
_ON_EDGE_M = 0.05
"""A position this near an edge counts as on it."""
_ATTEMPTS = 400
"""How many places are tried for a point before the layout is given up."""
_NEARBY_ATTEMPTS = 2
"""The first attempts are near the wanted position, once on an edge and once not. The others are at random places."""


@lean
def _is_on_edge(freedom: Freedom, x: float, y: float) -> bool:
    """Whether a position lies on one of the pattern's edges."""
    edge = edge_near(freedom.edges, x, y)
    if edge == NO_EDGE:
        return False
    distance_m2 = foot(freedom.edges, edge, x, y)[1]
    return distance_m2 < _ON_EDGE_M**2


@entry
def spots_at(freedom: Freedom, loose: Loose) -> Spots:
    """The spots of a lawful layout. Any further slots are empty."""
    spots = empty_spots(freedom.n_points)
    for slot in range(len(loose.points_m)):
        x, y = loose.points_m[slot, 0], loose.points_m[slot, 1]
        k1, k2 = loose.indices[slot, 0], loose.indices[slot, 1]
        # Under the perimeter pattern, the turbines on the edge are those that have no home.
        on_edge = (k2 == NO_INDEX) if freedom.kind == PERIMETER else _is_on_edge(freedom, x, y)
        stand(freedom, spots, slot, Spot(x, y, k1, k2, on_edge))
    return spots


@entry
def adopt(
    freedom: Freedom, grid: Grid, spots: Spots, wanted_m: Floats, keep_edges: bool, rng: np.random.Generator
) -> bool:
    """Fill the empty slots of `spots` on a lawful grid, and say whether all found a place.

    `wanted_m` is (slot, xy), and most points end near their wanted position. With `keep_edges`, those that are on an
    edge stay on it if they can.
    """
    leeway = leeway_of(freedom, grid)
    for attempt in range(_ATTEMPTS):
        all_stand = True
        for turn in range(freedom.n_points):
            slot = (turn + freedom.n_turbines) % freedom.n_points  # Substations have less choice, and go first.
            if spots.x[slot] != NOWHERE_M:
                continue
            if attempt < _NEARBY_ATTEMPTS:
                x, y = wanted_m[slot, 0], wanted_m[slot, 1]
                to_edge = keep_edges and _is_on_edge(freedom, x, y)
                if attempt == 1:
                    to_edge = not to_edge
                spot = settle(freedom, leeway, x, y, to_edge)
            else:
                spot = jumped(freedom, leeway, rng)
                x, y = spot.x, spot.y
            is_substation = slot >= freedom.n_turbines
            if is_substation and x != NOWHERE_M:
                spot = settle_substation(freedom, leeway, slot, x, y)
            if may_stand(freedom, spots, slot, spot):
                stand(freedom, spots, slot, spot)
            else:
                all_stand = False
        if all_stand:
            return True
    return False


def candidate_of(freedom: Freedom, score_gwh: float, grid: Grid, spots: Spots) -> Candidate:
    """A kernel's spots as a candidate."""
    loose = Loose(np.c_[spots.x, spots.y], spots.indices)
    return Candidate(score_gwh, grid, spots.indices[: freedom.n_turbines], loose, n_kept=freedom.n_kept)
