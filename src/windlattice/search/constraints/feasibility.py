"""The nearest place at which a pattern lets a turbine stand, and whether the others leave it room.

A point's home is the intersection or the row that it belongs to. Its leeway is how far it may stand from that home.
"""

from windlattice.compiling.jit import inlined, lean, whole
from windlattice.search.constraints.locations import NOWHERE_M, Spot, Spots
from windlattice.search.constraints.pattern import Freedom
from windlattice.search.constraints.projection import _ROUNDING_M
from windlattice.search.constraints.turbulence import pair_wear, wear_from_neighbours
from windlattice.search.constraints.zones import NEAR_BORDER, mask_at
from windlattice.search.geometry.strips import contains

_SPACING_TOLERANCE_M = 10 * _ROUNDING_M
"""The tolerance of the distance between two points, which may each be off by several such errors."""
_INTERIOR, _NEAR_PERIMETER, _ON_PERIMETER = range(3)
"""The values of `Spots.rim`. The lower value of two points decides which spacing they keep."""


@inlined
def _rim(freedom: Freedom, spot: Spot) -> int:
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
    rim = _rim(freedom, spot)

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


@lean
def suits_zones(freedom: Freedom, spots: Spots, spot: Spot) -> bool:
    """Whether one more turbine at a spot overfills no zone, and leaves enough turbines for those that lack some.

    Overlapping zones may be filled by fewer turbines than they lack together. So a turbine that a zone lacks is always
    allowed, unless it is the last one and leaves a count unmet.
    """
    zoning = freedom.zoning
    if len(zoning.least) == 0:
        return True
    mask = mask_at(zoning, spot.x, spot.y)
    if mask & NEAR_BORDER:
        return False
    n_waiting = -1  # This turbine does not count.
    for slot in range(freedom.n_turbines):
        n_waiting += spots.x[slot] == NOWHERE_M

    n_lacking = 0
    is_needed = False
    for zone in range(len(zoning.least)):
        is_member = (mask >> zone) & 1
        count = is_member
        for slot in range(freedom.n_turbines):
            count += (spots.masks[slot] >> zone) & (spots.x[slot] != NOWHERE_M)
        if count > zoning.most[zone]:
            return False
        n_lacking += max(zoning.least[zone] - count, 0)
        is_needed |= is_member == 1 and count <= zoning.least[zone]
    return n_lacking <= n_waiting or (is_needed and n_waiting > 0)


@lean
def suits_class(freedom: Freedom, spots: Spots, spot: Spot) -> bool:
    """Whether one more turbine at a spot keeps itself and all that stand within the turbulence class."""
    wear = freedom.wear
    if len(wear.table) == 0:
        return True
    own = wear_from_neighbours(wear, spot.x, spot.y)
    for other in range(freedom.n_turbines):
        taken, given = pair_wear(wear, whole(0), spots.x[other] - spot.x, spots.y[other] - spot.y)
        own += taken
        wears_out_other = given > 0 and spots.wear[other] + given > 1
        if wears_out_other or max(taken, given) > wear.pair_limit:
            return False
    return own <= 1


@inlined
def may_stand(freedom: Freedom, spots: Spots, slot: int, spot: Spot) -> bool:
    """Whether the lifted point of a slot may take a spot. Substations count for no zone, and cast no wake."""
    if not has_room(freedom, spots, spot):
        return False
    return slot >= freedom.n_turbines or (suits_zones(freedom, spots, spot) and suits_class(freedom, spots, spot))


@lean
def _share_wear(freedom: Freedom, spots: Spots, slot: int, sign: float) -> None:
    """Add the wear that a standing turbine puts on the others, or take it away with the sign -1; and set its own."""
    if len(freedom.wear.table) == 0 or slot >= freedom.n_turbines:
        return
    x, y = spots.x[slot], spots.y[slot]
    own = wear_from_neighbours(freedom.wear, x, y)
    for other in range(min(freedom.n_turbines, len(spots.x))):
        if other != slot:
            taken, given = pair_wear(freedom.wear, whole(0), spots.x[other] - x, spots.y[other] - y)
            own += taken
            spots.wear[other] += sign * given
    spots.wear[slot] = own


@inlined
def withdraw(freedom: Freedom, spots: Spots, slot: int) -> None:
    """Lift a point, if it stands."""
    if spots.x[slot] != NOWHERE_M:
        _share_wear(freedom, spots, slot, -1.0)
        spots.x[slot] = NOWHERE_M


@lean
def stand(freedom: Freedom, spots: Spots, slot: int, spot: Spot) -> None:
    """Put a lifted point on a spot."""
    spots.x[slot], spots.y[slot] = spot.x, spot.y
    spots.indices[slot, 0], spots.indices[slot, 1] = spot.k1, spot.k2
    spots.on_edge[slot] = spot.on_edge
    spots.rim[slot] = _rim(freedom, spot)
    spots.masks[slot] = mask_at(freedom.zoning, spot.x, spot.y)
    _share_wear(freedom, spots, slot, 1.0)
