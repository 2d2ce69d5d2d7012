"""Where turbines may stand, as polygons."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.case import Case

_ARC_SEGMENTS = 16
_MOST_EXACT_EDGES = 2000
"""Widening edge by edge lets a row stand at exactly the distance, but takes too long for more edges than this."""
_DETAIL = 0.01


def widened(geometry: BaseGeometry, distance_m: float) -> BaseGeometry:
    """A polygon that holds every point within the distance: arcs are drawn outside the true circle."""
    if not distance_m:
        return geometry
    # An arc may be cut into chords up to half as long again as asked for.
    outside_m = distance_m / math.cos(1.5 * math.pi / (4 * _ARC_SEGMENTS))
    parts = shapely.get_parts(geometry)
    is_area = shapely.area(parts) > 0
    lines = shapely.get_parts(np.where(is_area, shapely.boundary(parts), parts))
    corners_m, line = shapely.get_coordinates(lines, return_index=True)
    ends_m = np.stack([corners_m[:-1], corners_m[1:]], axis=1)[line[:-1] == line[1:]]
    if len(ends_m) > _MOST_EXACT_EDGES:
        # Simplifying may cut off so much, and the buffer itself as much again.
        lines, outside_m = shapely.simplify(lines, _DETAIL * distance_m), outside_m + 2 * _DETAIL * distance_m
        pieces = shapely.buffer(lines, outside_m, quad_segs=_ARC_SEGMENTS)
    else:
        discs = shapely.buffer(shapely.points(corners_m), outside_m, quad_segs=_ARC_SEGMENTS)
        pieces = np.r_[discs, shapely.buffer(shapely.linestrings(ends_m), distance_m, cap_style="flat")]
    return shapely.union_all(np.r_[parts[is_area], pieces])


def usable_area(case: Case, moved: Callable[[BaseGeometry], BaseGeometry] = lambda geometry: geometry) -> BaseGeometry:
    """The lease less its setback, its exclusions and the room kept from neighbours, each first `moved`."""
    area, setback_m = moved(case.lease.area), case.rules.setback_m
    obstacles = [(zone.geometry, zone.buffer_m) for zone in case.lease.exclusions]
    obstacles += [(shapely.MultiPoint(farm.layout.positions_m), farm.distance_m) for farm in case.neighbours]
    if setback_m:
        area = area.difference(widened(area.boundary, setback_m))
    bounds_m, closed = np.array(area.bounds), []
    for geometry, buffer_m in obstacles if not area.is_empty else ():
        reach = shapely.box(*(bounds_m + (2 * buffer_m + 1) * np.array([-1, -1, 1, 1])))
        nearby = shapely.union_all(shapely.intersection(shapely.get_parts(moved(geometry)), reach))
        closed += [] if nearby.is_empty else [widened(nearby, buffer_m)]
    if closed := [zone for zone in closed if zone.area]:
        area = area.difference(shapely.union_all(closed))
    return shapely.MultiPolygon([part for part in shapely.get_parts(area) if part.area > 1e-6])
