"""The linear constraints on one step of a grid.

With the indices fixed, positions are linear in the six variables of `stepped`. A constraint is a row of their six
coefficients, and then the most that the row may come to.
"""

import math

import numpy as np

from windlattice.energy.jit import kernel, lean, whole
from windlattice.model.arrays import Floats, Ints
from windlattice.search.geometry.cell import CellRules, turn_from
from windlattice.search.geometry.grids import Extent, position
from windlattice.search.geometry.outline import SLACK_M, guides_near
from windlattice.search.geometry.site import Constraints
from windlattice.search.values import Grid

_MARGIN_M = 5 * SLACK_M
_RULE_ROWS = 32


@lean
def _write(rows: Floats, row: int, nx: float, ny: float, x: float, y: float, shift: float, limit: float) -> None:
    """Add n . (M (x, y) + shift t) to a row, and `limit` to what the row may reach."""
    for column, value in enumerate((nx * x, nx * y, ny * x, ny * y, nx * shift, ny * shift, limit)):
        rows[row, column] += value


@lean
def _rule_rows(cell: CellRules, grid: Grid, extent: Extent, rows: Floats) -> int:
    """Linearise the rules on the cell, and return the number of rows. Lengths are in units of the radius."""
    radius_m = extent.radius_m
    ax, ay, bx, by = grid.ax / radius_m, grid.ay / radius_m, grid.bx / radius_m, grid.by / radius_m
    area = abs(ax * by - ay * bx)
    sign = -1.0 if ax * bx + ay * by > 0 else 1.0
    row = whole(0)
    for line, (x, y) in enumerate(
        ((ax, ay), (bx, by), (ax + sign * bx, ay + sign * by), (ax - sign * bx, ay - sign * by))
    ):
        length = math.hypot(x, y)
        ux, uy = x / length, y / length
        side = cell.sides[min(line, 1)]
        low_m = side.least_m if line < 2 else cell.min_spacing_m
        _write(rows, row, -ux, -uy, x, y, 0.0, length * radius_m - low_m)
        row += 1
        if cell.lane_pitch_m and line < cell.lines:
            width = area / length
            _write(rows, row, uy, -ux, -uy * width, ux * width, 0.0, width * radius_m - cell.lane_pitch_m)
            row += 1
        if line < 2 and side.most_m < np.inf:
            _write(rows, row, ux, uy, x, y, 0.0, side.most_m - length * radius_m)
            row += 1
        if line < 2 and side.half_angle < np.pi / 2:
            turn = turn_from(math.atan2(y, x), side.middle_angle)
            _write(rows, row, -uy, ux, ux, uy, 0.0, (side.half_angle - turn) * radius_m)
            _write(rows, row + 1, uy, -ux, ux, uy, 0.0, (side.half_angle + turn) * radius_m)
            row += 2
    for weight in (1 / area, -1 / area):
        if cell.right_angle:
            _write(rows, row, weight * ax, weight * ay, bx, by, 0.0, 0.0)
            _write(rows, row, weight * bx, weight * by, ax, ay, 0.0, 0.0)
            row += 1
        if cell.square:
            _write(rows, row, weight * ax, weight * ay, ax, ay, 0.0, 0.0)
            _write(rows, row, -weight * bx, -weight * by, bx, by, 0.0, 0.0)
            row += 1
        if cell.fixed_origin:
            x, y = (grid.x0 - extent.x) / radius_m, (grid.y0 - extent.y) / radius_m
            _write(rows, row, weight * area, 0.0, x, y, 1.0, 0.0)
            _write(rows, row + 1, 0.0, weight * area, x, y, 1.0, 0.0)
            row += 2
    return row


@kernel
def step_limits(constraints: Constraints, grid: Grid, occupied: Ints, bound_m: float) -> Floats:
    """The constraints on a step of at most `bound_m` in each variable.

    Each turbine stays on its side of a line that separates it from each edge in reach.
    """
    outline, cell, extent = constraints.outline, constraints.cell, constraints.extent
    size = _RULE_ROWS
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        size += len(guides_near(outline, x, y))
    rows = np.zeros((size, 7))
    row = _rule_rows(cell, grid, extent, rows)
    # Rules that are not linear are restored after the step, which moves the turbines by about this much.
    curved = cell.right_angle or cell.lane_pitch_m > 0 or min(cell.sides[0].most_m, cell.sides[1].most_m) < np.inf
    margin_m = _MARGIN_M + (2 * bound_m**2 / extent.radius_m if curved else 0.0)
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        lever_x, lever_y = (x - extent.x) / extent.radius_m, (y - extent.y) / extent.radius_m
        reach_m = math.sqrt(2.0) * bound_m * (1 + abs(lever_x) + abs(lever_y)) + margin_m
        for edge in guides_near(outline, x, y):
            x0, y0 = outline.guides_m[edge, 0], outline.guides_m[edge, 1]
            ex, ey = outline.guides_m[edge, 2] - x0, outline.guides_m[edge, 3] - y0
            share = min(max(((x - x0) * ex + (y - y0) * ey) / (ex * ex + ey * ey), 0.0), 1.0)
            nx, ny = x0 + share * ex - x, y0 + share * ey - y
            gap_m = math.sqrt(nx * nx + ny * ny)
            if 0 < gap_m < reach_m + outline.tolerance_m:
                # So near a simplified edge, a turbine may be on either side of it, and goes no further outwards.
                nx, ny = (ey, -ex) if gap_m < outline.tolerance_m else (nx, ny)
                length_m, free_m = math.sqrt(nx * nx + ny * ny), max(gap_m - outline.tolerance_m, 0.0)
                _write(rows, row, nx / length_m, ny / length_m, lever_x, lever_y, 1.0, free_m - margin_m)
                row += 1
    return rows[:row]
