"""Which cells the rules allow. A cell is spanned by a grid's vectors a and b, whose lengths are r1 and r2."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import non_allocating_kernel
from windlattice.model.basics.arrays import Floats
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.model.inputs.rules import Rules
from windlattice.search.constraints.mooring_lines import Lines, keep_clear
from windlattice.search.values import Grid

_ROUNDING = 1e-9
"""The relative tolerance of every rule on a cell, so that equality passes."""
_TINY = 1e-9
"""The least divisor, for a cell that has collapsed."""
_FLATTEST = 0.01
"""The least sine of the angle between the two directions."""
_MOST_REDUCTIONS = 24
"""Each reduction shortens a vector by a large factor, so real grids need far fewer."""
_MOST_ENLARGEMENTS, _MOST_GROWTH = 12, 4
"""How often a cell that is too small is enlarged, and the factor from which the result is not a nearby grid."""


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
    downwind_m: float  # the long axis of the spacing's ellipse; zero if the spacing is a circle
    downwind: tuple[float, float]  # the unit vector along that axis
    lane_pitch_m: float  # the least distance between rows that have a lane between them
    lines: int  # how many lines of orientation need lanes
    sides: tuple[Side, Side]
    right_angle: bool
    square: bool
    fixed_origin: bool
    origin_m: tuple[float, float]
    moorings: Lines

    @property
    def fixes_cell(self) -> bool:
        """Whether both vectors are given."""
        return all(side.half_angle == 0 and side.least_m == side.most_m for side in self.sides)

    @property
    def fixes_grid(self) -> bool:
        """Whether only the occupancy is left to choose."""
        return self.fixed_origin and self.fixes_cell

    @property
    def may_tangle(self) -> bool:
        """Whether most cells that the other rules allow may still cross mooring lines."""
        return len(self.moorings.vectors_m) > 0 and not self.fixes_cell


def _angle_range(bearings_deg: tuple[float, float] | None) -> tuple[float, float]:
    """The middle of a range of bearings as an angle from east, and half its width, in radians."""
    if not bearings_deg:
        return 0.0, math.radians(90)
    low_deg, high_deg = bearings_deg
    return math.radians(90 - (low_deg + high_deg) / 2), math.radians((high_deg - low_deg) / 2)


def _build_sides(rules: Rules, max_spacing_m: float) -> tuple[Side, Side]:
    """The rules on each of the two vectors."""
    sides = []
    for bearings_deg, spacings_m in ((rules.bearing1_deg, rules.spacing1_m), (rules.bearing2_deg, rules.spacing2_m)):
        middle_angle, half_angle = _angle_range(bearings_deg)
        least_m, most_m = spacings_m or (0, math.inf)
        side = Side(
            middle_angle=middle_angle,
            half_angle=half_angle,
            least_m=float(max(least_m, rules.min_spacing_m)),
            most_m=float(min(most_m, max_spacing_m)),
            free=rules.cell == "parallelogram" and not bearings_deg and not spacings_m,
        )
        sides.append(side)
    if rules.cell == "square":
        # Both vectors have one length, which must suit both ranges.
        least_m = max(side.least_m for side in sides)
        most_m = min(side.most_m for side in sides)
        sides = [side._replace(least_m=least_m, most_m=most_m) for side in sides]
    return sides[0], sides[1]


def build_cell_rules(rules: Rules, diameter_m: float, offset_m: Floats, max_spacing_m: float = math.inf) -> CellRules:
    """The rules in the local frame. Rows count as direction 1 of a grid."""
    lane_pitch_m = rules.lane_pitch_m(diameter_m)
    lines = rules.lines_of_orientation
    if rules.pattern == "rows":
        lane_pitch_m = max(lane_pitch_m, rules.min_spacing_m)
        lines = 1
    x0, y0 = (np.array(rules.origin_m or offset_m) - offset_m).round(4).tolist()
    return CellRules(
        min_spacing_m=float(rules.min_spacing_m),
        downwind_m=float(rules.ellipse.length_m) if rules.ellipse else 0.0,
        downwind=rules.ellipse.direction if rules.ellipse else (0.0, 1.0),
        lane_pitch_m=float(lane_pitch_m),
        lines=int(lines),
        sides=_build_sides(rules, max_spacing_m),
        right_angle=rules.cell != "parallelogram",
        square=rules.cell == "square",
        fixed_origin=rules.origin_m is not None,
        origin_m=(x0, y0),
        moorings=Lines(vectors_m=np.zeros((0, 2)), longest_m=0.0, clearance_m=0.0, may_share=False),
    )


def shared_grid(mooring_pattern: MooringPattern) -> Grid:
    """The grid on which the mooring lines of neighbours meet."""
    n_lines = len(mooring_pattern.lengths_m)
    lines_m = mooring_pattern.lines_m
    if n_lines == 6:
        # Six lines are two mooring patterns of three, one the other's opposite.
        lines_m = lines_m[::2]
    first, second, third = lines_m[:3]
    a_m = first - second
    b_m = first + second if n_lines == 4 else first - third
    return Grid.of(np.r_[a_m, b_m, 0, 0])


def _only_vector(x: float, y: float) -> Side:
    """Rules that allow one vector alone."""
    length_m = math.hypot(x, y)
    return Side(middle_angle=math.atan2(y, x), half_angle=0.0, least_m=length_m, most_m=length_m, free=False)


def only_cell(cell: CellRules, grid: Grid) -> CellRules:
    """Rules that allow the cell of one grid alone, with its vectors in the order that the given rules allow."""
    first = _only_vector(grid.ax, grid.ay)
    second = _only_vector(grid.bx, grid.by)
    if not allows(cell, grid):
        first, second = second, first
    return cell._replace(sides=(first, second), right_angle=False, square=False)


def densest_cell_m2(cell: CellRules) -> float:
    """About the smallest cell that the rules allow: the larger of what the spacings and the lanes need."""
    r1_m, r2_m = (side.least_m for side in cell.sides)
    if cell.right_angle:
        spaced_m2 = r1_m * r2_m
    else:
        # The densest packing is of equilateral triangles.
        triangle_height_m = math.sqrt(0.75) * cell.min_spacing_m
        spaced_m2 = triangle_height_m * max(r1_m, r2_m)
    elliptical_m2 = math.sqrt(0.75) * cell.min_spacing_m * cell.downwind_m
    along_lane_m = max(r1_m, r2_m, cell.lane_pitch_m) if cell.lines > 1 else r1_m
    return float(max(spaced_m2, elliptical_m2, cell.lane_pitch_m * along_lane_m))


@non_allocating_kernel
def shortest_vectors(ax: float, ay: float, bx: float, by: float) -> tuple[float, float, float, float]:
    """The shortest non-zero vector of a lattice and the next one, by Lagrange-Gauss reduction.

    It replaces b by b - round(a·b / a·a) a and swaps the two, until b stays at least as long as a.
    """
    while ax * ax + ay * ay > 1e-12:
        steps = np.rint((ax * bx + ay * by) / (ax * ax + ay * ay))
        bx, by = bx - steps * ax, by - steps * ay
        if bx * bx + by * by >= ax * ax + ay * ay:
            break
        ax, ay, bx, by = bx, by, ax, ay
    return ax, ay, bx, by


@non_allocating_kernel
def shortest_m(grid: Grid) -> float:
    """The least distance between intersections (eq. 15)."""
    ax, ay, _, _ = shortest_vectors(grid.ax, grid.ay, grid.bx, grid.by)
    return math.sqrt(ax * ax + ay * ay)


@non_allocating_kernel
def scaled_downwind(cell: CellRules, x: float, y: float, factor: float) -> tuple[float, float]:
    """A vector with its part along the ellipse multiplied by a factor.

    With the factor short axis / long axis, the ellipse becomes the circle of the minimum spacing.
    """
    ux, uy = cell.downwind
    added_m = (factor - 1) * (x * ux + y * uy)
    return x + added_m * ux, y + added_m * uy


@non_allocating_kernel
def tightest_vectors(cell: CellRules, grid: Grid) -> tuple[float, float, float, float]:
    """The two vectors of a lattice that are shortest beside the ellipse, scaled so that the ellipse is a circle."""
    factor = cell.min_spacing_m / cell.downwind_m
    ax, ay = scaled_downwind(cell, grid.ax, grid.ay, factor)
    bx, by = scaled_downwind(cell, grid.bx, grid.by, factor)
    return shortest_vectors(ax, ay, bx, by)


@non_allocating_kernel
def turn_from(angle: float, middle: float) -> float:
    """The signed angle from one undirected line to another, in radians and within a quarter turn."""
    return (angle - middle + np.pi / 2) % np.pi - np.pi / 2


@non_allocating_kernel
def shortfall(cell: CellRules, grid: Grid) -> float:
    """The factor by which the cell must grow to give the minimum spacing and the lanes; at most 1 if it does.

    Rows along a vector v are |a × b| / |v| apart, so the longest vector with lanes has the narrowest. The lines of
    orientation are a, then b, and then the shorter diagonal.
    """
    ax, ay, bx, by, _, _ = grid
    longest_m = math.hypot(ax, ay)
    if cell.lines > 1:
        longest_m = max(longest_m, math.hypot(bx, by))
    if cell.lines > 2:
        diagonal_m = min(math.hypot(ax + bx, ay + by), math.hypot(ax - bx, ay - by))
        longest_m = max(longest_m, diagonal_m)
    cell_m2 = abs(ax * by - ay * bx)
    for_lanes = cell.lane_pitch_m * longest_m / max(cell_m2, _TINY)
    if cell.downwind_m:
        tight_x, tight_y, _, _ = tightest_vectors(cell, grid)
        closest_m = math.hypot(tight_x, tight_y)
    else:
        closest_m = shortest_m(grid)
    for_spacing = cell.min_spacing_m / max(closest_m, _TINY)
    return max(for_lanes, for_spacing)


@non_allocating_kernel
def _suits(side: Side, x: float, y: float) -> bool:
    """Whether a vector's angle and length are within a side's ranges."""
    turn = turn_from(math.atan2(y, x), side.middle_angle)
    if abs(turn) > side.half_angle + _ROUNDING:
        return False
    return side.least_m * (1 - _ROUNDING) <= math.hypot(x, y) <= side.most_m * (1 + _ROUNDING)


@non_allocating_kernel
def allows(cell: CellRules, grid: Grid) -> bool:
    """Whether the cell obeys every rule. Equality passes despite rounding."""
    ax, ay, bx, by, _, _ = grid
    r1_m, r2_m = math.hypot(ax, ay), math.hypot(bx, by)
    if not (_suits(cell.sides[0], ax, ay) and _suits(cell.sides[1], bx, by)):
        return False
    has_area = abs(ax * by - ay * bx) > _FLATTEST * r1_m * r2_m
    if not has_area:
        return False
    if cell.right_angle and abs(ax * bx + ay * by) > _ROUNDING * r1_m * r2_m:
        return False
    if cell.square and abs(r1_m - r2_m) > _ROUNDING * r1_m:
        return False
    is_large_enough = shortfall(cell, grid) <= 1 + _ROUNDING
    if not is_large_enough:
        return False
    is_moored = len(cell.moorings.vectors_m) > 0
    return not is_moored or keep_clear(cell.moorings, ax, ay, bx, by)


@non_allocating_kernel
def reduced(cell: CellRules, grid: Grid) -> Grid:
    """The same lattice with its free vectors shortened, so that its lanes are at their widest.

    In turn, a becomes a - round(a·b / b·b) b, and b likewise. If both are free, the shorter comes first.
    """
    ax, ay, bx, by, x0, y0 = grid
    for step in range(_MOST_REDUCTIONS):
        is_turn_of_a = step % 2 == 0
        other_x, other_y = (bx, by) if is_turn_of_a else (ax, ay)
        ratio = (ax * bx + ay * by) / max(other_x**2 + other_y**2, _TINY)
        can_shorten = cell.sides[step % 2].free and abs(ratio) > 0.5 + _ROUNDING
        if can_shorten:
            multiple = np.rint(ratio)
            if is_turn_of_a:
                ax, ay = ax - multiple * bx, ay - multiple * by
            else:
                bx, by = bx - multiple * ax, by - multiple * ay
        elif step > 0:
            break
    may_swap = cell.sides[0].free and cell.sides[1].free
    if may_swap and bx**2 + by**2 < ax**2 + ay**2:
        return Grid(bx, by, ax, ay, x0, y0)
    return Grid(ax, ay, bx, by, x0, y0)


@non_allocating_kernel
def shortened(cell: CellRules, grid: Grid) -> Grid:
    """The reduced grid if the rules allow its vectors, and else the grid as it is."""
    short = reduced(cell, grid)
    return short if allows(cell, short) else grid


@non_allocating_kernel
def nearest_angle(side: Side, angle: float) -> float:
    """The angle within a side's range that is nearest to the given one, in radians from east."""
    turn = turn_from(angle, side.middle_angle)
    allowed_turn = min(max(turn, -side.half_angle), side.half_angle)
    return angle - turn + allowed_turn


@non_allocating_kernel
def conformed(cell: CellRules, grid: Grid) -> tuple[bool, Grid]:
    """Whether there is a nearby grid that the rules allow, and that grid."""
    x0, y0 = cell.origin_m if cell.fixed_origin else (grid.x0, grid.y0)
    grid = Grid(grid.ax, grid.ay, grid.bx, grid.by, x0, y0)
    if allows(cell, grid):
        return True, grid

    # Bring the angles within their ranges.
    side1, side2 = cell.sides
    angle1 = nearest_angle(side1, math.atan2(grid.ay, grid.ax))
    angle2 = math.atan2(grid.by, grid.bx)
    if cell.right_angle:
        quarter_turn = np.pi / 2 if math.sin(angle2 - angle1) > 0 else -np.pi / 2
        angle2 = nearest_angle(side2, angle1 + quarter_turn)
        angle1 = angle2 - quarter_turn
    else:
        angle2 = nearest_angle(side2, angle2)

    # Bring the lengths within theirs, and enlarge the cell until it gives the spacing and the lanes.
    r1_m, r2_m = math.hypot(grid.ax, grid.ay), math.hypot(grid.bx, grid.by)
    if cell.square:
        r1_m = r2_m = math.sqrt(r1_m * r2_m)
    for _ in range(_MOST_ENLARGEMENTS):
        r1_m = min(max(r1_m, side1.least_m), side1.most_m)
        r2_m = min(max(r2_m, side2.least_m), side2.most_m)
        ax, ay = r1_m * math.cos(angle1), r1_m * math.sin(angle1)
        bx, by = r2_m * math.cos(angle2), r2_m * math.sin(angle2)
        grid = Grid(ax, ay, bx, by, x0, y0)
        factor = shortfall(cell, grid)
        if not 1 + _ROUNDING < factor < _MOST_GROWTH:
            break
        r1_m, r2_m = r1_m * factor, r2_m * factor
    return allows(cell, grid), grid
