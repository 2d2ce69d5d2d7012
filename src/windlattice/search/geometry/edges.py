"""Lines that turbines are drawn to, and the point of them that is near a given one."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.compiling.jit import inlined_kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints

_RASTER = 128
"""The cells along each side of the raster of nearest edges."""
BEFORE, AFTER = 0, 1
"""The columns of `Edges.joined`."""
NO_EDGE = -1


class Edges(NamedTuple):
    """The straight edges of some lines, with a square raster over the area that leads to a near one."""

    ends_m: Floats  # (edge, 4): x0, y0, x1, y1
    joined: Ints  # (edge, 2): the edges before and after it, or itself at the end of a line
    nearest: Ints  # the nearest edge to the middle of each raster cell, column by column
    west_m: float
    south_m: float
    cell_m: float


def _joined(ends_m: Floats, line: Ints) -> Ints:
    """The edges before and after each edge. `line` says which line each belongs to, and is sorted."""
    own = np.arange(len(line))
    first = np.searchsorted(line, line)
    last = np.searchsorted(line, line, "right") - 1
    is_ring = (ends_m[first, :2] == ends_m[last, 2:]).all(axis=1)
    before_first = np.where(is_ring, last, own)
    after_last = np.where(is_ring, first, own)
    before = np.where(own > first, own - 1, before_first)
    after = np.where(own < last, own + 1, after_last)
    return np.ascontiguousarray(np.c_[before, after], np.int64)


def build_edges(lines: BaseGeometry, area: BaseGeometry) -> Edges:
    """Prepare some lines for points in and around an area."""
    corners_m, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    is_same_line = line[:-1] == line[1:]
    has_length = (corners_m[:-1] != corners_m[1:]).any(axis=1)
    is_edge = is_same_line & has_length
    ends_m = np.ascontiguousarray(np.c_[corners_m[:-1], corners_m[1:]][is_edge])
    joined = _joined(ends_m, line[:-1][is_edge])

    west, south, east, north = area.bounds
    cell_m = max(east - west, north - south) / _RASTER
    cells = np.mgrid[:_RASTER, :_RASTER].reshape(2, -1).T
    middles = shapely.points((cells + 0.5) * cell_m + (west, south))
    tree = shapely.STRtree(shapely.linestrings(ends_m.reshape(-1, 2, 2)))
    nearest = tree.query_nearest(middles, all_matches=False)[1].astype(np.int64)
    return Edges(ends_m, joined, nearest, west, south, cell_m)


@inlined_kernel
def foot(edges: Edges, edge: int, x: float, y: float) -> tuple[float, float]:
    """The share t of an edge at which it is nearest to a point, and the square of that distance in m².

    With the point p and the edge's vector e both measured from the edge's start, t is p·e / e·e, kept within 0 to 1.
    """
    x0, y0 = edges.ends_m[edge, 0], edges.ends_m[edge, 1]
    px, py = x - x0, y - y0
    ex, ey = edges.ends_m[edge, 2] - x0, edges.ends_m[edge, 3] - y0
    share = (px * ex + py * ey) / (ex * ex + ey * ey)
    share = min(max(share, 0.0), 1.0)
    return share, (px - share * ex) ** 2 + (py - share * ey) ** 2


@non_allocating_kernel
def edge_near(edges: Edges, x: float, y: float) -> int:
    """An edge that is nearer to the point than those it joins, and mostly the nearest of all; or else `NO_EDGE`."""
    if len(edges.ends_m) == 0:
        return NO_EDGE
    column = min(max(int((x - edges.west_m) / edges.cell_m), 0), _RASTER - 1)
    row = min(max(int((y - edges.south_m) / edges.cell_m), 0), _RASTER - 1)
    edge = edges.nearest[column * _RASTER + row]
    best_m2 = foot(edges, edge, x, y)[1]

    # Follow the line backwards, and then forwards, while it comes nearer.
    for side in range(2):
        for _ in range(len(edges.joined)):
            next_edge = edges.joined[edge, side]
            next_m2 = foot(edges, next_edge, x, y)[1]
            if next_m2 >= best_m2:
                break
            edge = next_edge
            best_m2 = next_m2
    return int(edge)
