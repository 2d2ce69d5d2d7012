"""The least distance between two points: the minimum spacing, its ellipse, and the spacing on a perimeter."""

from windlattice.compiling.jit import inlined_kernel, non_allocating_kernel
from windlattice.search.constraints.locations import NOWHERE_M, Location, Locations
from windlattice.search.constraints.pattern import PatternConstraints
from windlattice.search.geometry.strips import contains

_SPACING_TOLERANCE_M = 1e-4
"""The tolerance of the distance between two points, which may each be off by several errors of rounding."""
_INTERIOR, _NEAR_PERIMETER, _ON_PERIMETER = range(3)
"""The values of `Locations.perimeter_class`. The lower value of two points decides which spacing they keep."""


@inlined_kernel
def perimeter_class_of(constraints: PatternConstraints, location: Location) -> int:
    """A location's `perimeter_class`. All count as interior if the perimeter has no spacing of its own."""
    has_one_spacing = len(constraints.core.starts) == 1
    if has_one_spacing:
        return _INTERIOR
    if location.on_edge:
        return _ON_PERIMETER
    return _INTERIOR if contains(constraints.core, location.x, location.y) else _NEAR_PERIMETER


@inlined_kernel
def _least_m2(constraints: PatternConstraints, pair_class: int) -> float:
    """The square of the spacing that a pair of points keeps.

    Two points on the perimeter keep the perimeter's spacing. If one of them is only near it, they keep the larger of
    the two spacings. All other pairs keep the minimum spacing.
    """
    interior_m2 = (constraints.cell.min_spacing_m - _SPACING_TOLERANCE_M) ** 2
    on_perimeter_m2 = (constraints.perimeter_gap_m - _SPACING_TOLERANCE_M) ** 2
    if pair_class == _ON_PERIMETER:
        return on_perimeter_m2
    return max(interior_m2, on_perimeter_m2) if pair_class == _NEAR_PERIMETER else interior_m2


@non_allocating_kernel
def keeps_spacing(constraints: PatternConstraints, locations: Locations, location: Location) -> bool:
    """Whether a location was found, and keeps its spacing s from all that stand.

    With an ellipse of length L, a pair must also have across² + along² s² / L² of at least s².
    """
    if location.x == NOWHERE_M:
        return False
    perimeter_class = perimeter_class_of(constraints, location)

    # Counting them all, with no early return, lets these loops vectorise.
    n_too_near = 0
    for other in range(len(locations.x)):
        distance_m2 = (locations.x[other] - location.x) ** 2 + (locations.y[other] - location.y) ** 2
        n_too_near += distance_m2 < _least_m2(constraints, min(perimeter_class, locations.perimeter_class[other]))
    if n_too_near == 0 and constraints.cell.downwind_m:
        ux, uy = constraints.cell.downwind
        per_length_m2 = 1 / (constraints.cell.downwind_m - _SPACING_TOLERANCE_M) ** 2
        for other in range(len(locations.x)):
            dx, dy = locations.x[other] - location.x, locations.y[other] - location.y
            along_m, across_m = dx * ux + dy * uy, dx * uy - dy * ux
            least_m2 = _least_m2(constraints, min(perimeter_class, locations.perimeter_class[other]))
            n_too_near += across_m**2 < least_m2 * (1 - along_m**2 * per_length_m2)
    return n_too_near == 0
