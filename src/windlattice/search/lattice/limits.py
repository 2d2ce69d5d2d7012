"""The linear constraints on one step of a grid.

With the indices fixed, positions are linear in the six variables of `stepped`. A constraint is a row of their six
coefficients, and then the most that the row may come to: `rows` is (constraint, 7). The step moves a point q,
measured from the site's centre in radii, by M q + t, and changes a vector v of the grid by M v.
"""

import math

import numpy as np

from windlattice.compiling.jit import as_int64, kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search.constraints.cell import CellRules, scaled_downwind, tightest_vectors, turn_from
from windlattice.search.constraints.site import GridConstraints
from windlattice.search.geometry.grids import Extent, position
from windlattice.search.geometry.outline import SLACK_M, edges_near
from windlattice.search.values import Grid

_MARGIN_M = 5 * SLACK_M
"""A step stops this far short of an edge, so that rounding leaves the turbines inside."""
_RULE_ROWS = 32
"""More rows than the rules on the cell can need."""

Vector = tuple[float, float]


@non_allocating_kernel
def _write(rows: Floats, row: int, normal: Vector, lever: Vector, shift: float, limit: float) -> None:
    """Add normal . (M lever + shift t) to a row, and `limit` to what the row may reach.

    `shift` is 1 if the lever is a point, and 0 if it is a vector, which t does not change.
    """
    nx, ny = normal
    x, y = lever
    for column, value in enumerate((nx * x, nx * y, ny * x, ny * y, nx * shift, ny * shift, limit)):
        rows[row, column] += value


@non_allocating_kernel
def _ellipse_rows(cell: CellRules, grid: Grid, extent: Extent, rows: Floats, row: int) -> int:
    """Linearise the ellipse for the four tightest vectors, from a row on, and return the next row.

    Let Q turn the ellipse into a circle, and w = Q v. A step lengthens w by (Q w / |w|) . M v.
    """
    ax, ay, bx, by = tightest_vectors(cell, grid)
    factor = cell.min_spacing_m / cell.downwind_m
    for wx, wy in ((ax, ay), (bx, by), (ax + bx, ay + by), (ax - bx, ay - by)):
        length_m = math.hypot(wx, wy)
        inwards = scaled_downwind(cell, -wx / length_m, -wy / length_m, factor)
        lever = scaled_downwind(cell, wx / extent.radius_m, wy / extent.radius_m, 1 / factor)
        _write(rows, row, inwards, lever, 0.0, length_m - cell.min_spacing_m)
        row += 1
    return row


@non_allocating_kernel
def _rule_rows(cell: CellRules, grid: Grid, extent: Extent, rows: Floats) -> int:
    """Linearise the rules on the cell, and return the number of rows. Vectors are in units of the radius.

    Take a vector v with the direction u, and n to the left of u. A step lengthens v by u . M v, turns it by
    n . M u / radius, and widens a lane of width w along it by n . M (w n).
    """
    radius_m = extent.radius_m
    ax, ay, bx, by = grid.ax / radius_m, grid.ay / radius_m, grid.bx / radius_m, grid.by / radius_m
    area = abs(ax * by - ay * bx)
    sign = -1.0 if ax * bx + ay * by > 0 else 1.0
    short_diagonal = (ax + sign * bx, ay + sign * by)
    long_diagonal = (ax - sign * bx, ay - sign * by)
    row = as_int64(0)
    for line, (x, y) in enumerate(((ax, ay), (bx, by), short_diagonal, long_diagonal)):
        is_side = line < 2
        length = math.hypot(x, y)
        ux, uy = x / length, y / length
        side = cell.sides[min(line, 1)]
        # The least spacing.
        low_m = side.least_m if is_side else cell.min_spacing_m
        _write(rows, row, (-ux, -uy), (x, y), 0.0, length * radius_m - low_m)
        row += 1
        # The least width of a lane.
        if cell.lane_pitch_m and line < cell.lines:
            width = area / length
            _write(rows, row, (uy, -ux), (-uy * width, ux * width), 0.0, width * radius_m - cell.lane_pitch_m)
            row += 1
        # The greatest spacing.
        if is_side and side.most_m < np.inf:
            _write(rows, row, (ux, uy), (x, y), 0.0, side.most_m - length * radius_m)
            row += 1
        # Both ends of the range of directions.
        if is_side and side.half_angle < np.pi / 2:
            turn = turn_from(math.atan2(y, x), side.middle_angle)
            _write(rows, row, (-uy, ux), (ux, uy), 0.0, (side.half_angle - turn) * radius_m)
            _write(rows, row + 1, (uy, -ux), (ux, uy), 0.0, (side.half_angle + turn) * radius_m)
            row += 2

    # An equality is two inequalities of opposite signs.
    for weight in (1 / area, -1 / area):
        if cell.right_angle:  # a . b stays as it is.
            _write(rows, row, (weight * ax, weight * ay), (bx, by), 0.0, 0.0)
            _write(rows, row, (weight * bx, weight * by), (ax, ay), 0.0, 0.0)
            row += 1
        if cell.square:  # a . a - b . b stays as it is.
            _write(rows, row, (weight * ax, weight * ay), (ax, ay), 0.0, 0.0)
            _write(rows, row, (-weight * bx, -weight * by), (bx, by), 0.0, 0.0)
            row += 1
        if cell.fixed_origin:
            origin = ((grid.x0 - extent.x) / radius_m, (grid.y0 - extent.y) / radius_m)
            _write(rows, row, (weight * area, 0.0), origin, 1.0, 0.0)
            _write(rows, row + 1, (0.0, weight * area), origin, 1.0, 0.0)
            row += 2
    return _ellipse_rows(cell, grid, extent, rows, row) if cell.downwind_m else row


@kernel
def step_limits(constraints: GridConstraints, grid: Grid, occupied: Ints, bound_m: float) -> Floats:
    """The constraints on a step of at most `bound_m` in each variable.

    Each turbine stays on its side of a line that separates it from each edge in reach.
    """
    outline, cell, extent = constraints.outline, constraints.cell, constraints.extent
    size = _RULE_ROWS
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        size += len(edges_near(outline, x, y))
    rows = np.zeros((size, 7))
    row = _rule_rows(cell, grid, extent, rows)
    # Rules that are not linear are restored after the step, which moves the turbines by about this much.
    has_greatest_spacing = min(cell.sides[0].most_m, cell.sides[1].most_m) < np.inf
    is_curved = cell.right_angle or cell.lane_pitch_m > 0 or has_greatest_spacing
    margin_m = _MARGIN_M
    if is_curved:
        margin_m += 2 * bound_m**2 / extent.radius_m
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        lever_x, lever_y = (x - extent.x) / extent.radius_m, (y - extent.y) / extent.radius_m
        reach_m = math.sqrt(2.0) * bound_m * (1 + abs(lever_x) + abs(lever_y)) + margin_m
        for edge in edges_near(outline, x, y):
            # n runs from the turbine to the nearest point of the edge.
            x0, y0 = outline.simplified_m[edge, 0], outline.simplified_m[edge, 1]
            ex, ey = outline.simplified_m[edge, 2] - x0, outline.simplified_m[edge, 3] - y0
            share = min(max(((x - x0) * ex + (y - y0) * ey) / (ex * ex + ey * ey), 0.0), 1.0)
            nx, ny = x0 + share * ex - x, y0 + share * ey - y
            gap_m = math.sqrt(nx * nx + ny * ny)
            if 0 < gap_m < reach_m + outline.tolerance_m:
                if gap_m < outline.tolerance_m:
                    # So near a simplified edge, a turbine may be on either side of it, and goes no further outwards.
                    nx, ny = ey, -ex
                length_m = math.sqrt(nx * nx + ny * ny)
                free_m = max(gap_m - outline.tolerance_m, 0.0)
                _write(rows, row, (nx / length_m, ny / length_m), (lever_x, lever_y), 1.0, free_m - margin_m)
                row += 1
    return rows[:row]
