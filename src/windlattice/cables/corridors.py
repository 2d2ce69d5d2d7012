"""Where cables may run: in or near the lease, and round its holes, the exclusions and the anchors."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas.site_rules import obstacles_to
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.geometry.shapes import widened
from windlattice.model.inputs.moorings import Moorings
from windlattice.model.position_rule import Subject

_MARGIN_M = 10.0
"""Turbines stand on the boundary, so cables get this much room beyond it."""
_CLOSE_M = 0.01
"""A node this near an obstacle is given a notch in it, so that the router sees it outside."""
_BESIDE_NODE = 0.7
"""A square whose half side is this share of its distance from a node cannot cover that node."""
_BETWEEN_ANCHORS = 0.4
"""Squares whose half sides are this share of their distance along x or y leave a gap between them."""
_ROUGH_M = 15.0
"""A rough outline deviates by so much, which leaves a buffer of 500 m a quarter of its corners."""


def anchor_clearance_m(case: Case) -> float:
    """How far cables keep from anchors where there is room."""
    return max(case.rules.moored.clearance_m, _MARGIN_M)


def _anchor_squares(case: Case, moorings: Moorings, nodes: BaseGeometry) -> Iterator[list[BaseGeometry]]:
    """Squares round the anchors at the full clearance, and then smaller ones, if those might close a ring."""
    from scipy.spatial import KDTree

    anchors = shapely.points(moorings.anchors_m)
    halves_m = np.minimum(anchor_clearance_m(case), _BESIDE_NODE * shapely.distance(anchors, nodes))
    yield list(shapely.buffer(anchors, halves_m, cap_style="square"))
    to_nearest_m = KDTree(moorings.anchors_m).query(moorings.anchors_m, k=2, p=np.inf)[0][:, 1]
    apart_m = np.minimum(halves_m, _BETWEEN_ANCHORS * to_nearest_m)
    if (apart_m < halves_m).any():
        yield list(shapely.buffer(anchors, apart_m, cap_style="square"))


def _closed_to_cables(case: Case) -> list[BaseGeometry]:
    """The lease's holes, and what the rules close."""
    lease = case.lease.area
    closed = [shapely.Polygon(ring) - lease for part in shapely.get_parts(lease) for ring in part.interiors]
    for geometry, buffer_m in obstacles_to(Subject.CABLES, case):
        closed += [widened(part, buffer_m) for part in shapely.get_parts(geometry)]
    return closed


def _around(lease: BaseGeometry, closed: list[BaseGeometry], nodes: BaseGeometry) -> Iterator[BaseGeometry]:
    """Polygons that hold every node: in the lease, in its hull, and then in a hull that rounds the obstacles."""
    solid = shapely.union_all([shapely.Polygon(), *closed])
    touching = nodes.intersection(solid.buffer(_CLOSE_M))
    solid = solid - shapely.buffer(touching, 2 * _CLOSE_M, cap_style="square")
    filled = shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(lease)])
    hull = shapely.union_all([filled, nodes]).convex_hull
    wide = shapely.union_all([hull, solid & hull.buffer(math.sqrt(hull.area))]).convex_hull
    for outline in (filled, hull, wide):
        room = outline.buffer(_MARGIN_M, join_style="mitre").simplify(_MARGIN_M / 2) - solid
        yield from (part for part in shapely.get_parts(room) if part.covers(nodes))


def roughened(corridor: BaseGeometry, nodes_m: Floats) -> BaseGeometry:
    """A corridor within this one whose holes have fewer corners, and which is therefore quicker to route in."""
    nodes = shapely.MultiPoint(nodes_m)
    holes = shapely.polygons(shapely.get_rings(corridor)[1:])
    rough = shapely.buffer(shapely.simplify(holes, _ROUGH_M), _ROUGH_M, join_style="mitre")
    is_simpler = shapely.get_num_coordinates(rough) < shapely.get_num_coordinates(holes)
    is_clear = ~shapely.dwithin(rough, nodes, _CLOSE_M)
    if not (is_simpler & is_clear).any():
        return corridor
    room = corridor - shapely.union_all(rough[is_simpler & is_clear])
    is_alike = room.geom_type == "Polygon" and len(room.interiors) == len(holes)  # No passage has closed.
    return room if is_alike else corridor


def corridors(case: Case, nodes_m: Floats, moorings: Moorings | None) -> Iterator[BaseGeometry]:
    """Polygons in which cables can reach every turbine and substation, the most desirable first."""
    nodes = shapely.MultiPoint(nodes_m)
    closed = _closed_to_cables(case)
    choices = _anchor_squares(case, moorings, nodes) if moorings else iter([[]])
    for squares in choices:
        yield from _around(case.lease.area, closed + squares, nodes)
