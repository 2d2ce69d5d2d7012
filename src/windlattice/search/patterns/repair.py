"""Bringing positions under a pattern, and between candidates and the kernels' arrays."""

import numpy as np

from windlattice.compiling.jit import entry_kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.search.constraints.feasibility import is_feasible_move, place_point
from windlattice.search.constraints.locations import NOWHERE_M, Location, Locations, empty_locations
from windlattice.search.constraints.pattern import PERIMETER, PatternConstraints
from windlattice.search.constraints.projection import project, project_substation, region_of
from windlattice.search.geometry.edges import NO_EDGE, edge_near, foot
from windlattice.search.patterns.moves import global_move
from windlattice.search.values import Candidate, Grid, OffGrid

NONE_KEPT = OffGrid(np.zeros((0, 2)), np.zeros((0, 2), np.int64))
_ON_EDGE_M = 0.05
"""A position this near an edge counts as on it."""
_ATTEMPTS = 400
"""How many places are tried for a point before the layout is given up."""
_NEARBY_ATTEMPTS = 2
"""The first attempts are near the wanted position, once on an edge and once not. The others are at random places."""


@non_allocating_kernel
def _is_on_edge(constraints: PatternConstraints, x: float, y: float) -> bool:
    """Whether a position lies on one of the pattern's edges."""
    edge = edge_near(constraints.edges, x, y)
    if edge == NO_EDGE:
        return False
    distance_m2 = foot(constraints.edges, edge, x, y)[1]
    return distance_m2 < _ON_EDGE_M**2


@entry_kernel
def locations_at(constraints: PatternConstraints, off_grid: OffGrid) -> Locations:
    """The locations of a feasible layout. Any further slots are empty."""
    locations = empty_locations(constraints.n_points)
    for slot in range(len(off_grid.points_m)):
        x, y = off_grid.points_m[slot, 0], off_grid.points_m[slot, 1]
        k1, k2 = off_grid.indices[slot, 0], off_grid.indices[slot, 1]
        # Under the perimeter pattern, the turbines on the edge are those that have no nominal position.
        on_edge = (k2 == NO_INDEX) if constraints.kind == PERIMETER else _is_on_edge(constraints, x, y)
        place_point(constraints, locations, slot, Location(x, y, k1, k2, on_edge))
    return locations


@entry_kernel
def repair(
    constraints: PatternConstraints,
    grid: Grid,
    locations: Locations,
    wanted_m: Floats,
    keep_edges: bool,
    rng: np.random.Generator,
) -> bool:
    """Fill the empty slots of `locations` on a feasible grid, and say whether all found a place.

    `wanted_m` is (slot, xy), and most points end near their wanted position. With `keep_edges`, those that are on an
    edge stay on it if they can.
    """
    region = region_of(constraints, grid)
    for attempt in range(_ATTEMPTS):
        all_are_placed = True
        for turn in range(constraints.n_points):
            slot = (turn + constraints.n_turbines) % constraints.n_points  # Substations have less choice, and go first.
            if locations.x[slot] != NOWHERE_M:
                continue
            if attempt < _NEARBY_ATTEMPTS:
                x, y = wanted_m[slot, 0], wanted_m[slot, 1]
                to_edge = keep_edges and _is_on_edge(constraints, x, y)
                if attempt == 1:
                    to_edge = not to_edge
                location = project(constraints, region, x, y, to_edge)
            else:
                location = global_move(constraints, region, rng)
                x, y = location.x, location.y
            is_substation = slot >= constraints.n_turbines
            if is_substation and x != NOWHERE_M:
                location = project_substation(constraints, region, slot, x, y)
            if is_feasible_move(constraints, locations, slot, location):
                place_point(constraints, locations, slot, location)
            else:
                all_are_placed = False
        if all_are_placed:
            return True
    return False


def candidate_of(constraints: PatternConstraints, score_gwh: float, grid: Grid, locations: Locations) -> Candidate:
    """A kernel's locations as a candidate."""
    off_grid = OffGrid(np.c_[locations.x, locations.y], locations.indices)
    return Candidate(score_gwh, grid, locations.indices[: constraints.n_turbines], off_grid, n_kept=constraints.n_kept)
