"""Projecting a point to the nearest location that its pattern allows. The other turbines are not looked at.

A point's nominal position is the intersection or the row that it belongs to. Micro-siting allows a region around it.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import NO, inlined, lean, whole
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.search.constraints.cell import conformed, nearest_angle
from windlattice.search.constraints.locations import NOWHERE_M, Spot
from windlattice.search.constraints.pattern import FREE, PERIMETER, ROWS, Freedom
from windlattice.search.geometry.edges import AFTER, BEFORE, NO_EDGE, edge_near, foot
from windlattice.search.geometry.grids import coordinates, nearest_intersection, position
from windlattice.search.geometry.strips import contains
from windlattice.search.values import Grid

_ROUNDING_M = 1e-5
"""The tolerance of a distance, for rounding errors."""
_EDGES_TRIED = 4
"""How many edges in a row are tried for one that passes through a point's leeway."""
_TINY_RATE = 1e-30
"""Stands in for zero as a divisor."""


class Leeway(NamedTuple):
    """A pattern's grid, with the leeway that a point has around its home.

    A point stays within `radius_m` of its home, and within a strip along each of the three lines of orientation.
    Each of `strips` is (nx, ny, most_m): the unit vector across that line, and how far the point may go along it.
    """

    grid: Grid
    radius_m: float
    strips: tuple[tuple[float, float, float], ...]


@lean
def lawful_grid(freedom: Freedom, grid: Grid) -> tuple[bool, Grid]:
    """Whether the rules allow a nearby grid, and that grid.

    For rows, only the direction of a and the pitch (a × b) / |a| count, and the result has square cells.
    """
    cell = freedom.cell
    if freedom.kind != ROWS:
        return conformed(cell, grid)
    angle = nearest_angle(cell.sides[0], math.atan2(grid.ay, grid.ax))
    signed_pitch_m = (grid.ax * grid.by - grid.ay * grid.bx) / math.hypot(grid.ax, grid.ay)
    pitch_m = max(abs(signed_pitch_m), cell.lane_pitch_m)
    signed_pitch_m = math.copysign(pitch_m, signed_pitch_m)
    x0, y0 = cell.origin_m if cell.fixed_origin else (grid.x0, grid.y0)
    ux, uy = math.cos(angle), math.sin(angle)
    return True, Grid(ux * pitch_m, uy * pitch_m, -uy * signed_pitch_m, ux * signed_pitch_m, x0, y0)


@inlined
def _strip(freedom: Freedom, cell_m2: float, x: float, y: float, line: int) -> tuple[float, float, float]:
    """The strip along the grid's vector (x, y), which is line of orientation 0, 1 or 2. See `Leeway`."""
    length_m = math.hypot(x, y)
    most_m = freedom.micro_siting_m
    has_lanes = freedom.lane_pitch_m != 0 and line < freedom.cell.lines
    if has_lanes:
        # The rows on both sides of a lane share what it has to spare.
        spare_m = max(cell_m2 / length_m - freedom.lane_pitch_m, 0.0)
        most_m = min(most_m, spare_m / 2)
    if freedom.kind == ROWS and line > 0:
        most_m = np.inf
    return -y / length_m, x / length_m, most_m


@lean
def leeway_of(freedom: Freedom, grid: Grid) -> Leeway:
    """The leeway on a lawful grid. Its lines of orientation are a, b and the shorter diagonal."""
    ax, ay, bx, by, _, _ = grid
    cell_m2 = abs(ax * by - ay * bx)
    sign = -1.0 if ax * bx + ay * by > 0 else 1.0
    along_a = _strip(freedom, cell_m2, ax, ay, whole(0))
    along_b = _strip(freedom, cell_m2, bx, by, whole(1))
    along_diagonal = _strip(freedom, cell_m2, ax + sign * bx, ay + sign * by, whole(2))
    radius_m = np.inf if freedom.kind == ROWS else freedom.micro_siting_m
    return Leeway(grid, radius_m, (along_a, along_b, along_diagonal))


@inlined
def _within_leeway(leeway: Leeway, x: float, y: float) -> tuple[float, float]:
    """An offset from a home, in metres, brought within the leeway."""
    # Move it straight into each strip in turn.
    for nx, ny, most_m in leeway.strips:
        across_m = x * nx + y * ny
        excess_m = across_m - min(max(across_m, -most_m), most_m)
        x, y = x - excess_m * nx, y - excess_m * ny

    # That may have undone an earlier move, so shrink it towards the home until it is in the circle and in all strips.
    distance_m = math.sqrt(x * x + y * y)
    share = min(leeway.radius_m / max(distance_m, _ROUNDING_M), 1.0)
    for nx, ny, most_m in leeway.strips:
        across_m = abs(x * nx + y * ny)
        share = min(share, (most_m + _ROUNDING_M) / max(across_m, _ROUNDING_M))
    return x * share, y * share


@inlined
def _part_in_leeway(leeway: Leeway, x: float, y: float, ex: float, ey: float) -> tuple[float, float]:
    """The least and the greatest t for which the offset p + t e from a home is within the leeway.

    Here p is (x, y) and e is (ex, ey), in metres. If the line misses the leeway, the least exceeds the greatest.
    """
    # The circle: solve |p + t e|² = radius².
    length_m2 = ex * ex + ey * ey
    middle = -(x * ex + y * ey) / length_m2
    half_squared = middle * middle - (x * x + y * y - leeway.radius_m**2) / length_m2
    if half_squared < 0:
        return np.inf, -np.inf
    half = math.sqrt(half_squared)
    low, high = middle - half, middle + half

    # Each strip: solve (p + t e)·n = ±most.
    for nx, ny, most_m in leeway.strips:
        across_m = x * nx + y * ny
        rate_m = ex * nx + ey * ny
        if rate_m == 0:
            rate_m = _TINY_RATE
        at_one_side = (-most_m - _ROUNDING_M - across_m) / rate_m
        at_other_side = (most_m + _ROUNDING_M - across_m) / rate_m
        low = max(low, min(at_one_side, at_other_side))
        high = min(high, max(at_one_side, at_other_side))
    return low, high


@lean
def settle(freedom: Freedom, leeway: Leeway, x: float, y: float, to_edge: bool) -> Spot:
    """A lawful place near a point, on an edge if `to_edge`. The other turbines are not looked at."""
    # Find the point's home, and bring the point within its leeway.
    k1 = k2 = NO_INDEX
    home_x = home_y = 0.0
    goes_to_perimeter = to_edge and freedom.kind == PERIMETER
    has_home = freedom.kind != FREE and not goes_to_perimeter
    if has_home:
        if freedom.kind == ROWS:
            k2 = round(coordinates(leeway.grid, x, y)[1])
        else:
            k1, k2 = nearest_intersection(leeway.grid, x, y)
        along_row = 0.0 if k1 == NO_INDEX else float(k1)
        home_x, home_y = position(leeway.grid, along_row, float(k2))
        offset_x, offset_y = _within_leeway(leeway, x - home_x, y - home_y)
        x, y = offset_x + home_x, offset_y + home_y
    if not to_edge and contains(freedom.inside, x, y):
        return Spot(x, y, k1, k2, False)

    # It must go to an edge. Under the perimeter pattern, the edges are only for turbines that have no home.
    nowhere = Spot(NOWHERE_M, NOWHERE_M, k1, k2, False)
    if has_home and freedom.kind == PERIMETER:
        return nowhere
    edges = freedom.edges
    edge = edge_near(edges, x, y)
    if edge == NO_EDGE:
        return nowhere

    # Follow the edges until one passes through the leeway. An edge runs from the share 0 to the share 1.
    for _ in range(_EDGES_TRIED):
        x0, y0 = edges.ends_m[edge, 0], edges.ends_m[edge, 1]
        ex, ey = edges.ends_m[edge, 2] - x0, edges.ends_m[edge, 3] - y0
        low, high = 0.0, 1.0
        if has_home:
            low, high = _part_in_leeway(leeway, x0 - home_x, y0 - home_y, ex, ey)
        if low > high:
            break
        if low <= 1 and high >= 0:
            nearest_share = foot(edges, edge, x, y)[0]
            share = min(max(nearest_share, low), high)
            return Spot(x0 + share * ex, y0 + share * ey, k1, k2, True)
        side = AFTER if low > 1 else BEFORE
        edge = edges.joined[edge, side]
    return nowhere


@lean
def settle_substation(freedom: Freedom, leeway: Leeway, slot: int, x: float, y: float) -> Spot:
    """A place for the substation of a slot: exactly on an intersection where the pattern has any."""
    if freedom.kind == ROWS or freedom.kind == FREE:
        return settle(freedom, leeway, x, y, NO)
    substation = slot - freedom.n_turbines
    if substation < len(freedom.reserved_m):
        x, y = freedom.reserved_m[substation, 0], freedom.reserved_m[substation, 1]
    k1, k2 = nearest_intersection(leeway.grid, x, y)
    x, y = position(leeway.grid, float(k1), float(k2))
    if not contains(freedom.inside, x, y):
        x = NOWHERE_M
    return Spot(x, y, k1, k2, False)
