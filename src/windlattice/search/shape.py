"""Which cells the rules allow. A grid is (ax, ay, bx, by, x0, y0)."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import kernel
from windlattice.model.arrays import Floats
from windlattice.model.rules import Rules

_ROUNDING = 1e-9
_FLATTEST = 0.01
"""The least sine of the angle between the two directions."""


class Shape(NamedTuple):
    """The rules on the cell. Each vector has `angles` (middle, half-width) from east, and `lengths_m` (low, high)."""

    min_spacing_m: float
    lane_pitch_m: float
    lines: int
    angles: Floats
    lengths_m: Floats
    right_angle: bool
    square: bool
    free: tuple[bool, bool]
    """Whether each vector may be exchanged for a shorter one of the same lattice."""
    origin_m: Floats
    """Empty unless the origin is fixed."""


def build_shape(rules: Rules, diameter_m: float, offset_m: Floats, max_spacing_m: float = math.inf) -> Shape:
    """The rules as the kernels read them."""
    bearings, spacings = (rules.bearing1_deg, rules.bearing2_deg), (rules.spacing1_m, rules.spacing2_m)
    angles = np.radians([(90 - sum(ends) / 2, (ends[1] - ends[0]) / 2) if ends else (0, 90) for ends in bearings])
    lengths_m = np.array([ends or (0, math.inf) for ends in spacings], dtype=float)
    lengths_m = np.c_[np.maximum(lengths_m[:, 0], rules.min_spacing_m), np.minimum(lengths_m[:, 1], max_spacing_m)]
    if rules.cell == "square":
        lengths_m[:] = lengths_m[:, 0].max(), lengths_m[:, 1].min()
    right_angle = rules.cell != "parallelogram"
    free = [not (right_angle or bearing or spacing) for bearing, spacing in zip(bearings, spacings, strict=True)]
    return Shape(
        float(rules.min_spacing_m),
        float(rules.lane_pitch_m(diameter_m)),
        int(rules.lines_of_orientation),
        angles,
        lengths_m,
        right_angle,
        rules.cell == "square",
        (free[0], free[1]),
        (np.array(rules.origin_m) - offset_m).round(4) if rules.origin_m else np.empty(0),
    )


def densest_cell_m2(shape: Shape) -> float:
    """About the smallest cell that the rules allow."""
    r1_m, r2_m = shape.lengths_m[:, 0]
    pitch_m = shape.lane_pitch_m
    packed_m2 = r1_m * r2_m if shape.right_angle else math.sqrt(0.75) * shape.min_spacing_m * max(r1_m, r2_m)
    return float(max(packed_m2, pitch_m * (max(r1_m, r2_m, pitch_m) if shape.lines > 1 else r1_m)))


@kernel
def shortest_m(ax: float, ay: float, bx: float, by: float) -> float:
    """The shortest non-zero vector of a lattice (eq. 15), by Lagrange-Gauss reduction."""
    while ax * ax + ay * ay > 1e-12:
        steps = np.rint((ax * bx + ay * by) / (ax * ax + ay * ay))
        bx, by = bx - steps * ax, by - steps * ay
        if bx * bx + by * by >= ax * ax + ay * ay:
            break
        ax, ay, bx, by = bx, by, ax, ay
    return math.sqrt(ax * ax + ay * ay)


@kernel
def turn_from(angle: float, middle: float) -> float:
    """The signed angle from one undirected line to another, within a quarter turn."""
    return (angle - middle + np.pi / 2) % np.pi - np.pi / 2


@kernel
def shortfall(shape: Shape, grid: Floats) -> float:
    """The factor by which the cell must grow to give the minimum spacing and the lanes; at most 1 if it does."""
    ax, ay, bx, by = grid[0], grid[1], grid[2], grid[3]
    longest_m = math.hypot(ax, ay)
    if shape.lines > 1:
        longest_m = max(longest_m, math.hypot(bx, by))
    if shape.lines > 2:
        longest_m = max(longest_m, min(math.hypot(ax + bx, ay + by), math.hypot(ax - bx, ay - by)))
    lanes = shape.lane_pitch_m * longest_m / max(abs(ax * by - ay * bx), 1e-9)
    return max(lanes, shape.min_spacing_m / max(shortest_m(ax, ay, bx, by), 1e-9))


@kernel
def allows(shape: Shape, grid: Floats) -> bool:
    """Whether the cell obeys every rule. Equality passes despite rounding."""
    lengths_m = math.hypot(grid[0], grid[1]), math.hypot(grid[2], grid[3])
    for side in range(2):
        low_m, high_m = shape.lengths_m[side, 0], shape.lengths_m[side, 1]
        turn = turn_from(math.atan2(grid[2 * side + 1], grid[2 * side]), shape.angles[side, 0])
        if abs(turn) > shape.angles[side, 1] + _ROUNDING:
            return False
        if not low_m * (1 - _ROUNDING) <= lengths_m[side] <= high_m * (1 + _ROUNDING):
            return False
    if not abs(grid[0] * grid[3] - grid[1] * grid[2]) > _FLATTEST * lengths_m[0] * lengths_m[1]:
        return False
    if shape.right_angle and abs(grid[0] * grid[2] + grid[1] * grid[3]) > _ROUNDING * lengths_m[0] * lengths_m[1]:
        return False
    if shape.square and abs(lengths_m[0] - lengths_m[1]) > _ROUNDING * lengths_m[0]:
        return False
    return shortfall(shape, grid) <= 1 + _ROUNDING


@kernel
def reduce_basis(shape: Shape, grid: Floats) -> None:
    """Shorten the vectors that no rule names. The lattice stays the same, and its lanes are at their widest."""
    for step in range(24):
        side = step % 2
        own, other = 2 * side, 2 - 2 * side
        ratio = (grid[0] * grid[2] + grid[1] * grid[3]) / max(grid[other] ** 2 + grid[other + 1] ** 2, 1e-9)
        if shape.free[side] and abs(ratio) > 0.5 + _ROUNDING:
            grid[own] -= np.rint(ratio) * grid[other]
            grid[own + 1] -= np.rint(ratio) * grid[other + 1]
        elif step:
            break
    if shape.free[0] and shape.free[1] and grid[2] ** 2 + grid[3] ** 2 < grid[0] ** 2 + grid[1] ** 2:
        grid[0], grid[1], grid[2], grid[3] = grid[2], grid[3], grid[0], grid[1]


@kernel
def _nearest_angle(shape: Shape, side: int, angle: float) -> float:
    turn = turn_from(angle, shape.angles[side, 0])
    return angle - turn + min(max(turn, -shape.angles[side, 1]), shape.angles[side, 1])


@kernel
def conform(shape: Shape, grid: Floats) -> bool:
    """Move a grid to a nearby one that the rules allow, in place, and say whether that succeeded."""
    if len(shape.origin_m):
        grid[4], grid[5] = shape.origin_m[0], shape.origin_m[1]
    if allows(shape, grid):
        return True
    first = _nearest_angle(shape, 0, math.atan2(grid[1], grid[0]))
    second = math.atan2(grid[3], grid[2])
    quarter = np.pi / 2 if math.sin(second - first) > 0 else -np.pi / 2
    second = _nearest_angle(shape, 1, first + quarter if shape.right_angle else second)
    if shape.right_angle:
        first = second - quarter
    r1_m, r2_m = math.hypot(grid[0], grid[1]), math.hypot(grid[2], grid[3])
    if shape.square:
        r1_m = r2_m = math.sqrt(r1_m * r2_m)
    for _ in range(12):
        r1_m = min(max(r1_m, shape.lengths_m[0, 0]), shape.lengths_m[0, 1])
        r2_m = min(max(r2_m, shape.lengths_m[1, 0]), shape.lengths_m[1, 1])
        grid[0], grid[1] = r1_m * math.cos(first), r1_m * math.sin(first)
        grid[2], grid[3] = r2_m * math.cos(second), r2_m * math.sin(second)
        factor = shortfall(shape, grid)
        if not 1 + _ROUNDING < factor < 4:
            break
        r1_m, r2_m = r1_m * factor, r2_m * factor
    return allows(shape, grid)
