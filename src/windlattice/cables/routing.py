"""Routing the array cables with OptiWindNet: one quick heuristic to compare layouts, and more routers for the last."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas import widened
from windlattice.model.arrays import Floats
from windlattice.model.case import CableType, Case
from windlattice.model.errors import NoLayoutError, import_extra
from windlattice.model.layout import Layout
from windlattice.model.moorings import Moorings
from windlattice.model.outcome import Cable, Network
from windlattice.model.site import Exclusion, Site

_MARGIN_M = 10.0
"""Turbines stand on the boundary, so cables get this much room beyond it."""
_CLOSE_M = 0.01
_ATTEMPTS = 3
PATIENCE = {"quick": 200, "standard": 1000, "thorough": 4000}
"""The genetic router stops after so many iterations without a gain. By the clock, a seed would not reproduce."""
_GENETIC_SEEDS = (1, 2)
_MOST_GENETIC_TURBINES = 300
_HEURISTICS = {"branched": ("rootlust", "biased_EW", "esau_williams", "radial_EW"), "radial": ("radial_EW",)}
_one_at_a_time = threading.Lock()
_Link = tuple[int, int, Floats]
"""The node that a cable ends at, its load and its path."""


def _obstacles(site: Site, nodes: BaseGeometry) -> BaseGeometry:
    """The site's holes, and the exclusions that cables must avoid, with their buffers."""
    holes = [shapely.Polygon(ring) for part in shapely.get_parts(site.area) for ring in part.interiors]
    zones = [
        widened(part, zone.buffer_m)
        for zone in site.exclusions
        for part in shapely.get_parts(zone.geometry)
        if not zone.cables_may_cross
    ]
    solid = shapely.union_all(
        [
            shapely.Polygon(),
            *(hole - site.area for hole in holes),
            *zones,
        ]
    )
    return solid - shapely.buffer(nodes.intersection(solid.buffer(_CLOSE_M)), 2 * _CLOSE_M, cap_style="square")


def _corridors(site: Site, nodes_m: Floats) -> Iterator[BaseGeometry]:
    """Polygons in which cables can reach every node: the lease, its hull, then a hull that rounds the obstacles."""
    nodes = shapely.MultiPoint(nodes_m)
    obstacles = _obstacles(site, nodes)
    lease = shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(site.area)])
    hull = shapely.union_all([lease, nodes]).convex_hull
    wide = shapely.union_all([hull, obstacles & hull.buffer(math.sqrt(hull.area))]).convex_hull
    for outline in (lease, hull, wide):
        room = outline.buffer(_MARGIN_M, join_style="mitre").simplify(_MARGIN_M / 2) - obstacles
        yield from (part for part in shapely.get_parts(room) if part.covers(nodes))


@contextmanager
def _stopping_after(patience: int) -> Iterator[None]:
    """OptiWindNet passes no count of iterations on, so it is set in the solver's own defaults for the while."""
    defaults = import_extra("hybgensea", "cables").DEFAULT_ALGO_PARAMS
    with _one_at_a_time:
        before, defaults["nbIter"] = defaults["nbIter"], patience
        try:
            yield
        finally:
            defaults["nbIter"] = before


def _routers(topology: str, n_turbines: int) -> list[Any]:
    """The quick one, and then the others. A radial network is a branched one too."""
    api = import_extra("optiwindnet.api", "cables")
    genetic = [
        api.HGSRouter(time_limit=0, seed=seed) for seed in _GENETIC_SEEDS if 3 < n_turbines <= _MOST_GENETIC_TURBINES
    ]
    return [*(api.EWRouter(method=method) for method in _HEURISTICS[topology]), *genetic]


def _links(
    turbines_m: Floats, substations_m: Floats, room: BaseGeometry, capacity: int, attempt: int, router: Any
) -> list[_Link]:
    """Each turbine's cable. Nodes count the turbines, and then the substations."""
    count, nodes_m = len(turbines_m), np.r_[turbines_m, substations_m]
    if count == 1:
        nearest = 1 + int(np.hypot(*(substations_m - turbines_m).T).argmin())
        return [(nearest, 1, nodes_m[[0, nearest]])]
    # Collinear turbines can defeat the triangulation, so later attempts shake them by a fraction of a millimetre.
    centre_m = turbines_m.mean(axis=0).round()
    shaken_m = nodes_m - centre_m + np.random.default_rng(attempt).uniform(-2e-4, 2e-4, nodes_m.shape) * (attempt > 0)
    border_m, *obstacles_m = (np.array(ring.coords[:-1]) - centre_m for ring in shapely.get_rings(room))
    api = import_extra("optiwindnet.api", "cables")
    farm = api.WindFarmNetwork(capacity, shaken_m[:count], shaken_m[count:], border_m, obstacles_m)
    farm.optimize(router=router)
    graph, parents, reached = farm.G, dict[int, int](), list(range(-len(substations_m), 0))
    for node in reached:
        children = [other for other in graph[node] if other >= 0 and other not in parents]
        parents |= dict.fromkeys(children, node)
        reached += children
    vertices_m = graph.graph["VertexC"] + centre_m
    vertices_m[:count], vertices_m[-len(substations_m) :] = turbines_m, substations_m
    links = []
    for turbine in range(count):
        nodes = [turbine, parents[turbine]]
        while nodes[-1] >= count:  # the corners of a detour
            nodes.append(parents[nodes[-1]])
        path_m = vertices_m[graph.graph["fnT"][nodes] if len(nodes) > 2 else nodes]
        links.append((nodes[-1] % len(nodes_m), int(graph[turbine][nodes[1]]["load"]), path_m))
    return links


def _priced(links: list[_Link], names: list[str], catalogue: tuple[CableType, ...]) -> Network:
    edges = []
    for start, (end, load, path_m) in enumerate(links):
        suitable = [at for at, cable in enumerate(catalogue) if cable.capacity >= load]
        kind = min(suitable, key=lambda at: catalogue[at].cost_per_m)
        length_m, points_m = float(np.hypot(*np.diff(path_m, axis=0).T).sum()), path_m.round(6).tolist()
        edges.append(Cable(names[start], names[end], load, kind, length_m, tuple((x, y) for x, y in points_m)))
    return Network(sum(edge.length_m * catalogue[edge.cable_type].cost_per_m for edge in edges), tuple(edges))


def _with_anchors(case: Case, moorings: Moorings | None, nodes_m: Floats) -> Site:
    """The site with a square round each anchor that keeps cables the clearance away, or less beside a turbine."""
    if moorings is None:
        return case.lease
    anchors = shapely.points(moorings.anchors_m)
    clearance_m = max(case.rules.moored.clearance_m, _MARGIN_M)
    halves_m = np.minimum(clearance_m, 0.7 * shapely.distance(anchors, shapely.MultiPoint(nodes_m)))
    squares = Exclusion("anchors", shapely.union_all(shapely.buffer(anchors, halves_m, cap_style="square")))
    return replace(case.lease, exclusions=(*case.lease.exclusions, squares))


def _stays_in(room: BaseGeometry, links: list[_Link]) -> bool:
    return bool(room.buffer(1e-3).covers(shapely.MultiLineString([path_m for _, _, path_m in links])))


def _crosses_itself(links: list[_Link]) -> bool:
    paths = [shapely.LineString(path_m) for _, _, path_m in links]
    first, second = shapely.STRtree(paths).query(paths, "crosses")
    corners = shapely.MultiPoint(np.concatenate([path_m for _, _, path_m in links]))
    return not shapely.dwithin(corners, shapely.intersection(np.take(paths, first), np.take(paths, second)), 1e-3).all()


def route(
    case: Case, layout: Layout, substations_m: Floats, moorings: Moorings | None = None, patience: int = 0
) -> Network:
    """A network, verified to stay in its corridor, in which each cable is the cheapest that carries its load.

    With a `patience`, it is the cheapest that any of the routers finds.
    """
    turbines_m, catalogue, nodes_m = layout.positions_m, case.cable_types, np.r_[layout.positions_m, substations_m]
    capacity = min(max(cable.capacity for cable in catalogue), len(layout))
    names = [*layout.ids, *(f"S{at + 1}" for at in range(len(substations_m)))]
    quick, *others = _routers(case.cable_topology, len(layout))
    problem = "The exclusions cover a substation, or cut the farm in parts that no cable can join"
    for room in _corridors(_with_anchors(case, moorings, nodes_m), nodes_m):
        for attempt in range(_ATTEMPTS):
            try:
                found = [_links(turbines_m, substations_m, room, capacity, attempt, quick)]
            except Exception as error:  # OptiWindNet has no error class of its own
                problem = f"OptiWindNet cannot route this layout ({error!r})"
                continue
            if not _stays_in(room, found[0]):
                problem = "OptiWindNet finds no route around the exclusions"
                continue
            for router in others if patience else ():
                with suppress(Exception), _stopping_after(patience):  # A router that fails is only one fewer.
                    links = _links(turbines_m, substations_m, room, capacity, attempt, router)
                    found += [links] if _stays_in(room, links) and not _crosses_itself(links) else []
            return min((_priced(links, names, catalogue) for links in found), key=lambda network: network.cost)
    raise NoLayoutError(f"{problem}. Set cables_may_cross on an exclusion, simplify them, or drop --cables.")
