"""Random moves: of one turbine within its pattern, and of the pattern's grid under all turbines.

The constants were fitted with those of `annealing.py`, which says how to fit them again.
"""

import math

import numpy as np

from windlattice.compiling.jit import NUMPY_FALSE, inlined_kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.search.constraints.feasibility import is_feasible_beside_others, place_point
from windlattice.search.constraints.locations import NOWHERE_M, Location, Locations, location_of
from windlattice.search.constraints.pattern import GRID, PERIMETER, ROWS, PatternConstraints
from windlattice.search.constraints.projection import MicroSitingRegion, project, project_substation
from windlattice.search.geometry.grids import coordinates, position, stepped
from windlattice.search.values import Grid

_JUMP_TO_EDGE = 0.5
"""The share of jumps that end on an edge."""
_JUMP_BLUR_SPACINGS = 0.2
"""A jump ends within so many mean spacings of one of the prepared places."""
_USUAL_STEPS = 0.85
"""The share of steps that keep a turbine on its edge, or off the edges. The others may change that."""
_HOP_SPACINGS = 2
"""The longest step from one nominal position to another, or to the perimeter, in mean spacings."""
_STEP_RANGE = 30.0
"""The largest step at a given temperature over the smallest."""
_UNHINGED_PERTURBATIONS = 0.5
"""The share of the grid's moves that keep no row in place."""
_ROW_STEPS = ((1, 0), (0, 1), (1, 1), (1, -1))
"""The steps (k1, k2) along the rows that a grid may hinge about."""


@inlined_kernel
def _either_way(rng: np.random.Generator) -> float:
    """A uniform random number from -1 to 1."""
    return 2 * rng.random() - 1


@inlined_kernel
def _step_size_m(most_m: float, rng: np.random.Generator) -> float:
    """A random size up to `most_m`, uniform in its logarithm."""
    return most_m * math.exp(-math.log(_STEP_RANGE) * rng.random())


@non_allocating_kernel
def global_move(constraints: PatternConstraints, region: MicroSitingRegion, rng: np.random.Generator) -> Location:
    """A place anywhere in the site."""
    place = int(rng.random() * len(constraints.places_m))
    blur_m = _JUMP_BLUR_SPACINGS * constraints.mean_spacing_m
    x = constraints.places_m[place, 0] + blur_m * _either_way(rng)
    y = constraints.places_m[place, 1] + blur_m * _either_way(rng)
    to_edge = constraints.kind != GRID and rng.random() < _JUMP_TO_EDGE
    return project(constraints, region, x, y, to_edge)


@non_allocating_kernel
def local_move(
    constraints: PatternConstraints,
    region: MicroSitingRegion,
    location: Location,
    most_m: float,
    rng: np.random.Generator,
) -> Location:
    """A place up to about `most_m` from a location."""
    size_m = _step_size_m(most_m, rng)
    is_usual = rng.random() < _USUAL_STEPS
    has_micro_siting = constraints.micro_siting_m != 0
    to_edge = location.on_edge and is_usual
    if constraints.kind == ROWS and not has_micro_siting:
        # The end of a row is a single point, so a step along the edge would lead nowhere.
        to_edge = not is_usual
    elif constraints.kind == PERIMETER and not location.on_edge:
        stays_near_nominal = has_micro_siting and is_usual
        if not stays_near_nominal:
            size_m = _HOP_SPACINGS * constraints.mean_spacing_m * rng.random()
            to_edge = not is_usual
    x = location.x + size_m * _either_way(rng)
    y = location.y + size_m * _either_way(rng)
    return project(constraints, region, x, y, to_edge)


@non_allocating_kernel
def perturbed(
    constraints: PatternConstraints,
    locations: Locations,
    grid: Grid,
    most_m: float,
    step: Floats,
    rng: np.random.Generator,
) -> Grid:
    """The grid after a small random step. `step` is a buffer for the six numbers that `stepped` takes.

    Some steps change all six at random. The others hinge about the row through one turbine, which may lie along an
    edge: a point moves by a random vector d times its distance from that row, over the site's radius.
    """
    extent = constraints.extent
    size_m = _step_size_m(most_m, rng)
    if rng.random() < _UNHINGED_PERTURBATIONS:
        for part in range(6):
            step[part] = size_m * _either_way(rng)
        return stepped(extent, grid, step)

    # Choose the row's unit vector u, and a turbine on the row.
    family = 0
    if constraints.kind != ROWS:
        family = int(rng.random() * len(_ROW_STEPS))
    k1, k2 = _ROW_STEPS[family]
    row_x, row_y = k1 * grid.ax + k2 * grid.bx, k1 * grid.ay + k2 * grid.by
    length_m = math.hypot(row_x, row_y)
    ux, uy = row_x / length_m, row_y / length_m
    pivot = int(rng.random() * constraints.n_turbines)
    radii_from_middle = ((locations.y[pivot] - extent.y) * ux - (locations.x[pivot] - extent.x) * uy) / extent.radius_m

    # The matrix is d times the row's normal (-uy, ux), and the shift cancels its effect on the row.
    dx = size_m * _either_way(rng)
    dy = size_m * _either_way(rng)
    step[0], step[1] = -dx * uy, dx * ux
    step[2], step[3] = -dy * uy, dy * ux
    step[4], step[5] = -dx * radii_from_middle, -dy * radii_from_middle
    return stepped(extent, grid, step)


@non_allocating_kernel
def carried(
    constraints: PatternConstraints, old: Grid, region: MicroSitingRegion, location: Location, slot: int, along: bool
) -> Location:
    """A point's place once the `old` grid has become that of `region`.

    The point moves `along` with its nominal position, or else no more than it must. A turbine that has no nominal
    position stays.
    """
    is_turbine = slot < constraints.n_turbines
    if is_turbine and location.k2 == NO_INDEX:
        return location
    x, y = location.x, location.y
    if along and constraints.kind != ROWS:
        k1, k2 = coordinates(old, x, y)
        x, y = position(region.grid, k1, k2)
    if not is_turbine:
        return project_substation(constraints, region, slot, x, y)
    moved = project(constraints, region, x, y, location.on_edge)
    if moved.x == NOWHERE_M:
        # Its edge may be out of reach, so let it leave the edge.
        return project(constraints, region, x, y, NUMPY_FALSE)
    return moved


@non_allocating_kernel
def carry_all(
    constraints: PatternConstraints,
    locations: Locations,
    old: Grid,
    region: MicroSitingRegion,
    moved: Locations,
    along: bool,
) -> bool:
    """Fill `moved` with every point `carried` to the grid of `region`, and say whether that obeys the rules."""
    for slot in range(constraints.n_points):
        moved.x[slot] = NOWHERE_M
    for slot in range(constraints.n_points):
        location = carried(constraints, old, region, location_of(locations, slot), slot, along)
        if not is_feasible_beside_others(constraints, moved, slot, location):
            return False
        place_point(constraints, moved, slot, location)
        if slot < constraints.n_turbines and moved.masks[slot] != locations.masks[slot]:
            return False  # It would change the count of a zone.
    return True
