"""Where turbines may stand, as polygons."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.case import Case

_ARC_SEGMENTS = 16


def widened(geometry: BaseGeometry, distance_m: float) -> BaseGeometry:
    """A polygon that holds every point within the distance: arcs are drawn outside the true circle."""
    if not distance_m:
        return geometry
    # An arc may be cut into chords up to half as long again as asked for.
    outside_m = distance_m / math.cos(1.5 * math.pi / (4 * _ARC_SEGMENTS))
    points = shapely.points(shapely.get_coordinates(geometry))
    pieces = [shapely.buffer(points, outside_m, quad_segs=_ARC_SEGMENTS)]
    for part in shapely.get_parts(geometry):
        pieces.append([part] if part.area else [])
        for line in shapely.get_parts(part.boundary if part.area else part):
            corners = shapely.get_coordinates(line)
            segments = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
            pieces.append(shapely.buffer(segments, distance_m, cap_style="flat"))
    return shapely.union_all([piece for group in pieces for piece in group])


def usable_area(case: Case, moved: Callable[[BaseGeometry], BaseGeometry] = lambda geometry: geometry) -> BaseGeometry:
    """The lease less its setback, its exclusions and the room kept from neighbours, each first `moved`."""
    area, setback_m = moved(case.lease.area), case.rules.setback_m
    obstacles = [(zone.geometry, zone.buffer_m) for zone in case.lease.exclusions]
    obstacles += [(shapely.MultiPoint(farm.layout.positions_m), farm.distance_m) for farm in case.neighbours]
    if setback_m:
        area = area.difference(widened(area.boundary, setback_m))
    for geometry, buffer_m in obstacles:
        reach = area.envelope.buffer(2 * buffer_m + 1, join_style="mitre")
        nearby = shapely.union_all(shapely.intersection(shapely.get_parts(moved(geometry)), reach))
        if not nearby.is_empty:
            area = area.difference(widened(nearby, buffer_m))
    return shapely.MultiPolygon([part for part in shapely.get_parts(area) if part.area > 1e-6])
