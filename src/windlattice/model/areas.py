"""Where turbines may stand, as polygons and lines."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.contours import within_range

_ARC_SEGMENTS = 16
_MOST_EXACT_EDGES = 2000
"""Widening edge by edge lets a row stand at exactly the distance, but takes too long for more edges than this."""
_DETAIL = 0.01
_CHORD_SAG = 2e-4
"""With 64 chords to a quarter circle, none comes nearer the centre by this share of the radius."""


def edges_m(lines: Any) -> Floats:
    """Both ends of every edge of some lines."""
    corners_m, line = shapely.get_coordinates(lines, return_index=True)
    return np.asarray(np.stack([corners_m[:-1], corners_m[1:]], axis=1)[line[:-1] == line[1:]])


def widened(geometry: BaseGeometry, distance_m: float) -> BaseGeometry:
    """A polygon that holds every point within the distance: arcs are drawn outside the true circle."""
    if not distance_m:
        return geometry
    # An arc may be cut into chords up to half as long again as asked for.
    outside_m = distance_m / math.cos(1.5 * math.pi / (4 * _ARC_SEGMENTS))
    parts = shapely.get_parts(geometry)
    is_area = shapely.area(parts) > 0
    lines = shapely.get_parts(np.where(is_area, shapely.boundary(parts), parts))
    corners_m, ends_m = shapely.get_coordinates(lines), edges_m(lines)
    if len(ends_m) > _MOST_EXACT_EDGES:
        # Simplifying may cut off so much, and the buffer itself as much again.
        lines, outside_m = shapely.simplify(lines, _DETAIL * distance_m), outside_m + 2 * _DETAIL * distance_m
        pieces = shapely.buffer(lines, outside_m, quad_segs=_ARC_SEGMENTS)
    else:
        discs = shapely.buffer(shapely.points(corners_m), outside_m, quad_segs=_ARC_SEGMENTS)
        pieces = np.r_[discs, shapely.buffer(shapely.linestrings(ends_m), distance_m, cap_style="flat")]
    return shapely.union_all(np.r_[parts[is_area], pieces])


Move = Callable[[BaseGeometry], BaseGeometry]


def unmoved(geometry: BaseGeometry) -> BaseGeometry:
    """The move that stays in the working CRS."""
    return geometry


def _closed(case: Case, near: BaseGeometry, moved: Move) -> BaseGeometry:
    """The exclusions, the room kept from neighbours and the depths out of bounds, as far as they bear on a geometry."""
    obstacles = [(zone.geometry, zone.buffer_m) for zone in case.lease.exclusions]
    obstacles += [(shapely.MultiPoint(farm.layout.positions_m), farm.distance_m) for farm in case.neighbours]
    if case.seabed:
        least_m = max((limit.least_m for limit in case.depth_limits), default=0.0)
        most_m = min((limit.most_m for limit in case.depth_limits), default=math.inf)
        out_of_bounds = case.lease.area.envelope.buffer(1.0) - within_range(case.seabed, least_m, most_m)
        obstacles += [(out_of_bounds, 0.0)] if out_of_bounds.intersects(case.lease.area) else []
    bounds_m, closed = np.array(near.bounds), []
    for geometry, buffer_m in obstacles if not near.is_empty else ():
        reach = shapely.box(*(bounds_m + (2 * buffer_m + 1) * np.array([-1, -1, 1, 1])))
        nearby = shapely.union_all(shapely.intersection(shapely.get_parts(moved(geometry)), reach))
        closed += [] if nearby.is_empty else [widened(nearby, buffer_m)]
    return shapely.union_all([zone for zone in closed if zone.area])


def usable_area(case: Case, moved: Move = unmoved) -> BaseGeometry:
    """The lease less its setback and all that is closed to turbines. Each geometry is first `moved`."""
    area, setback_m = moved(case.lease.area), case.rules.setback_m
    if setback_m:
        area = area.difference(widened(area.boundary, setback_m))
    closed = _closed(case, area, moved)
    if not closed.is_empty:
        area = area.difference(closed)
    return shapely.MultiPolygon([part for part in shapely.get_parts(area) if part.area > 1e-6])


def within_perimeter(case: Case, further_m: float = 0.0, moved: Move = unmoved) -> BaseGeometry:
    """The parcels, with their holes filled, less the setback and `further_m`."""
    filled = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(moved(case.lease.area))))
    inset_m = case.rules.setback_m * (1 + _CHORD_SAG) + further_m
    return shapely.GeometryCollection(list(shapely.buffer(filled, -inset_m, quad_segs=64) if inset_m else filled))


def usable_perimeter(case: Case, moved: Move = unmoved) -> BaseGeometry:
    """The lines along which a turbine stands on a parcel's outer boundary, less the setback, and breaks no rule."""
    lease, setback_m = moved(case.lease.area), case.rules.setback_m
    parcels = shapely.get_parts(shapely.get_parts(within_perimeter(case, 0.0, moved)))
    lines = shapely.multilinestrings(shapely.get_exterior_ring(parcels[shapely.area(parcels) > 0]))
    if setback_m and not lines.is_empty:
        # Holes have a setback too, and a buffer may smooth over a shallow notch.
        edges = shapely.linestrings(edges_m(shapely.get_parts(lines)))
        too_near = shapely.STRtree(shapely.linestrings(edges_m(shapely.get_rings(shapely.get_parts(lease)))))
        cut, by = too_near.query(edges, "dwithin", setback_m)
        spoilt = widened(shapely.multilinestrings(too_near.geometries[np.unique(by)]), setback_m) if len(by) else None
        edges[np.unique(cut)] = shapely.difference(edges[np.unique(cut)], spoilt)
        lines = shapely.multilinestrings(shapely.get_parts(edges[shapely.length(edges) > 0]))
    closed = _closed(case, lines, moved)
    pieces = shapely.get_parts(lines if closed.is_empty else lines.difference(closed))
    return shapely.line_merge(shapely.multilinestrings(pieces[shapely.length(pieces) > 0]))
