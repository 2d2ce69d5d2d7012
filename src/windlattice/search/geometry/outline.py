"""The outline of the usable area, and which intersections of a grid lie inside it."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.energy.jit import entry, kernel, lean, whole
from windlattice.model.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.geometry.grids import coordinates, nearest_intersection, position
from windlattice.search.geometry.strips import Strips, build_strips, contains
from windlattice.search.values import Grid

SLACK_M = 2e-4
"""An intersection this close to the boundary counts as on it."""

_BUCKETS = 48
_MOST_SCANNED_EDGES = 400
"""An outline with more edges is detailed: testing each intersection is then quicker than scanning every edge."""
_MOST_GUIDES = 2000
_GUIDE_SHARES = (0.001, 0.004, 0.016, 0.064)
"""The tolerances, as shares of the reach, at which an outline is simplified until it has few enough guides."""


class Outline(NamedTuple):
    """The usable area as the kernels read it. An edge is a row (x0, y0, x1, y1) with the inside on its left.

    `edges_m` are those of the area. If it is detailed, they are those of a plain hull around it, and `strips` has
    its own. `guides_m` follow the area to within `tolerance_m`, and a raster of buckets lists those near a point.
    """

    edges_m: Floats
    strips: Strips
    guides_m: Floats
    tolerance_m: float
    corner_m: Floats
    bucket_m: float
    bucket_starts: Ints
    bucket_guides: Ints
    reserved_m: Floats


def edges_of(area: BaseGeometry, tolerance_m: float = 0.0) -> Floats:
    """Every edge, directed so that the inside is on its left. With a tolerance, the rings are simplified."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    corners_m, ring = shapely.get_coordinates(rings, return_index=True)
    if tolerance_m:
        lines = shapely.simplify(shapely.linestrings(corners_m, indices=ring), tolerance_m, preserve_topology=False)
        corners_m, ring = shapely.get_coordinates(lines, return_index=True)
    is_edge = (ring[:-1] == ring[1:]) & (corners_m[:-1] != corners_m[1:]).any(axis=1)
    return np.ascontiguousarray(np.c_[corners_m[:-1], corners_m[1:]][is_edge])


def build_outline(area: BaseGeometry, reserved_m: Floats, reach_m: float) -> Outline:
    """Prepare an area for the kernels. A bucket lists every guide within `reach_m` of it."""
    loose = area.buffer(SLACK_M, join_style="mitre")
    guides_m = edges_m = edges_of(loose)
    strips, tolerance_m = build_strips(edges_m[:0]), 0.0
    if len(edges_m) > _MOST_SCANNED_EDGES:
        hull = loose.convex_hull.simplify(reach_m).buffer(2 * reach_m, join_style="mitre")
        edges_m, strips = edges_of(hull), build_strips(edges_m)
    for share in _GUIDE_SHARES:
        if len(guides_m) > _MOST_GUIDES:
            guides_m, tolerance_m = edges_of(loose, share * reach_m), share * reach_m
    west, south, east, north = area.bounds
    bucket_m = max(east - west, north - south) / _BUCKETS
    x, y = np.mgrid[:_BUCKETS, :_BUCKETS].reshape(2, -1) * bucket_m + [[west], [south]]
    boxes = shapely.box(x - reach_m, y - reach_m, x + bucket_m + reach_m, y + bucket_m + reach_m)
    buckets, guides = shapely.STRtree(shapely.linestrings(guides_m.reshape(-1, 2, 2))).query(boxes, "intersects")
    starts, listed = np.searchsorted(buckets, np.arange(_BUCKETS**2 + 1)), guides[np.lexsort((guides, buckets))]
    return Outline(
        edges_m, strips, guides_m, tolerance_m, np.array([west, south]), bucket_m, starts, listed, reserved_m
    )


@lean
def scan_work(outline: Outline, n_points: int) -> float:
    """The work of finding so many intersections."""
    return work.PER_EDGE * len(outline.edges_m) + work.PER_STRIP_EDGE * outline.strips.typical_edges * n_points


@kernel
def guides_near(outline: Outline, x: float, y: float) -> Ints:
    """The guides listed for a point."""
    column = min(max(int((x - outline.corner_m[0]) / outline.bucket_m), 0), _BUCKETS - 1)
    row = min(max(int((y - outline.corner_m[1]) / outline.bucket_m), 0), _BUCKETS - 1)
    bucket = column * _BUCKETS + row
    return outline.bucket_guides[outline.bucket_starts[bucket] : outline.bucket_starts[bucket + 1]]


@kernel
def _crossings(edges_m: Floats, grid: Grid, lines_per_row: int) -> tuple[int, Ints, Floats]:
    """Where scanlines at k2 = line / lines_per_row cross the boundary: the first line, starts, and sorted k1 values."""
    edges = np.empty((len(edges_m), 4))
    first, last = 1 << 60, -(1 << 60)
    for e in range(len(edges)):
        u0, v0 = coordinates(grid, edges_m[e, 0], edges_m[e, 1])
        u1, v1 = coordinates(grid, edges_m[e, 2], edges_m[e, 3])
        if v0 > v1:
            u0, v0, u1, v1 = u1, v1, u0, v0
        edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3] = u0, v0 * lines_per_row, u1, v1 * lines_per_row
        first, last = min(first, math.ceil(edges[e, 1])), max(last, math.ceil(edges[e, 3]))
    starts = np.zeros(last - first + 1, np.int64)
    for e in range(len(edges)):
        for line in range(math.ceil(edges[e, 1]), math.ceil(edges[e, 3])):
            starts[line - first + 1] += 1
    for line in range(1, len(starts)):
        starts[line] += starts[line - 1]
    cuts, filled = np.empty(starts[-1]), starts.copy()
    for e in range(len(edges)):
        for line in range(math.ceil(edges[e, 1]), math.ceil(edges[e, 3])):
            cut = edges[e, 0] + (line - edges[e, 1]) * (edges[e, 2] - edges[e, 0]) / (edges[e, 3] - edges[e, 1])
            at = filled[line - first]
            filled[line - first] += 1
            while at > starts[line - first] and cuts[at - 1] > cut:
                cuts[at] = cuts[at - 1]
                at -= 1
            cuts[at] = cut
    return first, starts, cuts


@entry
def intersections(outline: Outline, grid: Grid) -> Ints:
    """The indices that a turbine may take, sorted by k2 and then k1. None if a reserved one is outside or shared."""
    first, starts, cuts = _crossings(outline.edges_m, grid, whole(1))
    count = 0
    for at in range(0, len(cuts), 2):
        count += math.ceil(cuts[at + 1]) - math.ceil(cuts[at])
    indices = np.empty((count, 2), np.int64)
    count = 0
    for line in range(len(starts) - 1):
        for at in range(starts[line], starts[line + 1], 2):
            for k1 in range(math.ceil(cuts[at]), math.ceil(cuts[at + 1])):
                indices[count, 0], indices[count, 1] = k1, first + line
                count += contains(outline.strips, *position(grid, float(k1), float(first + line)))
    for reserved in range(len(outline.reserved_m)):
        k1, k2 = nearest_intersection(grid, outline.reserved_m[reserved, 0], outline.reserved_m[reserved, 1])
        point = find(indices[:count], k1, k2)
        count = count - 1 if point >= 0 else 0
        for later in range(max(point, 0), count):
            indices[later, 0], indices[later, 1] = indices[later + 1, 0], indices[later + 1, 1]
    return indices[:count]


@lean
def find(indices: Ints, k1: int, k2: int) -> int:
    """The place of an intersection in a result of `intersections`, or -1."""
    low, high = 0, len(indices)
    while low < high:
        middle = (low + high) >> 1
        if (indices[middle, 1] << 32) + indices[middle, 0] < (k2 << 32) + k1:
            low = middle + 1
        else:
            high = middle
    return low if low < len(indices) and indices[low, 0] == k1 and indices[low, 1] == k2 else -1


@kernel
def offset_counts(outline: Outline, grid: Grid, raster: int) -> Ints:
    """How many intersections the guides enclose when the origin moves by (column, row) / raster of a cell."""
    first, starts, cuts = _crossings(outline.guides_m, grid, raster)
    counts = np.zeros((raster, raster), np.int64)
    for line in range(len(starts) - 1):
        row = (first + line) % raster
        for at in range(starts[line], starts[line + 1]):
            # ceil(cut - offset) steps down once as the offset crosses a cell; store the steps, then sum them.
            sign = 1 if at % 2 else -1
            whole, step = divmod(math.ceil(cuts[at] * raster), raster)
            counts[row, 0] += sign * (whole + 1)
            counts[row, step] -= sign
    for row in range(raster):
        for column in range(1, raster):
            counts[row, column] += counts[row, column - 1]
    return counts
