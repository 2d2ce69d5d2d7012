"""Whether the mooring lines of turbines on a grid keep clear of each other."""

import math
from typing import NamedTuple

from windlattice.energy.jit import inlined, lean
from windlattice.model.arrays import Floats
from windlattice.model.moorings import SAME_ANCHOR_M


class Lines(NamedTuple):
    """The vector from a turbine to each of its anchors, and the longest. With no rows, the farm is not moored."""

    vectors_m: Floats
    longest_m: float
    clearance_m: float
    may_share: bool


@inlined
def _gap_m2(x: float, y: float, ex: float, ey: float) -> float:
    """From a point to a line that starts at the origin."""
    share = min(max((x * ex + y * ey) / (ex * ex + ey * ey), 0.0), 1.0)
    return (x - share * ex) ** 2 + (y - share * ey) ** 2


@inlined
def _clash(lines: Lines, x: float, y: float, own: int, other: int) -> bool:
    """Whether a line of a turbine at the origin crosses, or comes too near, a line of one at (x, y)."""
    ex, ey, fx, fy = (
        lines.vectors_m[own, 0],
        lines.vectors_m[own, 1],
        lines.vectors_m[other, 0],
        lines.vectors_m[other, 1],
    )
    if lines.may_share and abs(x + fx - ex) + abs(y + fy - ey) < SAME_ANCHOR_M:
        return False
    cross, along, beyond = ex * fy - ey * fx, x * fy - y * fx, x * ey - y * ex
    gap_m2 = min(_gap_m2(x, y, ex, ey), _gap_m2(x + fx, y + fy, ex, ey))
    return (
        along * (cross - along) > 0 and beyond * (cross - beyond) > 0
    ) or gap_m2 < lines.clearance_m * lines.clearance_m


@lean
def keep_clear(lines: Lines, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether the lines of any two intersections keep the clearance, but for those that end on one shared anchor.

    Each pair comes up from both sides, so only the ends of the other's line are measured.
    """
    reach_m, area = 2 * lines.longest_m + lines.clearance_m, abs(ax * by - ay * bx)
    most1, most2 = int(reach_m * math.hypot(bx, by) / area), int(reach_m * math.hypot(ax, ay) / area)
    for k2 in range(-most2, most2 + 1):
        for k1 in range(-most1, most1 + 1):
            x, y = k1 * ax + k2 * bx, k1 * ay + k2 * by
            for own in range(len(lines.vectors_m) if 0 < x * x + y * y < reach_m * reach_m else 0):
                for other in range(len(lines.vectors_m)):
                    if _clash(lines, x, y, own, other):
                        return False
    return True
