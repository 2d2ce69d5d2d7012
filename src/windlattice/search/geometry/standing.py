"""The nearest place at which a pattern lets a turbine stand, and whether the others leave it room.

A point's home is the intersection or the row that it belongs to. Its leeway is how far it may stand from that home.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import NO, inlined, kernel, lean, whole
from windlattice.model.arrays import Floats, Ints
from windlattice.model.layout import NO_INDEX
from windlattice.search.geometry.cell import conformed, nearest_angle
from windlattice.search.geometry.edges import AFTER, BEFORE, NO_EDGE, edge_near, foot
from windlattice.search.geometry.freedom import FREE, PERIMETER, ROWS, Freedom
from windlattice.search.geometry.grids import coordinates, nearest_intersection, position
from windlattice.search.geometry.strips import contains
from windlattice.search.geometry.wear import pair_wear, wear_from_neighbours
from windlattice.search.geometry.zoning import NEAR_BORDER, mask_at
from windlattice.search.values import Grid

NOWHERE_M = 1e9
"""Where a turbine is while it is lifted."""
_ROUNDING_M = 1e-5
"""The tolerance of a distance, for rounding errors."""
_SPACING_TOLERANCE_M = 10 * _ROUNDING_M
"""The tolerance of the distance between two points, which may each be off by several such errors."""
_EDGES_TRIED = 4
"""How many edges in a row are tried for one that passes through a point's leeway."""
_TINY_RATE = 1e-30
"""Stands in for zero as a divisor."""
_INTERIOR, _NEAR_PERIMETER, _ON_PERIMETER = range(3)
"""The values of `Spots.rim`. The lower value of two points decides which spacing they keep."""


class Leeway(NamedTuple):
    """A pattern's grid, with the leeway that a point has around its home.

    A point stays within `radius_m` of its home, and within a strip along each of the three lines of orientation.
    Each of `strips` is (nx, ny, most_m): the unit vector across that line, and how far the point may go along it.
    """

    grid: Grid
    radius_m: float
    strips: tuple[tuple[float, float, float], ...]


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


@inlined
def _rim(freedom: Freedom, spot: Spot) -> int:
    """A spot's value for `Spots.rim`. All count as interior if the perimeter has no spacing of its own."""
    has_one_spacing = len(freedom.core.starts) == 1
    if has_one_spacing:
        return _INTERIOR
    if spot.on_edge:
        return _ON_PERIMETER
    return _INTERIOR if contains(freedom.core, spot.x, spot.y) else _NEAR_PERIMETER


@inlined
def _least_m2(freedom: Freedom, pair_rim: int) -> float:
    """The square of the spacing that a pair of points keeps.

    Two points on the perimeter keep the perimeter's spacing. If one of them is only near it, they keep the larger of
    the two spacings. All other pairs keep the minimum spacing.
    """
    interior_m2 = (freedom.cell.min_spacing_m - _SPACING_TOLERANCE_M) ** 2
    on_perimeter_m2 = (freedom.perimeter_gap_m - _SPACING_TOLERANCE_M) ** 2
    if pair_rim == _ON_PERIMETER:
        return on_perimeter_m2
    return max(interior_m2, on_perimeter_m2) if pair_rim == _NEAR_PERIMETER else interior_m2


@lean
def has_room(freedom: Freedom, spots: Spots, spot: Spot) -> bool:
    """Whether a spot was found, and keeps its spacing s from all that stand.

    With an ellipse of length L, a pair must also have across² + along² s² / L² of at least s².
    """
    if spot.x == NOWHERE_M:
        return False
    rim = _rim(freedom, spot)

    # Counting them all, with no early return, lets these loops vectorise.
    n_too_near = 0
    for other in range(len(spots.x)):
        distance_m2 = (spots.x[other] - spot.x) ** 2 + (spots.y[other] - spot.y) ** 2
        n_too_near += distance_m2 < _least_m2(freedom, min(rim, spots.rim[other]))
    if n_too_near == 0 and freedom.cell.downwind_m:
        ux, uy = freedom.cell.downwind
        per_length_m2 = 1 / (freedom.cell.downwind_m - _SPACING_TOLERANCE_M) ** 2
        for other in range(len(spots.x)):
            dx, dy = spots.x[other] - spot.x, spots.y[other] - spot.y
            along_m, across_m = dx * ux + dy * uy, dx * uy - dy * ux
            least_m2 = _least_m2(freedom, min(rim, spots.rim[other]))
            n_too_near += across_m**2 < least_m2 * (1 - along_m**2 * per_length_m2)
    return n_too_near == 0


@lean
def suits_zones(freedom: Freedom, spots: Spots, spot: Spot) -> bool:
    """Whether one more turbine at a spot overfills no zone, and leaves enough turbines for those that lack some.

    Overlapping zones may be filled by fewer turbines than they lack together. So a turbine that a zone lacks is always
    allowed, unless it is the last one and leaves a count unmet.
    """
    zoning = freedom.zoning
    if len(zoning.least) == 0:
        return True
    mask = mask_at(zoning, spot.x, spot.y)
    if mask & NEAR_BORDER:
        return False
    n_waiting = -1  # This turbine does not count.
    for slot in range(freedom.n_turbines):
        n_waiting += spots.x[slot] == NOWHERE_M

    n_lacking = 0
    is_needed = False
    for zone in range(len(zoning.least)):
        is_member = (mask >> zone) & 1
        count = is_member
        for slot in range(freedom.n_turbines):
            count += (spots.masks[slot] >> zone) & (spots.x[slot] != NOWHERE_M)
        if count > zoning.most[zone]:
            return False
        n_lacking += max(zoning.least[zone] - count, 0)
        is_needed |= is_member == 1 and count <= zoning.least[zone]
    return n_lacking <= n_waiting or (is_needed and n_waiting > 0)


@lean
def suits_class(freedom: Freedom, spots: Spots, spot: Spot) -> bool:
    """Whether one more turbine at a spot keeps itself and all that stand within the turbulence class."""
    wear = freedom.wear
    if len(wear.table) == 0:
        return True
    own = wear_from_neighbours(wear, spot.x, spot.y)
    for other in range(freedom.n_turbines):
        taken, given = pair_wear(wear, whole(0), spots.x[other] - spot.x, spots.y[other] - spot.y)
        own += taken
        wears_out_other = given > 0 and spots.wear[other] + given > 1
        if wears_out_other or max(taken, given) > wear.pair_limit:
            return False
    return own <= 1


@inlined
def may_stand(freedom: Freedom, spots: Spots, slot: int, spot: Spot) -> bool:
    """Whether the lifted point of a slot may take a spot. Substations count for no zone, and cast no wake."""
    if not has_room(freedom, spots, spot):
        return False
    return slot >= freedom.n_turbines or (suits_zones(freedom, spots, spot) and suits_class(freedom, spots, spot))


@lean
def spot_of(spots: Spots, slot: int) -> Spot:
    """Where a point stands."""
    k1, k2 = spots.indices[slot, 0], spots.indices[slot, 1]
    return Spot(spots.x[slot], spots.y[slot], k1, k2, spots.on_edge[slot] > 0)


@lean
def _share_wear(freedom: Freedom, spots: Spots, slot: int, sign: float) -> None:
    """Add the wear that a standing turbine puts on the others, or take it away with the sign -1; and set its own."""
    if len(freedom.wear.table) == 0 or slot >= freedom.n_turbines:
        return
    x, y = spots.x[slot], spots.y[slot]
    own = wear_from_neighbours(freedom.wear, x, y)
    for other in range(min(freedom.n_turbines, len(spots.x))):
        if other != slot:
            taken, given = pair_wear(freedom.wear, whole(0), spots.x[other] - x, spots.y[other] - y)
            own += taken
            spots.wear[other] += sign * given
    spots.wear[slot] = own


@inlined
def withdraw(freedom: Freedom, spots: Spots, slot: int) -> None:
    """Lift a point, if it stands."""
    if spots.x[slot] != NOWHERE_M:
        _share_wear(freedom, spots, slot, -1.0)
        spots.x[slot] = NOWHERE_M


@lean
def stand(freedom: Freedom, spots: Spots, slot: int, spot: Spot) -> None:
    """Put a lifted point on a spot."""
    spots.x[slot], spots.y[slot] = spot.x, spot.y
    spots.indices[slot, 0], spots.indices[slot, 1] = spot.k1, spot.k2
    spots.on_edge[slot] = spot.on_edge
    spots.rim[slot] = _rim(freedom, spot)
    spots.masks[slot] = mask_at(freedom.zoning, spot.x, spot.y)
    _share_wear(freedom, spots, slot, 1.0)
