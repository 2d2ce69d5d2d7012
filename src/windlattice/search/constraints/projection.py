"""Projecting a point to the nearest location that its pattern allows. The other turbines are not looked at.

A point's nominal position is the intersection or the row that it belongs to. Micro-siting allows a region around it.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import NUMPY_FALSE, as_int64, inlined_kernel, non_allocating_kernel
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.search.constraints.cell import conformed, nearest_angle
from windlattice.search.constraints.locations import NOWHERE_M, Location
from windlattice.search.constraints.pattern import FREE, PERIMETER, ROWS, PatternConstraints
from windlattice.search.geometry.edges import AFTER, BEFORE, NO_EDGE, edge_near, foot
from windlattice.search.geometry.grids import coordinates, nearest_intersection, position
from windlattice.search.geometry.strips import contains
from windlattice.search.values import Grid

_ROUNDING_M = 1e-5
"""The tolerance of a distance, for rounding errors."""
_EDGES_TRIED = 4
"""How many edges in a row are tried for one that passes through a point's micro-siting region."""
_TINY_RATE = 1e-30
"""Stands in for zero as a divisor."""


class MicroSitingRegion(NamedTuple):
    """A pattern's grid, with the micro-siting region that a point has around its nominal position.

    A point stays within `radius_m` of its nominal position, and within a strip along each of the three lines of
    orientation.
    Each of `strips` is (nx, ny, most_m): the unit vector across that line, and how far the point may go along it.
    """

    grid: Grid
    radius_m: float
    strips: tuple[tuple[float, float, float], ...]


@non_allocating_kernel
def feasible_grid(constraints: PatternConstraints, grid: Grid) -> tuple[bool, Grid]:
    """Whether the rules allow a nearby grid, and that grid.

    For rows, only the direction of a and the pitch (a × b) / |a| count, and the result has square cells.
    """
    cell = constraints.cell
    if constraints.kind != ROWS:
        return conformed(cell, grid)
    angle = nearest_angle(cell.sides[0], math.atan2(grid.ay, grid.ax))
    signed_pitch_m = (grid.ax * grid.by - grid.ay * grid.bx) / math.hypot(grid.ax, grid.ay)
    pitch_m = max(abs(signed_pitch_m), cell.lane_pitch_m)
    signed_pitch_m = math.copysign(pitch_m, signed_pitch_m)
    x0, y0 = cell.origin_m if cell.fixed_origin else (grid.x0, grid.y0)
    ux, uy = math.cos(angle), math.sin(angle)
    return True, Grid(ux * pitch_m, uy * pitch_m, -uy * signed_pitch_m, ux * signed_pitch_m, x0, y0)


@inlined_kernel
def _strip(
    constraints: PatternConstraints, cell_m2: float, x: float, y: float, line: int
) -> tuple[float, float, float]:
    """The strip along the grid's vector (x, y), which is line of orientation 0, 1 or 2. See `MicroSitingRegion`."""
    length_m = math.hypot(x, y)
    most_m = constraints.micro_siting_m
    has_lanes = constraints.lane_pitch_m != 0 and line < constraints.cell.lines
    if has_lanes:
        # The rows on both sides of a lane share what it has to spare.
        spare_m = max(cell_m2 / length_m - constraints.lane_pitch_m, 0.0)
        most_m = min(most_m, spare_m / 2)
    if constraints.kind == ROWS and line > 0:
        most_m = np.inf
    return -y / length_m, x / length_m, most_m


@non_allocating_kernel
def region_of(constraints: PatternConstraints, grid: Grid) -> MicroSitingRegion:
    """The micro-siting region on a feasible grid. Its lines of orientation are a, b and the shorter diagonal."""
    ax, ay, bx, by, _, _ = grid
    cell_m2 = abs(ax * by - ay * bx)
    sign = -1.0 if ax * bx + ay * by > 0 else 1.0
    along_a = _strip(constraints, cell_m2, ax, ay, as_int64(0))
    along_b = _strip(constraints, cell_m2, bx, by, as_int64(1))
    along_diagonal = _strip(constraints, cell_m2, ax + sign * bx, ay + sign * by, as_int64(2))
    radius_m = np.inf if constraints.kind == ROWS else constraints.micro_siting_m
    return MicroSitingRegion(grid, radius_m, (along_a, along_b, along_diagonal))


@inlined_kernel
def _within_region(region: MicroSitingRegion, x: float, y: float) -> tuple[float, float]:
    """An offset from a nominal position, in metres, brought within the micro-siting region."""
    # Move it straight into each strip in turn.
    for nx, ny, most_m in region.strips:
        across_m = x * nx + y * ny
        excess_m = across_m - min(max(across_m, -most_m), most_m)
        x, y = x - excess_m * nx, y - excess_m * ny

    # That may have undone an earlier move, so shrink it towards the nominal position until it is in the circle and in
    # all strips.
    distance_m = math.sqrt(x * x + y * y)
    share = min(region.radius_m / max(distance_m, _ROUNDING_M), 1.0)
    for nx, ny, most_m in region.strips:
        across_m = abs(x * nx + y * ny)
        share = min(share, (most_m + _ROUNDING_M) / max(across_m, _ROUNDING_M))
    return x * share, y * share


@inlined_kernel
def _part_in_region(region: MicroSitingRegion, x: float, y: float, ex: float, ey: float) -> tuple[float, float]:
    """The least and the greatest t for which the offset p + t e from a nominal position is within the region.

    Here p is (x, y) and e is (ex, ey), in metres. If the line misses the micro-siting region, the least exceeds the
    greatest.
    """
    # The circle: solve |p + t e|² = radius².
    length_m2 = ex * ex + ey * ey
    middle = -(x * ex + y * ey) / length_m2
    half_squared = middle * middle - (x * x + y * y - region.radius_m**2) / length_m2
    if half_squared < 0:
        return np.inf, -np.inf
    half = math.sqrt(half_squared)
    low, high = middle - half, middle + half

    # Each strip: solve (p + t e)·n = ±most.
    for nx, ny, most_m in region.strips:
        across_m = x * nx + y * ny
        rate_m = ex * nx + ey * ny
        if rate_m == 0:
            rate_m = _TINY_RATE
        at_one_side = (-most_m - _ROUNDING_M - across_m) / rate_m
        at_other_side = (most_m + _ROUNDING_M - across_m) / rate_m
        low = max(low, min(at_one_side, at_other_side))
        high = min(high, max(at_one_side, at_other_side))
    return low, high


@non_allocating_kernel
def project(constraints: PatternConstraints, region: MicroSitingRegion, x: float, y: float, to_edge: bool) -> Location:
    """A feasible place near a point, on an edge if `to_edge`. The other turbines are not looked at."""
    # Find the point's nominal position, and bring the point within its micro-siting region.
    k1 = k2 = NO_INDEX
    nominal_x = nominal_y = 0.0
    goes_to_perimeter = to_edge and constraints.kind == PERIMETER
    has_nominal = constraints.kind != FREE and not goes_to_perimeter
    if has_nominal:
        if constraints.kind == ROWS:
            k2 = round(coordinates(region.grid, x, y)[1])
        else:
            k1, k2 = nearest_intersection(region.grid, x, y)
        along_row = 0.0 if k1 == NO_INDEX else float(k1)
        nominal_x, nominal_y = position(region.grid, along_row, float(k2))
        offset_x, offset_y = _within_region(region, x - nominal_x, y - nominal_y)
        x, y = offset_x + nominal_x, offset_y + nominal_y
    if not to_edge and contains(constraints.inside, x, y):
        return Location(x, y, k1, k2, False)

    # It must go to an edge. Under the perimeter pattern, the edges are only for turbines that have no nominal position.
    nowhere = Location(NOWHERE_M, NOWHERE_M, k1, k2, False)
    if has_nominal and constraints.kind == PERIMETER:
        return nowhere
    edges = constraints.edges
    edge = edge_near(edges, x, y)
    if edge == NO_EDGE:
        return nowhere

    # Follow the edges until one passes through the micro-siting region. An edge runs from the share 0 to the share 1.
    for _ in range(_EDGES_TRIED):
        x0, y0 = edges.ends_m[edge, 0], edges.ends_m[edge, 1]
        ex, ey = edges.ends_m[edge, 2] - x0, edges.ends_m[edge, 3] - y0
        low, high = 0.0, 1.0
        if has_nominal:
            low, high = _part_in_region(region, x0 - nominal_x, y0 - nominal_y, ex, ey)
        if low > high:
            break
        if low <= 1 and high >= 0:
            nearest_share = foot(edges, edge, x, y)[0]
            share = min(max(nearest_share, low), high)
            return Location(x0 + share * ex, y0 + share * ey, k1, k2, True)
        side = AFTER if low > 1 else BEFORE
        edge = edges.joined[edge, side]
    return nowhere


@non_allocating_kernel
def project_substation(
    constraints: PatternConstraints, region: MicroSitingRegion, slot: int, x: float, y: float
) -> Location:
    """A place for the substation of a slot: exactly on an intersection where the pattern has any."""
    if constraints.kind == ROWS or constraints.kind == FREE:
        return project(constraints, region, x, y, NUMPY_FALSE)
    substation = slot - constraints.n_turbines
    if substation < len(constraints.reserved_m):
        x, y = constraints.reserved_m[substation, 0], constraints.reserved_m[substation, 1]
    k1, k2 = nearest_intersection(region.grid, x, y)
    x, y = position(region.grid, float(k1), float(k2))
    if not contains(constraints.inside, x, y):
        x = NOWHERE_M
    return Location(x, y, k1, k2, False)
