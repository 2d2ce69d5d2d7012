"""The least distance between two points: the minimum spacing, its ellipse, and the spacing on a perimeter."""

from windlattice.compiling.jit import inlined, lean
from windlattice.search.constraints.locations import NOWHERE_M, Spot, Spots
from windlattice.search.constraints.pattern import Freedom
from windlattice.search.geometry.strips import contains

_SPACING_TOLERANCE_M = 1e-4
"""The tolerance of the distance between two points, which may each be off by several errors of rounding."""
_INTERIOR, _NEAR_PERIMETER, _ON_PERIMETER = range(3)
"""The values of `Spots.rim`. The lower value of two points decides which spacing they keep."""


@inlined
def rim_of(freedom: Freedom, spot: Spot) -> int:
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
    rim = rim_of(freedom, spot)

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
