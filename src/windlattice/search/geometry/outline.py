"""The outline of the usable area, and which intersections of a grid lie inside it."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.compiling.jit import as_int64, kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.geometry.grids import coordinates, nearest_intersection, position
from windlattice.search.geometry.strips import Strips, build_strips, contains
from windlattice.search.values import Grid

SLACK_M = 2e-4
"""An intersection this close to the boundary counts as on it."""

_BUCKETS = 48
"""The buckets along each side of the raster that lists simplified edges."""
_MOST_SCANNED_EDGES = 400
"""An outline with more edges is detailed: testing each intersection is then quicker than scanning every edge."""
_MOST_SIMPLIFIED = 2000
"""An outline with more edges is simplified for polishing."""
_SIMPLIFYING_SHARES = (0.001, 0.004, 0.016, 0.064)
"""The tolerances, as shares of the reach, at which an outline is simplified until it has few enough edges."""
_BEYOND_ANY_LINE = 1 << 60
_K1_BITS = 32
"""The key (k2 << 32) + k1 sorts intersections by k2 and then k1."""


class Outline(NamedTuple):
    """The usable area as the kernels read it. An edge is a row (x0, y0, x1, y1) with the inside on its left.

    `edges_m` are those of the area. If it is detailed, they are those of a plain hull around it, and `strips` has
    its own. `simplified_m` follow the area to within `tolerance_m`, and a raster of buckets lists those near a point.
    """

    edges_m: Floats  # (edge, 4)
    strips: Strips
    simplified_m: Floats  # (simplified edge, 4)
    tolerance_m: float
    corner_m: Floats  # the raster's south-west corner
    bucket_m: float
    bucket_starts: Ints  # where each bucket's list starts in `bucket_edges`, column by column
    bucket_edges: Ints
    reserved_m: Floats  # (substation, xy), where its position is given


def edges_of(area: BaseGeometry, tolerance_m: float = 0.0) -> Floats:
    """Every edge, directed so that the inside is on its left. With a tolerance, the rings are simplified."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    corners_m, ring = shapely.get_coordinates(rings, return_index=True)
    if tolerance_m:
        lines = shapely.simplify(shapely.linestrings(corners_m, indices=ring), tolerance_m, preserve_topology=False)
        corners_m, ring = shapely.get_coordinates(lines, return_index=True)
    is_same_ring = ring[:-1] == ring[1:]
    has_length = (corners_m[:-1] != corners_m[1:]).any(axis=1)
    return np.ascontiguousarray(np.c_[corners_m[:-1], corners_m[1:]][is_same_ring & has_length])


def build_outline(area: BaseGeometry, reserved_m: Floats, reach_m: float) -> Outline:
    """Prepare an area for the kernels. A bucket lists every simplified edge within `reach_m` of it."""
    with_slack = area.buffer(SLACK_M, join_style="mitre")
    own_edges_m = edges_of(with_slack)

    if len(own_edges_m) > _MOST_SCANNED_EDGES:
        hull = with_slack.convex_hull.simplify(reach_m).buffer(2 * reach_m, join_style="mitre")
        scanned_edges_m = edges_of(hull)
        strips = build_strips(own_edges_m)
    else:
        scanned_edges_m = own_edges_m
        strips = build_strips(own_edges_m[:0])

    simplified_m = own_edges_m
    tolerance_m = 0.0
    for share in _SIMPLIFYING_SHARES:
        if len(simplified_m) > _MOST_SIMPLIFIED:
            tolerance_m = share * reach_m
            simplified_m = edges_of(with_slack, tolerance_m)

    west, south, east, north = area.bounds
    bucket_m = max(east - west, north - south) / _BUCKETS
    x, y = np.mgrid[:_BUCKETS, :_BUCKETS].reshape(2, -1) * bucket_m + [[west], [south]]
    boxes = shapely.box(x - reach_m, y - reach_m, x + bucket_m + reach_m, y + bucket_m + reach_m)
    tree = shapely.STRtree(shapely.linestrings(simplified_m.reshape(-1, 2, 2)))
    buckets, edge_indices = tree.query(boxes, "intersects")
    return Outline(
        edges_m=scanned_edges_m,
        strips=strips,
        simplified_m=simplified_m,
        tolerance_m=tolerance_m,
        corner_m=np.array([west, south]),
        bucket_m=bucket_m,
        bucket_starts=np.searchsorted(buckets, np.arange(_BUCKETS**2 + 1)),
        bucket_edges=edge_indices[np.lexsort((edge_indices, buckets))],
        reserved_m=reserved_m,
    )


@non_allocating_kernel
def scan_work(outline: Outline, n_points: int) -> float:
    """The work of finding so many intersections."""
    return work.PER_EDGE * len(outline.edges_m) + work.PER_STRIP_EDGE * outline.strips.typical_edges * n_points


@kernel
def edges_near(outline: Outline, x: float, y: float) -> Ints:
    """The rows of `simplified_m` that are listed in a point's bucket."""
    column = min(max(int((x - outline.corner_m[0]) / outline.bucket_m), 0), _BUCKETS - 1)
    row = min(max(int((y - outline.corner_m[1]) / outline.bucket_m), 0), _BUCKETS - 1)
    bucket = column * _BUCKETS + row
    return outline.bucket_edges[outline.bucket_starts[bucket] : outline.bucket_starts[bucket + 1]]


@kernel
def _crossings(edges_m: Floats, grid: Grid, lines_per_row: int) -> tuple[int, Ints, Floats]:
    """Where the scanlines at k2 = line / lines_per_row cross the boundary, whose `edges_m` are (edge, 4).

    Returns `first_line`, `starts` and `cuts`. Line `first_line + n` crosses at the k1 values in
    `cuts[starts[n] : starts[n + 1]]`. They are sorted, so each pair of them encloses a stretch that is inside.
    """
    # Express each edge as (k1, line) of its lower end and of its upper end.
    edges = np.empty((len(edges_m), 4))
    first_line, end_line = _BEYOND_ANY_LINE, -_BEYOND_ANY_LINE
    for edge in range(len(edges)):
        low_k1, low_k2 = coordinates(grid, edges_m[edge, 0], edges_m[edge, 1])
        high_k1, high_k2 = coordinates(grid, edges_m[edge, 2], edges_m[edge, 3])
        if low_k2 > high_k2:
            low_k1, high_k1 = high_k1, low_k1
            low_k2, high_k2 = high_k2, low_k2
        edges[edge, 0] = low_k1
        edges[edge, 1] = low_k2 * lines_per_row
        edges[edge, 2] = high_k1
        edges[edge, 3] = high_k2 * lines_per_row
        first_line = min(first_line, math.ceil(edges[edge, 1]))
        end_line = max(end_line, math.ceil(edges[edge, 3]))

    # Count the cuts of each line. The running sum says where each line's cuts start.
    starts = np.zeros(end_line - first_line + 1, np.int64)
    for edge in range(len(edges)):
        for line in range(math.ceil(edges[edge, 1]), math.ceil(edges[edge, 3])):
            starts[line - first_line + 1] += 1
    for line in range(1, len(starts)):
        starts[line] += starts[line - 1]

    # Insert each cut among those of its line, in order.
    cuts = np.empty(starts[-1])
    next_free = starts.copy()
    for edge in range(len(edges)):
        low_k1, low_line = edges[edge, 0], edges[edge, 1]
        high_k1, high_line = edges[edge, 2], edges[edge, 3]
        for line in range(math.ceil(low_line), math.ceil(high_line)):
            cut = low_k1 + (line - low_line) * (high_k1 - low_k1) / (high_line - low_line)
            at = next_free[line - first_line]
            next_free[line - first_line] += 1
            while at > starts[line - first_line] and cuts[at - 1] > cut:
                cuts[at] = cuts[at - 1]
                at -= 1
            cuts[at] = cut
    return first_line, starts, cuts


@kernel
def intersections(outline: Outline, grid: Grid) -> Ints:
    """The indices that a turbine may take, as rows (k1, k2) sorted by k2 and then k1.

    Those reserved for substations are left out. The result is empty if one of them is outside, or is reserved twice.
    """
    first_k2, starts, cuts = _crossings(outline.edges_m, grid, as_int64(1))
    n_enclosed = 0
    for at in range(0, len(cuts), 2):
        n_enclosed += math.ceil(cuts[at + 1]) - math.ceil(cuts[at])

    # Keep the enclosed intersections that the strips contain too. Only a detailed outline has strips to refuse any.
    indices = np.empty((n_enclosed, 2), np.int64)
    count = 0
    for line in range(len(starts) - 1):
        k2 = first_k2 + line
        for at in range(starts[line], starts[line + 1], 2):
            for k1 in range(math.ceil(cuts[at]), math.ceil(cuts[at + 1])):
                x, y = position(grid, float(k1), float(k2))
                if contains(outline.strips, x, y):
                    indices[count, 0], indices[count, 1] = k1, k2
                    count += 1

    for reserved in range(len(outline.reserved_m)):
        k1, k2 = nearest_intersection(grid, outline.reserved_m[reserved, 0], outline.reserved_m[reserved, 1])
        point = find(indices[:count], k1, k2)
        if point < 0:
            count = 0
            break
        count -= 1
        for later in range(point, count):
            indices[later, 0], indices[later, 1] = indices[later + 1, 0], indices[later + 1, 1]
    return indices[:count]


@non_allocating_kernel
def find(indices: Ints, k1: int, k2: int) -> int:
    """The row of (k1, k2) in a result of `intersections`, by binary search; -1 if it is not there."""
    wanted_key = (k2 << _K1_BITS) + k1
    low = 0
    high = len(indices)
    while low < high:
        middle = (low + high) >> 1
        key = (indices[middle, 1] << _K1_BITS) + indices[middle, 0]
        if key < wanted_key:
            low = middle + 1
        else:
            high = middle
    is_found = low < len(indices) and indices[low, 0] == k1 and indices[low, 1] == k2
    return low if is_found else -1


@kernel
def offset_counts(outline: Outline, grid: Grid, raster: int) -> Ints:
    """How many intersections the simplified edges enclose when the origin moves by (column a + row b) / raster.

    The result is (row, column). A stretch between the cuts c0 and c1 holds ceil(c1 - s) - ceil(c0 - s) intersections
    after a shift s along a. Each of those terms steps down once as s goes from 0 to 1, so the steps are stored first,
    and then summed along each row.
    """
    first_line, starts, cuts = _crossings(outline.simplified_m, grid, raster)
    counts = np.zeros((raster, raster), np.int64)
    for line in range(len(starts) - 1):
        row = (first_line + line) % raster
        for at in range(starts[line], starts[line + 1]):
            ends_stretch = at % 2 == 1
            sign = 1 if ends_stretch else -1
            whole_cells, step_column = divmod(math.ceil(cuts[at] * raster), raster)
            counts[row, 0] += sign * (whole_cells + 1)
            counts[row, step_column] -= sign
    for row in range(raster):
        for column in range(1, raster):
            counts[row, column] += counts[row, column - 1]
    return counts
