"""Which cells the rules allow."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import lean
from windlattice.model.arrays import Floats
from windlattice.model.moorings import Star
from windlattice.model.rules import Rules
from windlattice.search.geometry.lines import Lines, keep_clear
from windlattice.search.values import Grid

_ROUNDING = 1e-9
_FLATTEST = 0.01
"""The least sine of the angle between the two directions."""


class Side(NamedTuple):
    """The rules on one of a grid's vectors. Its angle from east is within `half_angle` of `middle_angle`, in radians.

    A `free` vector may be exchanged for a shorter one of the same lattice.
    """

    middle_angle: float
    half_angle: float
    least_m: float
    most_m: float
    free: bool


class CellRules(NamedTuple):
    """The rules on a grid, as the kernels read them. `origin_m` counts only with `fixed_origin`."""

    min_spacing_m: float
    lane_pitch_m: float
    lines: int
    sides: tuple[Side, Side]
    right_angle: bool
    square: bool
    fixed_origin: bool
    origin_m: tuple[float, float]
    moorings: Lines

    @property
    def fixes_cell(self) -> bool:
        """Whether both vectors are given."""
        return all(not side.half_angle and side.least_m == side.most_m for side in self.sides)

    @property
    def fixes_grid(self) -> bool:
        """Whether only the occupancy is left to choose."""
        return self.fixed_origin and self.fixes_cell

    @property
    def may_tangle(self) -> bool:
        """Whether most cells that the other rules allow may still cross mooring lines."""
        return len(self.moorings.vectors_m) > 0 and not self.fixes_cell


def build_cell_rules(rules: Rules, diameter_m: float, offset_m: Floats, max_spacing_m: float = math.inf) -> CellRules:
    """The rules in the local frame. Rows count as direction 1 of a grid."""
    bearings, spacings = (rules.bearing1_deg, rules.bearing2_deg), (rules.spacing1_m, rules.spacing2_m)
    angles = np.radians([(90 - sum(ends) / 2, (ends[1] - ends[0]) / 2) if ends else (0, 90) for ends in bearings])
    lengths_m = np.array([ends or (0, math.inf) for ends in spacings], dtype=float)
    lengths_m = np.c_[np.maximum(lengths_m[:, 0], rules.min_spacing_m), np.minimum(lengths_m[:, 1], max_spacing_m)]
    if rules.cell == "square":
        lengths_m[:] = lengths_m[:, 0].max(), lengths_m[:, 1].min()
    right_angle = rules.cell != "parallelogram"
    lane_pitch_m, lines = rules.lane_pitch_m(diameter_m), rules.lines_of_orientation
    if rules.pattern == "rows":
        lane_pitch_m, lines = max(lane_pitch_m, rules.min_spacing_m), 1
    sides = []
    for (middle, half, least_m, most_m), bearing, spacing in zip(
        np.c_[angles, lengths_m].tolist(), bearings, spacings, strict=True
    ):
        sides.append(Side(middle, half, least_m, most_m, free=not (right_angle or bearing or spacing)))
    x0, y0 = (np.array(rules.origin_m or offset_m) - offset_m).round(4).tolist()
    return CellRules(
        min_spacing_m=float(rules.min_spacing_m),
        lane_pitch_m=float(lane_pitch_m),
        lines=int(lines),
        sides=(sides[0], sides[1]),
        right_angle=right_angle,
        square=rules.cell == "square",
        fixed_origin=rules.origin_m is not None,
        origin_m=(x0, y0),
        moorings=Lines(np.zeros((0, 2)), 0.0, 0.0, False),
    )


def shared_grid(star: Star) -> Grid:
    """The grid on which the lines of neighbours meet. Six lines are two stars of three, one the other's opposite."""
    first, second, third = star.lines_m[:: 2 if len(star.lengths_m) == 6 else 1][:3]
    return Grid.of(np.r_[first - second, first + second if len(star.lengths_m) == 4 else first - third, 0, 0])


def only_cell(cell: CellRules, grid: Grid) -> CellRules:
    """Rules that allow the cell of one grid alone, with its vectors in the order that the given rules allow."""
    vectors = (grid[:2], grid[2:4]) if allows(cell, grid) else (grid[2:4], grid[:2])
    first, second = (Side(math.atan2(y, x), 0.0, math.hypot(x, y), math.hypot(x, y), False) for x, y in vectors)
    return cell._replace(sides=(first, second), right_angle=False, square=False)


def densest_cell_m2(cell: CellRules) -> float:
    """About the smallest cell that the rules allow."""
    r1_m, r2_m = (side.least_m for side in cell.sides)
    pitch_m = cell.lane_pitch_m
    packed_m2 = r1_m * r2_m if cell.right_angle else math.sqrt(0.75) * cell.min_spacing_m * max(r1_m, r2_m)
    return float(max(packed_m2, pitch_m * (max(r1_m, r2_m, pitch_m) if cell.lines > 1 else r1_m)))


@lean
def shortest_m(grid: Grid) -> float:
    """The shortest non-zero vector of a lattice (eq. 15), by Lagrange-Gauss reduction."""
    ax, ay, bx, by, _, _ = grid
    while ax * ax + ay * ay > 1e-12:
        steps = np.rint((ax * bx + ay * by) / (ax * ax + ay * ay))
        bx, by = bx - steps * ax, by - steps * ay
        if bx * bx + by * by >= ax * ax + ay * ay:
            break
        ax, ay, bx, by = bx, by, ax, ay
    return math.sqrt(ax * ax + ay * ay)


@lean
def turn_from(angle: float, middle: float) -> float:
    """The signed angle from one undirected line to another, within a quarter turn."""
    return (angle - middle + np.pi / 2) % np.pi - np.pi / 2


@lean
def shortfall(cell: CellRules, grid: Grid) -> float:
    """The factor by which the cell must grow to give the minimum spacing and the lanes; at most 1 if it does."""
    ax, ay, bx, by, _, _ = grid
    longest_m = math.hypot(ax, ay)
    if cell.lines > 1:
        longest_m = max(longest_m, math.hypot(bx, by))
    if cell.lines > 2:
        longest_m = max(longest_m, min(math.hypot(ax + bx, ay + by), math.hypot(ax - bx, ay - by)))
    lanes = cell.lane_pitch_m * longest_m / max(abs(ax * by - ay * bx), 1e-9)
    return max(lanes, cell.min_spacing_m / max(shortest_m(grid), 1e-9))


@lean
def _suits(side: Side, x: float, y: float) -> bool:
    if abs(turn_from(math.atan2(y, x), side.middle_angle)) > side.half_angle + _ROUNDING:
        return False
    return side.least_m * (1 - _ROUNDING) <= math.hypot(x, y) <= side.most_m * (1 + _ROUNDING)


@lean
def allows(cell: CellRules, grid: Grid) -> bool:
    """Whether the cell obeys every rule. Equality passes despite rounding."""
    ax, ay, bx, by, _, _ = grid
    r1_m, r2_m = math.hypot(ax, ay), math.hypot(bx, by)
    if not (_suits(cell.sides[0], ax, ay) and _suits(cell.sides[1], bx, by)):
        return False
    if not abs(ax * by - ay * bx) > _FLATTEST * r1_m * r2_m:
        return False
    if cell.right_angle and abs(ax * bx + ay * by) > _ROUNDING * r1_m * r2_m:
        return False
    if cell.square and abs(r1_m - r2_m) > _ROUNDING * r1_m:
        return False
    is_roomy = shortfall(cell, grid) <= 1 + _ROUNDING
    return is_roomy and (not len(cell.moorings.vectors_m) or keep_clear(cell.moorings, ax, ay, bx, by))


@lean
def reduced(cell: CellRules, grid: Grid) -> Grid:
    """The same lattice with its free vectors shortened, so that its lanes are at their widest."""
    ax, ay, bx, by, x0, y0 = grid
    for step in range(24):
        turn_of_a = step % 2 == 0
        other_x, other_y = (bx, by) if turn_of_a else (ax, ay)
        ratio = (ax * bx + ay * by) / max(other_x**2 + other_y**2, 1e-9)
        if cell.sides[step % 2].free and abs(ratio) > 0.5 + _ROUNDING:
            if turn_of_a:
                ax, ay = ax - np.rint(ratio) * bx, ay - np.rint(ratio) * by
            else:
                bx, by = bx - np.rint(ratio) * ax, by - np.rint(ratio) * ay
        elif step:
            break
    if cell.sides[0].free and cell.sides[1].free and bx**2 + by**2 < ax**2 + ay**2:
        return Grid(bx, by, ax, ay, x0, y0)
    return Grid(ax, ay, bx, by, x0, y0)


@lean
def shortened(cell: CellRules, grid: Grid) -> Grid:
    """The reduced grid if the rules allow its vectors, and else the grid as it is."""
    short = reduced(cell, grid)
    return short if allows(cell, short) else grid


@lean
def nearest_angle(side: Side, angle: float) -> float:
    """The angle within a side's range that is nearest to the given one."""
    turn = turn_from(angle, side.middle_angle)
    return angle - turn + min(max(turn, -side.half_angle), side.half_angle)


@lean
def conformed(cell: CellRules, grid: Grid) -> tuple[bool, Grid]:
    """Whether there is a nearby grid that the rules allow, and that grid."""
    x0, y0 = cell.origin_m if cell.fixed_origin else (grid.x0, grid.y0)
    grid = Grid(grid.ax, grid.ay, grid.bx, grid.by, x0, y0)
    if allows(cell, grid):
        return True, grid
    side1, side2 = cell.sides
    first = nearest_angle(side1, math.atan2(grid.ay, grid.ax))
    second = math.atan2(grid.by, grid.bx)
    quarter = np.pi / 2 if math.sin(second - first) > 0 else -np.pi / 2
    second = nearest_angle(side2, first + quarter if cell.right_angle else second)
    if cell.right_angle:
        first = second - quarter
    r1_m, r2_m = math.hypot(grid.ax, grid.ay), math.hypot(grid.bx, grid.by)
    if cell.square:
        r1_m = r2_m = math.sqrt(r1_m * r2_m)
    for _ in range(12):
        r1_m = min(max(r1_m, side1.least_m), side1.most_m)
        r2_m = min(max(r2_m, side2.least_m), side2.most_m)
        grid = Grid(
            r1_m * math.cos(first), r1_m * math.sin(first), r2_m * math.cos(second), r2_m * math.sin(second), x0, y0
        )
        factor = shortfall(cell, grid)
        if not 1 + _ROUNDING < factor < 4:
            break
        r1_m, r2_m = r1_m * factor, r2_m * factor
    return allows(cell, grid), grid
