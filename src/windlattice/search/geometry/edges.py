"""Lines that turbines are drawn to, and the point of them that is near a given one."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.energy.jit import inlined, lean
from windlattice.model.arrays import Floats, Ints

_RASTER = 128


class Edges(NamedTuple):
    """Rows (x0, y0, x1, y1), each with the two edges that it joins, or itself at the end of a line.

    `nearest` is a raster that has the nearest edge to each cell's middle.
    """

    ends_m: Floats
    joined: Ints
    nearest: Ints
    west_m: float
    south_m: float
    cell_m: float


def build_edges(lines: BaseGeometry, area: BaseGeometry) -> Edges:
    """Prepare some lines for points in and around an area."""
    corners_m, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    is_edge = (line[:-1] == line[1:]) & (corners_m[:-1] != corners_m[1:]).any(axis=1)
    ends_m, line = np.ascontiguousarray(np.c_[corners_m[:-1], corners_m[1:]][is_edge]), line[:-1][is_edge]
    own, first, last = np.arange(len(line)), np.searchsorted(line, line), np.searchsorted(line, line, "right") - 1
    is_ring = (ends_m[first, :2] == ends_m[last, 2:]).all(axis=1)
    before = np.where(own > first, own - 1, np.where(is_ring, last, own))
    after = np.where(own < last, own + 1, np.where(is_ring, first, own))
    west, south, east, north = area.bounds
    cell_m = max(east - west, north - south) / _RASTER
    middles = shapely.points((np.mgrid[:_RASTER, :_RASTER].reshape(2, -1).T + 0.5) * cell_m + (west, south))
    tree = shapely.STRtree(shapely.linestrings(ends_m.reshape(-1, 2, 2)))
    nearest = tree.query_nearest(middles, all_matches=False)[1].astype(np.int64)
    return Edges(ends_m, np.ascontiguousarray(np.c_[before, after], np.int64), nearest, west, south, cell_m)


@inlined
def foot(edges: Edges, edge: int, x: float, y: float) -> tuple[float, float]:
    """The share of an edge at which it is nearest to a point, and the square of that distance."""
    x, y = x - edges.ends_m[edge, 0], y - edges.ends_m[edge, 1]
    ex, ey = edges.ends_m[edge, 2] - edges.ends_m[edge, 0], edges.ends_m[edge, 3] - edges.ends_m[edge, 1]
    share = min(max((x * ex + y * ey) / (ex * ex + ey * ey), 0.0), 1.0)
    return share, (x - share * ex) ** 2 + (y - share * ey) ** 2


@lean
def edge_near(edges: Edges, x: float, y: float) -> int:
    """An edge that is nearer to the point than those it joins, and mostly the nearest of all; -1 if there is none."""
    if not len(edges.ends_m):
        return -1
    column = min(max(int((x - edges.west_m) / edges.cell_m), 0), _RASTER - 1)
    row = min(max(int((y - edges.south_m) / edges.cell_m), 0), _RASTER - 1)
    edge = edges.nearest[column * _RASTER + row]
    best_m2 = foot(edges, edge, x, y)[1]
    for side in range(2):
        for _ in range(len(edges.joined)):
            next_m2 = foot(edges, edges.joined[edge, side], x, y)[1]
            if next_m2 >= best_m2:
                break
            edge, best_m2 = edges.joined[edge, side], next_m2
    return int(edge)
