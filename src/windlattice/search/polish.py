"""Stretch, turn and shift a grid under its turbines.

With the indices fixed, positions are linear in the basis and the origin, so the boundary is a set of linear
constraints. A step has six variables, all in metres: a point p moves by M (p - centre) / radius + t.
"""

import math

import numpy as np

from windlattice.energy.jit import kernel
from windlattice.model.arrays import Floats, Ints
from windlattice.search.placement import Placement, row_start
from windlattice.search.region import SLACK_M, Region, edges_near, position
from windlattice.search.shape import Shape, turn_from
from windlattice.search.simd import LANES, least, load, root, splat, store, total
from windlattice.search.surrogate import Surrogate
from windlattice.search.table import Table, locate, polar, sample, unpack, wrapped

_MARGIN_M = 5 * SLACK_M
_RULE_ROWS = 32


@kernel
def loss_gradient(surrogate: Surrogate, table: Table, state: Placement, grid: Floats, indices: Ints) -> Floats:
    """The derivative of the loss by each entry of M, for a radius of 1 m. The neighbours' wakes are held still."""
    count, terms = surrogate.n_directions, surrogate.loss_gwh
    stride = count + LANES
    slopes, pulls = np.empty(stride, np.float32), np.zeros_like(table.strengths)
    pairs = np.empty((len(table.windows), 2), np.int64)
    met, n_pairs = np.zeros(len(table.windows), np.bool_), 0
    for slot in range(len(state.points)):
        row = row_start(surrogate, slot)
        for direction in range(0, stride, LANES):
            strength = load(state.strengths, row + direction)
            deficit = least(root(strength) if surrogate.squared else strength, splat(surrogate.largest_deficit))
            slope = splat(0.0)
            for power in range(len(terms), 0, -1):
                slope = slope * deficit + splat(power) * load(terms, (power - 1) * stride + direction)
            store(slopes, direction, slope / (deficit + deficit + splat(1e-4)) if surrogate.squared else slope)
        for other in range(len(state.points)):
            entry = np.uint64(table.centre + state.keys[other] - state.keys[slot])
            direction, blocks, place = unpack(table.windows[entry])
            for block in range(blocks):
                at = place + block * LANES
                store(pulls, at, load(pulls, at) + load(slopes, wrapped(direction + block * LANES, count)))
            pairs[n_pairs, 0], pairs[n_pairs, 1] = slot, other
            n_pairs += (state.keys[other] > state.keys[slot]) & ~met[entry]
            met[entry] = True
    gradient = np.zeros(6)
    phases_per_radian = (surrogate.strengths.shape[2] - 1) * count / (2 * np.pi)
    for pair in range(n_pairs):
        target, source = state.points[pairs[pair, 0]], state.points[pairs[pair, 1]]
        step1, step2 = indices[source, 0] - indices[target, 0], indices[source, 1] - indices[target, 1]
        east, north = step1 * grid[0] + step2 * grid[2], step1 * grid[1] + step2 * grid[3]
        _, blocks, at = unpack(table.windows[table.centre + table.keys[source] - table.keys[target]])
        row_number, bearing = polar(surrogate, east, north)
        _, located, place, row_share, phase_share = locate(surrogate, 0, row_number, bearing)
        by_row = by_phase = splat(0.0)
        for block in range(blocks if located == blocks else 0):
            _, row_slope, phase_slope = sample(surrogate, place + block * LANES, row_share, phase_share)
            by_row += load(pulls, at + block * LANES) * row_slope
            by_phase += load(pulls, at + block * LANES) * phase_slope
        inverse = 1 / (east * east + north * north)
        outward = -0.5 * total(by_row) * (row_number + surrogate.closeness_start / surrogate.closeness_step) * inverse
        clockwise = total(by_phase) * phases_per_radian * inverse
        by_east, by_north = outward * east + clockwise * north, outward * north - clockwise * east
        gradient[0] += by_east * east
        gradient[1] += by_east * north
        gradient[2] += by_north * east
        gradient[3] += by_north * north
    return gradient


@kernel
def _write(rows: Floats, row: int, nx: float, ny: float, x: float, y: float, shift: float, limit: float) -> None:
    """Add n . (M (x, y) + shift t) to a row, and `limit` to what the row may reach."""
    for column, value in enumerate((nx * x, nx * y, ny * x, ny * y, nx * shift, ny * shift, limit)):
        rows[row, column] += value


@kernel
def _rule_rows(shape: Shape, grid: Floats, frame: Floats, rows: Floats) -> int:
    """Linearise the rules on the cell, and return the number of rows. Lengths are in units of the radius."""
    radius_m = frame[2]
    ax, ay, bx, by = grid[0] / radius_m, grid[1] / radius_m, grid[2] / radius_m, grid[3] / radius_m
    area = abs(ax * by - ay * bx)
    sign = -1.0 if ax * bx + ay * by > 0 else 1.0
    row = 0
    for line, (x, y) in enumerate(
        ((ax, ay), (bx, by), (ax + sign * bx, ay + sign * by), (ax - sign * bx, ay - sign * by))
    ):
        length = math.hypot(x, y)
        ux, uy = x / length, y / length
        low_m = shape.lengths_m[line, 0] if line < 2 else shape.min_spacing_m
        _write(rows, row, -ux, -uy, x, y, 0.0, length * radius_m - low_m)
        row += 1
        if shape.lane_pitch_m and line < shape.lines:
            width = area / length
            _write(rows, row, uy, -ux, -uy * width, ux * width, 0.0, width * radius_m - shape.lane_pitch_m)
            row += 1
        if line < 2 and shape.lengths_m[line, 1] < np.inf:
            _write(rows, row, ux, uy, x, y, 0.0, shape.lengths_m[line, 1] - length * radius_m)
            row += 1
        if line < 2 and shape.angles[line, 1] < np.pi / 2:
            turn = turn_from(math.atan2(y, x), shape.angles[line, 0])
            _write(rows, row, -uy, ux, ux, uy, 0.0, (shape.angles[line, 1] - turn) * radius_m)
            _write(rows, row + 1, uy, -ux, ux, uy, 0.0, (shape.angles[line, 1] + turn) * radius_m)
            row += 2
    for side in (1 / area, -1 / area):
        if shape.right_angle:
            _write(rows, row, side * ax, side * ay, bx, by, 0.0, 0.0)
            _write(rows, row, side * bx, side * by, ax, ay, 0.0, 0.0)
            row += 1
        if shape.square:
            _write(rows, row, side * ax, side * ay, ax, ay, 0.0, 0.0)
            _write(rows, row, -side * bx, -side * by, bx, by, 0.0, 0.0)
            row += 1
        if len(shape.origin_m):
            x, y = (grid[4] - frame[0]) / radius_m, (grid[5] - frame[1]) / radius_m
            _write(rows, row, side * area, 0.0, x, y, 1.0, 0.0)
            _write(rows, row + 1, 0.0, side * area, x, y, 1.0, 0.0)
            row += 2
    return row


@kernel
def step_limits(region: Region, shape: Shape, frame: Floats, grid: Floats, occupied: Ints, bound_m: float) -> Floats:
    """The constraints on a step of at most `bound_m` in each variable. `frame` is (centre x, centre y, radius).

    Each turbine stays on its side of a line that separates it from each edge in reach.
    """
    size = _RULE_ROWS
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        size += len(edges_near(region, x, y))
    rows = np.zeros((size, 7))
    row = _rule_rows(shape, grid, frame, rows)
    # Rules that are not linear are restored after the step, which moves the turbines by about this much.
    curved = shape.right_angle or shape.lane_pitch_m > 0 or min(shape.lengths_m[0, 1], shape.lengths_m[1, 1]) < np.inf
    margin_m = _MARGIN_M + (2 * bound_m**2 / frame[2] if curved else 0.0)
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        lever_x, lever_y = (x - frame[0]) / frame[2], (y - frame[1]) / frame[2]
        reach_m = math.sqrt(2.0) * bound_m * (1 + abs(lever_x) + abs(lever_y)) + margin_m
        for edge in edges_near(region, x, y):
            x0, y0 = region.edges_m[edge, 0], region.edges_m[edge, 1]
            ex, ey = region.edges_m[edge, 2] - x0, region.edges_m[edge, 3] - y0
            share = min(max(((x - x0) * ex + (y - y0) * ey) / (ex * ex + ey * ey), 0.0), 1.0)
            nx, ny = x0 + share * ex - x, y0 + share * ey - y
            gap_m = math.sqrt(nx * nx + ny * ny)
            if 0 < gap_m < reach_m:
                _write(rows, row, nx / gap_m, ny / gap_m, lever_x, lever_y, 1.0, gap_m - margin_m)
                row += 1
    return rows[:row]


@kernel
def stepped(frame: Floats, grid: Floats, step: Floats) -> Floats:
    """The grid after a step."""
    moved = grid.copy()
    for vector in range(3):
        x = (grid[2 * vector] - (frame[0] if vector == 2 else 0.0)) / frame[2]
        y = (grid[2 * vector + 1] - (frame[1] if vector == 2 else 0.0)) / frame[2]
        moved[2 * vector] += step[0] * x + step[1] * y
        moved[2 * vector + 1] += step[2] * x + step[3] * y
    moved[4] += step[4]
    moved[5] += step[5]
    return moved
