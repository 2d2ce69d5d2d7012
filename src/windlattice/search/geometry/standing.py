"""The nearest place at which a pattern lets a turbine stand, and whether the others leave it room."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import NO, inlined, kernel, lean, whole
from windlattice.model.arrays import Floats, Ints
from windlattice.model.layout import NO_INDEX
from windlattice.search.geometry.cell import conformed, nearest_angle
from windlattice.search.geometry.edges import edge_near, foot
from windlattice.search.geometry.freedom import FREE, PERIMETER, ROWS, Freedom
from windlattice.search.geometry.grids import coordinates, nearest_intersection, position
from windlattice.search.geometry.strips import contains
from windlattice.search.values import Grid

NOWHERE_M = 1e9
"""Where a turbine is while it is lifted."""
_HAIR_M = 1e-5
"""What arithmetic may cost a distance."""
_EDGES_TRIED = 4


class Leeway(NamedTuple):
    """A pattern's grid, with the leeway that a point has around its intersection or on its row.

    Each of `strips` is a unit vector across a line of orientation, and how far the point may go along it.
    """

    grid: Grid
    radius_m: float
    strips: tuple[tuple[float, float, float], ...]


class Spot(NamedTuple):
    """A place, with its anchor. `x` is `NOWHERE_M` if none was found."""

    x: float
    y: float
    k1: int
    k2: int
    on_edge: bool


class Spots(NamedTuple):
    """A `Spot` for each point, as arrays. `rim` is 2 on the perimeter, 1 near it, and else 0."""

    x: Floats
    y: Floats
    indices: Ints
    on_edge: Ints
    rim: Ints


@lean
def lawful_grid(freedom: Freedom, grid: Grid) -> tuple[bool, Grid]:
    """Whether the rules allow a nearby grid, and that grid. For rows it has square cells, of which one side counts."""
    cell = freedom.cell
    if freedom.kind != ROWS:
        return conformed(cell, grid)
    angle = nearest_angle(cell.sides[0], math.atan2(grid.ay, grid.ax))
    pitch_m = (grid.ax * grid.by - grid.ay * grid.bx) / math.hypot(grid.ax, grid.ay)
    pitch_m = math.copysign(max(abs(pitch_m), cell.lane_pitch_m), pitch_m)
    x0, y0 = cell.origin_m if cell.fixed_origin else (grid.x0, grid.y0)
    ux, uy = math.cos(angle), math.sin(angle)
    return True, Grid(ux * abs(pitch_m), uy * abs(pitch_m), -uy * pitch_m, ux * pitch_m, x0, y0)


@inlined
def _strip(freedom: Freedom, cell_m2: float, x: float, y: float, line: int) -> tuple[float, float, float]:
    """The rows on both sides of a lane share what it has to spare."""
    length_m, leeway_m = math.hypot(x, y), freedom.micro_siting_m
    if freedom.lane_pitch_m and line < freedom.cell.lines:
        leeway_m = min(leeway_m, max(cell_m2 / length_m - freedom.lane_pitch_m, 0.0) / 2)
    return -y / length_m, x / length_m, np.inf if line and freedom.kind == ROWS else leeway_m


@lean
def leeway_of(freedom: Freedom, grid: Grid) -> Leeway:
    """The frame of a lawful grid."""
    ax, ay, bx, by, _, _ = grid
    cell_m2, sign = abs(ax * by - ay * bx), -1.0 if ax * bx + ay * by > 0 else 1.0
    first, second = _strip(freedom, cell_m2, ax, ay, whole(0)), _strip(freedom, cell_m2, bx, by, whole(1))
    diagonal = _strip(freedom, cell_m2, ax + sign * bx, ay + sign * by, whole(2))
    return Leeway(grid, np.inf if freedom.kind == ROWS else freedom.micro_siting_m, (first, second, diagonal))


@inlined
def _within_leeway(frame: Leeway, x: float, y: float) -> tuple[float, float]:
    """An offset from an anchor, brought within the leeway."""
    for nx, ny, most_m in frame.strips:
        across_m = x * nx + y * ny
        excess_m = across_m - min(max(across_m, -most_m), most_m)
        x, y = x - excess_m * nx, y - excess_m * ny
    share = min(frame.radius_m / max(math.sqrt(x * x + y * y), _HAIR_M), 1.0)
    for nx, ny, most_m in frame.strips:
        share = min(share, (most_m + _HAIR_M) / max(abs(x * nx + y * ny), _HAIR_M))
    return x * share, y * share


@inlined
def _part_in_leeway(frame: Leeway, x: float, y: float, ex: float, ey: float) -> tuple[float, float]:
    """The least and the greatest t for which (x, y) + t (ex, ey), from an anchor, is within the leeway."""
    length2 = ex * ex + ey * ey
    middle = -(x * ex + y * ey) / length2
    half2 = middle * middle - (x * x + y * y - frame.radius_m**2) / length2
    if half2 < 0:
        return np.inf, -np.inf
    low, high = middle - math.sqrt(half2), middle + math.sqrt(half2)
    for nx, ny, most_m in frame.strips:
        across_m, rate = x * nx + y * ny, ex * nx + ey * ny
        rate = rate if rate else 1e-30
        one, other = (-most_m - _HAIR_M - across_m) / rate, (most_m + _HAIR_M - across_m) / rate
        low, high = max(low, min(one, other)), min(high, max(one, other))
    return low, high


@lean
def settle(freedom: Freedom, frame: Leeway, x: float, y: float, to_edge: bool) -> Spot:
    """A lawful place near a point, on an edge if `to_edge`. The other turbines are not looked at."""
    k1 = k2 = NO_INDEX
    anchor_x = anchor_y = 0.0
    is_anchored = freedom.kind != FREE and not (to_edge and freedom.kind == PERIMETER)
    if is_anchored:
        if freedom.kind == ROWS:
            k2 = round(coordinates(frame.grid, x, y)[1])
        else:
            k1, k2 = nearest_intersection(frame.grid, x, y)
        anchor_x, anchor_y = position(frame.grid, 0.0 if k1 == NO_INDEX else float(k1), float(k2))
        x, y = _within_leeway(frame, x - anchor_x, y - anchor_y)
        x, y = x + anchor_x, y + anchor_y
    if not to_edge and contains(freedom.inside, x, y):
        return Spot(x, y, k1, k2, False)
    edges = freedom.edges
    edge = -1 if is_anchored and freedom.kind == PERIMETER else edge_near(edges, x, y)
    for _ in range(_EDGES_TRIED if edge >= 0 else 0):
        x0, y0 = edges.ends_m[edge, 0], edges.ends_m[edge, 1]
        ex, ey = edges.ends_m[edge, 2] - x0, edges.ends_m[edge, 3] - y0
        low, high = _part_in_leeway(frame, x0 - anchor_x, y0 - anchor_y, ex, ey) if is_anchored else (0.0, 1.0)
        if low > high:
            break
        if low <= 1 and high >= 0:
            share = min(max(foot(edges, edge, x, y)[0], low), high)
            return Spot(x0 + share * ex, y0 + share * ey, k1, k2, True)
        edge = edges.joined[edge, int(low > 1)]
    return Spot(NOWHERE_M, NOWHERE_M, k1, k2, False)


@lean
def settle_substation(freedom: Freedom, frame: Leeway, slot: int, x: float, y: float) -> Spot:
    """A place for the substation of a slot: right on an intersection where the pattern has any."""
    if freedom.kind == ROWS or freedom.kind == FREE:
        return settle(freedom, frame, x, y, NO)
    reserved = slot - freedom.n_turbines
    if reserved < len(freedom.reserved_m):
        x, y = freedom.reserved_m[reserved, 0], freedom.reserved_m[reserved, 1]
    k1, k2 = nearest_intersection(frame.grid, x, y)
    x, y = position(frame.grid, float(k1), float(k2))
    return Spot(x if contains(freedom.inside, x, y) else NOWHERE_M, y, k1, k2, False)


@kernel
def empty_spots(n_points: int) -> Spots:
    """A farm in which every point is lifted."""
    x, y, indices = np.full(n_points, NOWHERE_M), np.zeros(n_points), np.zeros((n_points, 2), np.int64)
    return Spots(x, y, indices, np.zeros(n_points, np.int64), np.zeros(n_points, np.int64))


@inlined
def _rim(freedom: Freedom, spot: Spot) -> int:
    if len(freedom.core.starts) == 1:
        return 0
    return 2 if spot.on_edge else int(not contains(freedom.core, spot.x, spot.y))


@lean
def has_room(freedom: Freedom, farm: Spots, spot: Spot) -> bool:
    """Whether a spot was found, and keeps its distance from all that stand."""
    if spot.x == NOWHERE_M:
        return False
    rim, usual_m2 = _rim(freedom, spot), (freedom.cell.min_spacing_m - 10 * _HAIR_M) ** 2
    on_rim_m2 = (freedom.perimeter_gap_m - 10 * _HAIR_M) ** 2
    near_rim_m2, too_near = max(usual_m2, on_rim_m2), 0
    for other in range(len(farm.x)):
        both = min(rim, farm.rim[other])
        least_m2 = on_rim_m2 if both == 2 else near_rim_m2 if both == 1 else usual_m2
        too_near += (farm.x[other] - spot.x) ** 2 + (farm.y[other] - spot.y) ** 2 < least_m2
    return too_near == 0


@lean
def spot_of(farm: Spots, slot: int) -> Spot:
    """Where a point stands."""
    return Spot(farm.x[slot], farm.y[slot], farm.indices[slot, 0], farm.indices[slot, 1], farm.on_edge[slot] > 0)


@lean
def stand(freedom: Freedom, farm: Spots, slot: int, spot: Spot) -> None:
    """Put a point on a spot."""
    farm.x[slot], farm.y[slot], farm.indices[slot, 0], farm.indices[slot, 1] = spot.x, spot.y, spot.k1, spot.k2
    farm.on_edge[slot], farm.rim[slot] = spot.on_edge, _rim(freedom, spot)
