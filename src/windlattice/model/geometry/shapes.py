"""Edges and buffers of Shapely geometries."""

import math
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Floats

_ARC_SEGMENTS = 16
"""The chords in a quarter circle."""
_LONGEST_CHORD = 1.5
"""GEOS may cut an arc into chords that are this many times as long as asked for."""
_MOST_EXACT_EDGES = 2000
"""Widening edge by edge lets a row stand at exactly the distance, but takes too long for more edges than this."""
_DETAIL = 0.01
"""An outline with more edges is simplified by this share of the distance."""


def edges_m(lines: Any) -> Floats:
    """Both ends of every edge of some lines, as an array (edge, end, axis)."""
    corners_m, line = shapely.get_coordinates(lines, return_index=True)
    is_edge = line[:-1] == line[1:]
    pairs_m = np.stack([corners_m[:-1], corners_m[1:]], axis=1)
    return np.asarray(pairs_m[is_edge])


def polygons_of(geometry: BaseGeometry, least_m2: float = 0.0) -> BaseGeometry:
    """The parts of a geometry that have more than a given area."""
    return shapely.MultiPolygon([part for part in shapely.get_parts(geometry) if part.area > least_m2])


def widened(geometry: BaseGeometry, distance_m: float) -> BaseGeometry:
    """A polygon that holds every point within the distance: arcs are drawn outside the true circle."""
    if not distance_m:
        return geometry
    outside_m = distance_m / math.cos(_LONGEST_CHORD * math.pi / (4 * _ARC_SEGMENTS))
    parts = shapely.get_parts(geometry)
    is_area = shapely.area(parts) > 0
    lines = shapely.get_parts(np.where(is_area, shapely.boundary(parts), parts))
    ends_m = edges_m(lines)
    if len(ends_m) > _MOST_EXACT_EDGES:
        simplified = shapely.simplify(lines, _DETAIL * distance_m)
        # Simplifying may cut off so much, and the buffer itself as much again.
        outside_m += 2 * _DETAIL * distance_m
        pieces = shapely.buffer(simplified, outside_m, quad_segs=_ARC_SEGMENTS)
    else:
        corners = shapely.points(shapely.get_coordinates(lines))
        discs = shapely.buffer(corners, outside_m, quad_segs=_ARC_SEGMENTS)
        strips = shapely.buffer(shapely.linestrings(ends_m), distance_m, cap_style="flat")
        pieces = np.r_[discs, strips]
    return shapely.union_all(np.r_[parts[is_area], pieces])
