"""The zones as the kernels read them, and moves that keep or repair their counts.

A set of zones is a whole number with one bit for each zone. A point's mask is the set of zones that it counts for.
"""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.compiling.jit import as_int64, entry_kernel, inlined_kernel, kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints, Singles
from windlattice.model.case import Case
from windlattice.model.inputs.zones import MAX_ZONES, counted_areas
from windlattice.search.constraints.locations import NOWHERE_M, Location, Locations
from windlattice.search.geometry.grids import position
from windlattice.search.geometry.outline import edges_of
from windlattice.search.geometry.strips import Strips, build_strips, crosses_east
from windlattice.search.values import Grid

NEAR_BORDER = 1 << MAX_ZONES
"""The bit of a point that is too near a zone's border to be clearly on one side of it."""
_BORDER_M = 0.5
"""An annealer presses turbines against a border. At this distance, no rounding of coordinates takes them across."""
_NO_LIMIT = 1 << 30


class ZoneConstraints(NamedTuple):
    """The zones' outlines and their least and greatest counts. With no zones, all arrays are empty."""

    strips: Strips  # its edges have a fifth column: the number of their zone's bit
    least: Ints  # (zone)
    most: Ints  # (zone)


NO_ZONES = ZoneConstraints(build_strips(np.zeros((0, 5))), np.zeros(0, np.int64), np.zeros(0, np.int64))


def build_zone_constraints(case: Case, offset_m: Floats, marked_in: BaseGeometry | None = None) -> ZoneConstraints:
    """A case's zones in the local frame. Within the area `marked_in`, points near a border get `NEAR_BORDER`."""
    if not case.zones:
        return NO_ZONES
    areas = shapely.transform(counted_areas(case.zones, case.lease.area), lambda points_m: points_m - offset_m)
    by_bit = dict(enumerate(areas))
    if marked_in is not None:
        borders = shapely.union_all(shapely.boundary(areas)) & marked_in
        by_bit[MAX_ZONES] = borders.buffer(_BORDER_M, cap_style="square", join_style="mitre")
    edges_m = [np.insert(edges_of(area), 4, bit, axis=1) for bit, area in by_bit.items() if not area.is_empty]
    return ZoneConstraints(
        strips=build_strips(np.concatenate([np.zeros((0, 5)), *edges_m])),
        least=np.array([min(zone.least, _NO_LIMIT) for zone in case.zones]),
        most=np.array([_NO_LIMIT if zone.most is None else min(zone.most, _NO_LIMIT) for zone in case.zones]),
    )


@non_allocating_kernel
def mask_at(zones: ZoneConstraints, x: float, y: float) -> int:
    """The zones that a point counts for: those of whose edges an odd number pass east of it."""
    strips = zones.strips
    strip = (y - strips.south_m) / strips.height_m
    mask = 0
    if 0 <= strip < len(strips.starts) - 1:
        for edge in range(strips.starts[int(strip)], strips.starts[int(strip) + 1]):
            if crosses_east(strips.edges_m, np.uint64(edge), x, y):
                mask ^= 1 << int(strips.edges_m[edge, 4])
    return mask


@entry_kernel
def masks_at(zones: ZoneConstraints, points_m: Floats) -> Ints:
    """The mask of each of `points_m` (point, xy)."""
    masks = np.empty(len(points_m), np.int64)
    for point in range(len(points_m)):
        masks[point] = mask_at(zones, points_m[point, 0], points_m[point, 1])
    return masks


def n_zones_among(masks: Ints, zones: Ints) -> Ints:
    """How many of some zones each mask has."""
    return np.asarray(((masks[:, None] >> zones) & 1).sum(axis=1))


class ZoneCounts(NamedTuple):
    """The mask of each intersection of a grid, and the turbines in each zone. With no zones, all arrays are empty."""

    masks: Ints  # (point)
    counts: Ints  # (zone)
    least: Ints
    most: Ints


@non_allocating_kernel
def _count(zone_counts: ZoneCounts, point: int, change: int) -> None:
    """Add to the counts of a point's zones."""
    for zone in range(len(zone_counts.counts)):
        zone_counts.counts[zone] += change * ((zone_counts.masks[point] >> zone) & 1)


@kernel
def zone_counts_of(zones: ZoneConstraints, grid: Grid, indices: Ints, order: Ints, n_turbines: int) -> ZoneCounts:
    """The counts of the turbines on the first of `order`, which lists rows of `indices` (point, 2)."""
    n_zones = len(zones.least)
    masks = np.zeros(len(indices) if n_zones else 0, np.int64)
    zone_counts = ZoneCounts(masks, np.zeros(n_zones, np.int64), zones.least, zones.most)
    for point in range(len(masks)):
        x, y = position(grid, float(indices[point, 0]), float(indices[point, 1]))
        masks[point] = mask_at(zones, x, y)
    for slot in range(n_turbines):
        _count(zone_counts, order[slot], as_int64(1))
    return zone_counts


@non_allocating_kernel
def count_move(zone_counts: ZoneCounts, old: int, new: int) -> None:
    """Let the counts follow a turbine from one point to another."""
    _count(zone_counts, old, as_int64(-1))
    _count(zone_counts, new, as_int64(1))


@non_allocating_kernel
def _miscount_after(zone_counts: ZoneCounts, leaving: int, coming: int) -> int:
    """By how many turbines all zones together miss their counts once one with a mask leaves, and another comes."""
    missed = 0
    for zone in range(len(zone_counts.counts)):
        count = zone_counts.counts[zone] - ((leaving >> zone) & 1) + ((coming >> zone) & 1)
        missed += max(zone_counts.least[zone] - count, count - zone_counts.most[zone], 0)
    return missed


@non_allocating_kernel
def miscount(zone_counts: ZoneCounts) -> int:
    """By how many turbines all zones together miss their counts."""
    return _miscount_after(zone_counts, as_int64(0), as_int64(0))


@inlined_kernel
def bounds_of_move(zone_counts: ZoneCounts, point: int) -> tuple[int, int]:
    """The zones that the turbine at a point must stay in, and those that it must not enter."""
    stay_in = keep_out = 0
    for zone in range(len(zone_counts.counts)):
        is_member = (zone_counts.masks[point] >> zone) & 1
        if is_member and zone_counts.counts[zone] <= zone_counts.least[zone]:
            stay_in |= 1 << zone
        if not is_member and zone_counts.counts[zone] >= zone_counts.most[zone]:
            keep_out |= 1 << zone
    return stay_in, keep_out


@inlined_kernel
def _is_worst_of_mask(zone_counts: ZoneCounts, order: Ints, estimates_gwh: Singles, n_turbines: int, slot: int) -> bool:
    """Whether no turbine with the same mask has a greater estimate, or an equal one in an earlier slot."""
    own = order[slot]
    for other_slot in range(n_turbines):
        other = order[other_slot]
        is_tied = estimates_gwh[other] == estimates_gwh[own] and other_slot < slot
        if zone_counts.masks[other] == zone_counts.masks[own] and (
            estimates_gwh[other] > estimates_gwh[own] or is_tied
        ):
            return False
    return True


@non_allocating_kernel
def repairing_move(zone_counts: ZoneCounts, order: Ints, estimates_gwh: Singles, n_turbines: int) -> tuple[int, int]:
    """The two places in `order` whose exchange lowers the miscount most, and then the estimated loss.

    `order` lists the points, the occupied ones first, and `estimates_gwh` is by point. Both places are -1 if no move
    lowers the miscount.
    """
    best = (-1, -1)
    least_missed = miscount(zone_counts)
    least_gwh = -np.inf
    if least_missed == 0:
        return best
    for slot in range(n_turbines):
        if not _is_worst_of_mask(zone_counts, order, estimates_gwh, n_turbines, slot):
            continue
        old = order[slot]
        for free in range(n_turbines, len(order)):
            missed = _miscount_after(zone_counts, zone_counts.masks[old], zone_counts.masks[order[free]])
            change_gwh = estimates_gwh[order[free]] - estimates_gwh[old]
            if missed < least_missed or (missed == least_missed and change_gwh < least_gwh):
                best = (slot, free)
                least_missed = missed
                least_gwh = change_gwh
    return best


@kernel
def repaired_order(zones: ZoneConstraints, grid: Grid, indices: Ints, n_turbines: int) -> tuple[Ints, int]:
    """An order of the intersections `indices` (point, 2) whose first ones miss the counts least, and their miscount."""
    order = np.arange(len(indices))
    zone_counts = zone_counts_of(zones, grid, indices, order, n_turbines)
    no_estimates = np.zeros(len(indices), np.float32)
    while True:
        slot, free = repairing_move(zone_counts, order, no_estimates, n_turbines)
        if slot < 0:
            return order, miscount(zone_counts)
        count_move(zone_counts, order[slot], order[free])
        order[slot], order[free] = order[free], order[slot]


@kernel
def meets_counts(zones: ZoneConstraints, grid: Grid, occupied: Ints) -> bool:
    """Whether turbines on the intersections `occupied` (turbine, 2) give each zone its count."""
    if len(zones.least) == 0:
        return True
    return miscount(zone_counts_of(zones, grid, occupied, np.arange(len(occupied)), len(occupied))) == 0


@non_allocating_kernel
def suits_zones(zones: ZoneConstraints, n_turbines: int, locations: Locations, location: Location) -> bool:
    """Whether one more turbine at a location overfills no zone, and leaves enough turbines for those that lack some.

    Overlapping zones may be filled by fewer turbines than they lack together. So a turbine that a zone lacks is always
    allowed, unless it is the last one and leaves a count unmet.
    """
    if len(zones.least) == 0:
        return True
    mask = mask_at(zones, location.x, location.y)
    if mask & NEAR_BORDER:
        return False
    n_waiting = -1  # This turbine does not count.
    for slot in range(n_turbines):
        n_waiting += locations.x[slot] == NOWHERE_M

    n_lacking = 0
    is_needed = False
    for zone in range(len(zones.least)):
        is_member = (mask >> zone) & 1
        count = is_member
        for slot in range(n_turbines):
            count += (locations.masks[slot] >> zone) & (locations.x[slot] != NOWHERE_M)
        if count > zones.most[zone]:
            return False
        n_lacking += max(zones.least[zone] - count, 0)
        is_needed |= is_member == 1 and count <= zones.least[zone]
    return n_lacking <= n_waiting or (is_needed and n_waiting > 0)
