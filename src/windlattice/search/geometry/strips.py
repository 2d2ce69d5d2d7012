"""Whether a point lies in an area of very many edges, by those few that share a horizontal strip with it."""

from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import inlined_kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints


class Strips(NamedTuple):
    """An area's edges, listed by horizontal strips of one height, from the south."""

    south_m: float
    height_m: float
    starts: Ints  # rows `starts[s]` up to `starts[s + 1]` of `edges_m` reach into strip s
    edges_m: Floats  # (listed edge, 4): x0, y0, x1, y1
    typical_edges: float  # the mean number in a strip


def build_strips(edges_m: Floats) -> Strips:
    """Strips as high as the mean edge, which list each edge about twice. With no edges, all points are inside."""
    if len(edges_m) == 0:
        return Strips(0.0, 1.0, np.zeros(1, np.int64), np.zeros((0, 4)), 0.0)
    ends_y_m = np.sort(edges_m[:, 1::2])  # (edge, its southern and northern end)
    south_m = float(ends_y_m.min())
    mean_rise_m = np.diff(ends_y_m).mean()
    height_m = float(max(mean_rise_m, np.ptp(ends_y_m) / len(edges_m)))

    # List each edge once for every strip from its first to its last.
    first_strip, last_strip = ((ends_y_m - south_m) / height_m).astype(np.int64).T
    n_listings = last_strip - first_strip + 1
    first_listing = np.cumsum(n_listings) - n_listings
    edge = np.repeat(np.arange(len(edges_m)), n_listings)
    strip = first_strip[edge] + np.arange(len(edge)) - first_listing[edge]

    order = np.argsort(strip, kind="stable")
    n_strips = int(last_strip.max()) + 1
    starts = np.searchsorted(strip[order], np.arange(n_strips + 1))
    return Strips(south_m, height_m, starts, edges_m[edge[order]], typical_edges=len(edge) / n_strips)


@inlined_kernel
def crosses_east(edges_m: Floats, edge: np.uint64, x: float, y: float) -> bool:
    """Whether an edge passes east of a point.

    With its ends measured from the point, an edge that spans y = 0 meets it at x = (x0 y1 - x1 y0) / (y1 - y0).
    """
    x0, y0 = edges_m[edge, 0] - x, edges_m[edge, 1] - y
    x1, y1 = edges_m[edge, 2] - x, edges_m[edge, 3] - y
    spans_point = (y0 > 0) != (y1 > 0)
    is_east = (x0 * y1 > x1 * y0) == (y1 > y0)
    return spans_point & is_east


@non_allocating_kernel
def contains(strips: Strips, x: float, y: float) -> bool:
    """Whether a point is inside, which it is if an odd number of edges pass east of it."""
    n_strips = len(strips.starts) - 1
    strip = (y - strips.south_m) / strips.height_m
    if not 0 <= strip < n_strips:
        return n_strips == 0
    edges_m = strips.edges_m
    crossings = 0
    # Unsigned indices, and a count with no branch, let this loop vectorise.
    for edge in range(np.uint64(strips.starts[int(strip)]), np.uint64(strips.starts[int(strip) + 1])):
        crossings += crosses_east(edges_m, np.uint64(edge), x, y)
    return crossings % 2 == 1
