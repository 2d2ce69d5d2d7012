"""Routing the array cables with OptiWindNet's Esau-Williams heuristic, which is quick and deterministic."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.arrays import Floats
from windlattice.model.case import CableType
from windlattice.model.errors import NoLayoutError, import_extra
from windlattice.model.outcome import Cable, Network
from windlattice.model.site import Site

_MARGIN_M = 10.0
"""Turbines stand on the boundary, so cables get this much room beyond it."""
_CLOSE_M = 0.01


def _obstacles(site: Site, nodes: BaseGeometry) -> BaseGeometry:
    """The site's holes and its exclusions with their buffers, but for the room kept around substations."""
    holes = [shapely.Polygon(ring) for part in shapely.get_parts(site.area) for ring in part.interiors]
    zones = [
        part.buffer(zone.buffer_m, quad_segs=8) if zone.buffer_m else part
        for zone in site.exclusions
        for part in shapely.get_parts(zone.geometry)
    ]
    solid = shapely.union_all(
        [
            shapely.Polygon(),
            *(hole - site.area for hole in holes),
            *(z for z in zones if not z.buffer(-1).intersects(nodes)),
        ]
    )
    return solid - shapely.buffer(nodes.intersection(solid.buffer(_CLOSE_M)), 2 * _CLOSE_M, cap_style="square")


def corridor(site: Site, nodes_m: Floats) -> BaseGeometry:
    """One polygon in which cables can reach every node: the lease if possible, else its hull, else a wider hull."""
    nodes = shapely.MultiPoint(nodes_m)
    obstacles, lease = (
        _obstacles(site, nodes),
        shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(site.area)]),
    )
    hull = shapely.union_all([lease, nodes]).convex_hull
    wide = shapely.union_all([hull, obstacles & hull.buffer(math.sqrt(hull.area))]).convex_hull
    for outline in (lease, hull, wide):
        room = outline.buffer(_MARGIN_M, join_style="mitre").simplify(_MARGIN_M / 2) - obstacles
        for part in shapely.get_parts(room):
            if part.covers(nodes):
                return part
    raise NoLayoutError(
        "The exclusions cut the farm in parts that no cable can join. Leave a gap in the exclusion where cables may "
        "cross it, or run without --cables."
    )


def route(
    turbines_m: Floats, ids: tuple[str, ...], substations_m: Floats, site: Site, catalogue: tuple[CableType, ...]
) -> Network:
    """A radial network in which each cable is the cheapest type that carries its load."""
    api = import_extra("optiwindnet.api", "cables")
    room, centre_m = corridor(site, np.r_[turbines_m, substations_m]), turbines_m.mean(axis=0).round()
    rings_m = [np.array(ring.coords[:-1]) - centre_m for ring in shapely.get_rings(room)]
    most = min(max(cable.capacity for cable in catalogue), len(ids))
    try:
        farm = api.WindFarmNetwork(most, turbines_m - centre_m, substations_m - centre_m, rings_m[0], rings_m[1:])
        farm.optimize()
    except Exception as error:  # OptiWindNet has no error class of its own
        raise NoLayoutError(
            f"OptiWindNet cannot route this layout ({error}); simplify the exclusions, or drop --cables."
        ) from error
    graph = farm.G
    vertices_m, original = graph.graph["VertexC"] + centre_m, graph.graph.get("fnT")

    parents: dict[int, int] = {}
    reached = list(range(-len(substations_m), 0))
    for node in reached:
        children = [other for other in graph[node] if other >= 0 and other not in parents]
        parents |= dict.fromkeys(children, node)
        reached += children
    edges = []
    for turbine, name in enumerate(ids):
        nodes = [turbine, parents[turbine]]
        while nodes[-1] >= len(ids):  # the corners of a detour
            nodes.append(parents[nodes[-1]])
        path_m = vertices_m[nodes if original is None else original[nodes]]
        load = int(graph[turbine][nodes[1]]["load"])
        kind = min(
            (at for at, cable in enumerate(catalogue) if cable.capacity >= load),
            key=lambda at: catalogue[at].cost_per_m,
        )
        end = ids[nodes[-1]] if nodes[-1] >= 0 else f"S{len(substations_m) + nodes[-1] + 1}"
        length_m = float(np.hypot(*np.diff(path_m, axis=0).T).sum())
        edges.append(Cable(name, end, load, kind, length_m, tuple((x, y) for x, y in path_m.round(6).tolist())))
    return Network(sum(edge.length_m * catalogue[edge.cable_type].cost_per_m for edge in edges), tuple(edges))
