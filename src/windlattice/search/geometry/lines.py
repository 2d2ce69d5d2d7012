"""Whether the mooring lines of turbines on a grid keep clear of each other."""

import math
from typing import NamedTuple

from windlattice.energy.jit import inlined, lean
from windlattice.model.arrays import Floats

_SHARED_M2 = 1e-4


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


@lean
def keep_clear(lines: Lines, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether the lines of any two intersections keep the clearance, but for those that end on one shared anchor."""
    reach_m, vectors_m = 2 * lines.longest_m + lines.clearance_m, lines.vectors_m
    length2, area = ax * ax + ay * ay, abs(ax * by - ay * bx)
    for k2 in range(int(reach_m * math.sqrt(length2) / area) + 1):
        middle, half = -k2 * (ax * bx + ay * by) / length2, reach_m / math.sqrt(length2)
        for k1 in range(int(middle - half) if k2 else 1, int(middle + half) + 1):
            x, y = k1 * ax + k2 * bx, k1 * ay + k2 * by
            for pair in range(len(vectors_m) ** 2):
                own, other = pair // len(vectors_m), pair % len(vectors_m)
                ex, ey, fx, fy = vectors_m[own, 0], vectors_m[own, 1], vectors_m[other, 0], vectors_m[other, 1]
                if lines.may_share and (x + fx - ex) ** 2 + (y + fy - ey) ** 2 < _SHARED_M2:
                    continue
                cross, along, beyond = ex * fy - ey * fx, x * fy - y * fx, x * ey - y * ex
                if along * (cross - along) > 0 and beyond * (cross - beyond) > 0:
                    return False
                gap_m2 = min(_gap_m2(x, y, ex, ey), _gap_m2(x + fx, y + fy, ex, ey))
                if min(gap_m2, _gap_m2(-x, -y, fx, fy), _gap_m2(ex - x, ey - y, fx, fy)) < lines.clearance_m**2:
                    return False
    return True
