"""Where turbines may stand, as polygons and lines."""

from collections.abc import Callable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas.site_rules import obstacles_to
from windlattice.model.case import Case
from windlattice.model.geometry.shapes import edges_m, polygons_of, widened
from windlattice.model.position_rule import Subject

_PERIMETER_CHORDS = 64
_CHORD_SAG = 2e-4
"""With that many chords to a quarter circle, none comes nearer the centre by this share of the radius."""
_SLIVER_M2 = 1e-6

Move = Callable[[BaseGeometry], BaseGeometry]
"""Takes a geometry from the working CRS to the frame in which an area is wanted."""


def unmoved(geometry: BaseGeometry) -> BaseGeometry:
    """The move that stays in the working CRS."""
    return geometry


def closed_area(case: Case, subject: Subject, near: BaseGeometry, moved: Move) -> BaseGeometry:
    """All that the rules close to a subject, as far as it bears on the geometry `near`."""
    if near.is_empty:
        return shapely.Polygon()
    bounds_m = np.array(near.bounds)
    closed = []
    for geometry, buffer_m in obstacles_to(subject, case):
        # Parts that are too far away to matter are cut off, since widening them is slow.
        reach_m = 2 * buffer_m + 1
        window = shapely.box(*(bounds_m + reach_m * np.array([-1, -1, 1, 1])))
        nearby = shapely.union_all(shapely.intersection(shapely.get_parts(moved(geometry)), window))
        if not nearby.is_empty:
            closed.append(widened(nearby, buffer_m))
    return shapely.union_all([exclusion for exclusion in closed if exclusion.area])


def usable_area(case: Case, moved: Move = unmoved) -> BaseGeometry:
    """The lease less its setback and all that is closed to turbines. Each geometry is first `moved`."""
    area = moved(case.lease.area)
    if case.rules.setback_m:
        area = area.difference(widened(area.boundary, case.rules.setback_m))
    closed = closed_area(case, Subject.TURBINES, area, moved)
    if not closed.is_empty:
        area = area.difference(closed)
    return polygons_of(area, _SLIVER_M2)


def within_perimeter(case: Case, further_m: float = 0.0, moved: Move = unmoved) -> BaseGeometry:
    """The parcels, with their holes filled, less the setback and `further_m`."""
    parcels = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(moved(case.lease.area))))
    inset_m = case.rules.setback_m * (1 + _CHORD_SAG) + further_m
    if inset_m:
        parcels = shapely.buffer(parcels, -inset_m, quad_segs=_PERIMETER_CHORDS)
    return shapely.GeometryCollection(list(parcels))


def _clear_of_setback(lines: BaseGeometry, lease: BaseGeometry, setback_m: float) -> BaseGeometry:
    """The lines less what is too near any ring of the lease. Holes have a setback too, and so do shallow notches."""
    edges = shapely.linestrings(edges_m(shapely.get_parts(lines)))
    lease_edges = shapely.linestrings(edges_m(shapely.get_rings(shapely.get_parts(lease))))
    too_near, violators = shapely.STRtree(lease_edges).query(edges, "dwithin", setback_m)
    if len(too_near):
        closed = widened(shapely.multilinestrings(lease_edges[np.unique(violators)]), setback_m)
        too_near = np.unique(too_near)
        edges[too_near] = shapely.difference(edges[too_near], closed)
    return shapely.multilinestrings(shapely.get_parts(edges[shapely.length(edges) > 0]))


def usable_perimeter(case: Case, moved: Move = unmoved) -> BaseGeometry:
    """The lines along which a turbine stands on a parcel's outer boundary, less the setback, and breaks no rule."""
    parcels = shapely.get_parts(shapely.get_parts(within_perimeter(case, 0.0, moved)))
    lines = shapely.multilinestrings(shapely.get_exterior_ring(parcels[shapely.area(parcels) > 0]))
    if case.rules.setback_m and not lines.is_empty:
        lines = _clear_of_setback(lines, moved(case.lease.area), case.rules.setback_m)
    closed = closed_area(case, Subject.TURBINES, lines, moved)
    if not closed.is_empty:
        lines = lines.difference(closed)
    pieces = shapely.get_parts(lines)
    return shapely.line_merge(shapely.multilinestrings(pieces[shapely.length(pieces) > 0]))
