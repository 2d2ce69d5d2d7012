"""Whether a point lies in an area of very many edges, by those few that share a horizontal strip with it."""

from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import lean
from windlattice.model.arrays import Floats, Ints


class Strips(NamedTuple):
    """Rows `starts[s]` up to `starts[s + 1]` of `edges_m` are those that reach into strip s from the south."""

    south_m: float
    height_m: float
    starts: Ints
    edges_m: Floats
    typical_edges: float


def build_strips(edges_m: Floats) -> Strips:
    """Strips as high as the mean edge, which list each edge about twice. With no edges, all points are inside."""
    if not len(edges_m):
        return Strips(0.0, 1.0, np.zeros(1, np.int64), np.zeros((0, 4)), 0.0)
    ends_m = np.sort(edges_m[:, 1::2])
    south_m = float(ends_m.min())
    height_m = float(max(np.diff(ends_m).mean(), np.ptp(ends_m) / len(edges_m)))
    first, last = ((ends_m - south_m) / height_m).astype(np.int64).T
    counts = last - first + 1
    edge = np.repeat(np.arange(len(edges_m)), counts)
    strip = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    order = np.argsort(strip, kind="stable")
    starts = np.searchsorted(strip[order], np.arange(last.max() + 2))
    return Strips(south_m, height_m, starts, edges_m[edge[order]], len(edge) / (len(starts) - 1))


@lean
def contains(strips: Strips, x: float, y: float) -> bool:
    """Whether an odd number of edges pass east of the point."""
    place = (y - strips.south_m) / strips.height_m
    if not 0 <= place < len(strips.starts) - 1:
        return len(strips.starts) == 1
    crossings, edges_m = 0, strips.edges_m
    for edge in range(np.uint64(strips.starts[int(place)]), np.uint64(strips.starts[int(place) + 1])):
        x0, y0, x1, y1 = edges_m[edge, 0] - x, edges_m[edge, 1] - y, edges_m[edge, 2] - x, edges_m[edge, 3] - y
        crossings += ((y0 > 0) != (y1 > 0)) & ((x0 * y1 > x1 * y0) == (y1 > y0))
    return crossings % 2 == 1
