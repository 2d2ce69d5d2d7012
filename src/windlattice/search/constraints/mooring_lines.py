"""Whether the mooring lines of turbines on a grid keep clear of each other."""

import math
from typing import NamedTuple

from windlattice.compiling.jit import inlined_kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats
from windlattice.model.inputs.moorings import SAME_ANCHOR_M
from windlattice.search.constraints.locations import Location, Locations


class Lines(NamedTuple):
    """The mooring lines that every turbine has. With no lines, the farm is not moored."""

    vectors_m: Floats  # (line, xy), from the turbine to the anchor
    longest_m: float
    clearance_m: float
    may_share: bool  # whether lines of two turbines may end on one anchor


@inlined_kernel
def _gap_m2(x: float, y: float, ex: float, ey: float) -> float:
    """The squared distance from the point (x, y) to the line from the origin to (ex, ey)."""
    share = (x * ex + y * ey) / (ex * ex + ey * ey)
    share = min(max(share, 0.0), 1.0)
    return (x - share * ex) ** 2 + (y - share * ey) ** 2


@inlined_kernel
def _clash(lines: Lines, x: float, y: float, own: int, other: int) -> bool:
    """Whether a line e of a turbine at the origin crosses, or comes too near, a line f of one at p = (x, y).

    They meet where s e = p + t f, so s = (p × f) / (e × f) and t = (p × e) / (e × f). They cross if both are between
    0 and 1. A fraction n / d is between 0 and 1 if n (d - n) > 0, which needs no division.
    """
    ex, ey = lines.vectors_m[own, 0], lines.vectors_m[own, 1]
    fx, fy = lines.vectors_m[other, 0], lines.vectors_m[other, 1]
    if lines.may_share and abs(x + fx - ex) + abs(y + fy - ey) < SAME_ANCHOR_M:
        return False
    e_cross_f = ex * fy - ey * fx
    p_cross_f = x * fy - y * fx
    p_cross_e = x * ey - y * ex
    do_cross = p_cross_f * (e_cross_f - p_cross_f) > 0 and p_cross_e * (e_cross_f - p_cross_e) > 0
    gap_m2 = min(_gap_m2(x, y, ex, ey), _gap_m2(x + fx, y + fy, ex, ey))
    return do_cross or gap_m2 < lines.clearance_m * lines.clearance_m


@non_allocating_kernel
def _ends_keep_clear(lines: Lines, x: float, y: float) -> bool:
    """Whether no line of a turbine at (x, y) crosses a line of one at the origin, or ends too near it."""
    reach_m = 2 * lines.longest_m + lines.clearance_m
    if x * x + y * y >= reach_m * reach_m:
        return True
    for own in range(len(lines.vectors_m)):
        for other in range(len(lines.vectors_m)):
            if _clash(lines, x, y, own, other):
                return False
    return True


@non_allocating_kernel
def pair_keeps_clear(lines: Lines, x: float, y: float) -> bool:
    """Whether the lines of two turbines that are (x, y) apart keep the clearance, except on a shared anchor."""
    return _ends_keep_clear(lines, x, y) and _ends_keep_clear(lines, -x, -y)


@non_allocating_kernel
def keep_clear(lines: Lines, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether the lines of any two intersections keep the clearance, except those that end on one shared anchor.

    All intersections are alike, so the origin is compared with each k1 a + k2 b within reach. Each pair comes up from
    both sides, so only the ends of the other's line are measured.
    """
    reach_m = 2 * lines.longest_m + lines.clearance_m
    cell_m2 = abs(ax * by - ay * bx)
    most_k1 = int(reach_m * math.hypot(bx, by) / cell_m2)
    most_k2 = int(reach_m * math.hypot(ax, ay) / cell_m2)
    for k2 in range(-most_k2, most_k2 + 1):
        for k1 in range(-most_k1, most_k1 + 1):
            is_origin = k1 == 0 and k2 == 0
            if not is_origin and not _ends_keep_clear(lines, k1 * ax + k2 * bx, k1 * ay + k2 * by):
                return False
    return True


@inlined_kernel
def lines_keep_clear(lines: Lines, locations: Locations, location: Location) -> bool:
    """Whether the lines of one more turbine at a location keep clear of all others. With no lines, they do."""
    if len(lines.vectors_m) == 0:
        return True
    for other in range(len(locations.x)):
        if not pair_keeps_clear(lines, locations.x[other] - location.x, locations.y[other] - location.y):
            return False
    return True
