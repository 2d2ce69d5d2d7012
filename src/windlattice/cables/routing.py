"""Routing the array cables with OptiWindNet: one quick heuristic to compare layouts, and more routers for the last."""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.cables.corridors import anchor_clearance_m, corridors, roughened
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import NoLayoutError, import_extra, warn_user
from windlattice.model.case import Case
from windlattice.model.geometry.layout import Layout
from windlattice.model.geometry.shapes import polygons_of
from windlattice.model.inputs.cables import Cable, CableType, Network
from windlattice.model.inputs.moorings import Moorings
from windlattice.model.results.outcome import Design

PATIENCE = {"quick": 200, "standard": 1000, "thorough": 4000}
"""The genetic router stops after so many iterations without a gain. By the clock, a seed would not reproduce."""
_ATTEMPTS = 4
_LEAST_BAY_M2 = 1.0
_AROUND_BAYS = 0.1
"""The water that the router is shown beyond the corridor, as a share of its size. No route may really use it."""
_SHAKE_M = 2e-4
"""Collinear turbines can defeat the triangulation, so later attempts shake them by this much."""
_ROUNDING_M = 1e-3
_UNNOTICED_M = 0.1
_GENETIC_SEEDS = (1, 2)
_LEAST_GENETIC_TURBINES, _MOST_GENETIC_TURBINES = 4, 300
_HEURISTICS = {"branched": ("rootlust", "biased_EW", "esau_williams", "radial_EW"), "radial": ("radial_EW",)}
"""A radial network is a branched one too. The first of each is the quick router."""
_one_at_a_time = threading.Lock()


class _Link(NamedTuple):
    """One turbine's cable. Nodes count the turbines, and then the substations."""

    end: int
    load: int
    path_m: Floats


@contextmanager
def _stopping_after(patience: int) -> Iterator[None]:
    """OptiWindNet passes no count of iterations on, so it is set in the solver's own defaults for the while."""
    defaults = import_extra("hybgensea", "cables").DEFAULT_ALGO_PARAMS
    with _one_at_a_time:
        before = defaults["nbIter"]
        defaults["nbIter"] = patience
        try:
            yield
        finally:
            defaults["nbIter"] = before


@contextmanager
def loading_routers(wanted: bool) -> Iterator[None]:
    """Import OptiWindNet, which takes a second, while the block runs kernels. A failure is left to the first route."""
    with ThreadPoolExecutor(1) as pool:
        if wanted:
            pool.submit(import_extra, "optiwindnet.api", "cables")
        yield


def _heuristic_routers(topology: str) -> list[Any]:
    """The quick one, and then its variants."""
    api = import_extra("optiwindnet.api", "cables")
    return [api.EWRouter(method=method) for method in _HEURISTICS[topology]]


def _genetic_routers(n_turbines: int) -> list[Any]:
    api = import_extra("optiwindnet.api", "cables")
    if _LEAST_GENETIC_TURBINES <= n_turbines <= _MOST_GENETIC_TURBINES:
        return [api.HGSRouter(time_limit=0, seed=seed) for seed in _GENETIC_SEEDS]
    return []


def _parents(graph: Any, n_substations: int) -> dict[int, int]:
    """Each node's next node towards a substation. OptiWindNet numbers the substations below zero."""
    parents: dict[int, int] = {}
    reached = list(range(-n_substations, 0))
    for node in reached:
        children = [other for other in graph[node] if other >= 0 and other not in parents]
        parents |= dict.fromkeys(children, node)
        reached += children
    return parents


@dataclass(frozen=True)
class _Attempt:
    """One try at joining the nodes within one corridor."""

    turbines_m: Floats
    substations_m: Floats
    corridor: BaseGeometry
    capacity: int
    number: int

    def _shown(self) -> BaseGeometry:
        """The corridor as the router sees it. A deep bay can defeat it, so the last attempt makes bays islands."""
        if self.number < _ATTEMPTS - 1:
            return self.corridor
        hull = self.corridor.convex_hull
        bays = polygons_of(hull - self.corridor, _LEAST_BAY_M2)
        return hull.buffer(_AROUND_BAYS * math.sqrt(hull.area), join_style="mitre") - bays

    @property
    def _centre_m(self) -> Floats:
        return np.asarray(self.turbines_m.mean(axis=0).round())

    @cached_property
    def _farm(self) -> Any:
        """OptiWindNet's view, about the centre. It keeps its mesh, which takes as long to make as a quick route."""
        count = len(self.turbines_m)
        local_m = np.r_[self.turbines_m, self.substations_m] - self._centre_m
        if self.number:
            local_m += np.random.default_rng(self.number).uniform(-_SHAKE_M, _SHAKE_M, local_m.shape)
        rings = shapely.get_rings(self._shown())
        border_m, *holes_m = (np.array(ring.coords[:-1]) - self._centre_m for ring in rings)
        api = import_extra("optiwindnet.api", "cables")
        return api.WindFarmNetwork(self.capacity, local_m[:count], local_m[count:], border_m, holes_m)

    def links(self, router: Any) -> list[_Link]:
        """Each turbine's cable."""
        count = len(self.turbines_m)
        nodes_m = np.r_[self.turbines_m, self.substations_m]
        if count == 1:
            nearest = 1 + int(np.hypot(*(self.substations_m - self.turbines_m).T).argmin())
            return [_Link(nearest, 1, nodes_m[[0, nearest]])]

        self._farm.optimize(router=router)
        graph = self._farm.G
        parents = _parents(graph, len(self.substations_m))
        vertices_m = graph.graph["VertexC"] + self._centre_m
        vertices_m[:count] = self.turbines_m
        vertices_m[-len(self.substations_m) :] = self.substations_m
        links = []
        for turbine in range(count):
            nodes = [turbine, parents[turbine]]
            while nodes[-1] >= count:  # These are the corners of a detour.
                nodes.append(parents[nodes[-1]])
            vertices = graph.graph["fnT"][nodes] if len(nodes) > 2 else nodes
            load = int(graph[turbine][nodes[1]]["load"])
            links.append(_Link(nodes[-1] % len(nodes_m), load, vertices_m[vertices]))
        return links

    def stays_inside(self, links: list[_Link]) -> bool:
        """Whether the cables keep to the corridor."""
        paths = shapely.MultiLineString([link.path_m for link in links])
        return bool(self.corridor.buffer(_ROUNDING_M).covers(paths))


def _crosses_itself(links: list[_Link]) -> bool:
    """Whether two cables cross anywhere but at a corner."""
    paths = np.array([shapely.LineString(link.path_m) for link in links])
    first, second = shapely.STRtree(paths).query(paths, "crosses")
    corners = shapely.MultiPoint(np.concatenate([link.path_m for link in links]))
    crossings = shapely.intersection(paths[first], paths[second])
    return not shapely.dwithin(corners, crossings, _ROUNDING_M).all()


def _priced(links: list[_Link], names: list[str], catalogue: tuple[CableType, ...]) -> Network:
    """The network in which each link has the cheapest cable that carries its load."""
    edges = []
    for start, (end, load, path_m) in enumerate(links):
        suitable = [index for index, cable in enumerate(catalogue) if cable.capacity >= load]
        cable_type = min(suitable, key=lambda index: catalogue[index].cost_per_m)
        length_m = float(np.hypot(*np.diff(path_m, axis=0).T).sum())
        points_m = tuple((x, y) for x, y in path_m.round(6).tolist())
        edges.append(Cable(names[start], names[end], load, cable_type, length_m, points_m))
    cost = sum(edge.length_m * catalogue[edge.cable_type].cost_per_m for edge in edges)
    return Network(cost, tuple(edges))


def _sound_links(attempt: _Attempt, router: Any) -> list[_Link] | None:
    """A router's network if it is sound. A router that fails is only one fewer."""
    with suppress(Exception):
        links = attempt.links(router)
        if attempt.stays_inside(links) and not _crosses_itself(links):
            return links
    return None


def _patient_links(attempt: _Attempt, variants: list[Any], patience: int, n_workers: int) -> list[list[_Link]]:
    """The sound networks that the quick router's variants and the genetic routers find, in that order."""
    genetic = _genetic_routers(len(attempt.turbines_m))
    with _stopping_after(patience), ThreadPoolExecutor(n_workers) as pool:
        # The genetic router releases the interpreter lock. Each gets a copy of the attempt, with a mesh of its own.
        evolving = [pool.submit(_sound_links, replace(attempt), router) for router in genetic]
        varying = pool.submit(lambda: [_sound_links(attempt, router) for router in variants])
        found = [*varying.result(), *(future.result() for future in evolving)]
    return [links for links in found if links]


def _refusal(case: Case, nodes_m: Floats, moorings: Moorings | None, problem: str | None) -> NoLayoutError:
    """The error for a layout that cannot be routed, with the cause that the case really has."""
    if problem:
        remedy = "Set cables_may_cross on an exclusion, simplify them" if case.exclusions else "Try another --seed"
    elif moorings and next(corridors(case, nodes_m, None), None) is not None:
        problem = "The anchors enclose a turbine or a substation"
        remedy = "Lower --mooring-clearance, which cables keep from anchors"
    else:
        problem = "The exclusions cover a substation, or cut the farm in parts that no cable can join"
        remedy = "Set cables_may_cross on an exclusion, simplify them"
    return NoLayoutError(f"{problem}. {remedy}, or drop --cables.")


def route(
    case: Case,
    layout: Layout,
    substations_m: Floats,
    moorings: Moorings | None = None,
    patience: int = 0,
    n_workers: int = 1,
) -> Network:
    """A network that is verified to stay in its corridor.

    With a `patience`, it is the cheapest that any of the routers finds. They share `n_workers` threads.
    Without, it serves to compare layouts, and may pass round obstacles some metres wider than it must.
    """
    nodes_m = np.r_[layout.positions_m, substations_m]
    capacity = min(max(cable.capacity for cable in case.cable_types), len(layout))
    names = [*layout.ids, *(f"S{index + 1}" for index in range(len(substations_m)))]
    quick, *variants = _heuristic_routers(case.cable_topology)
    problem = None
    for corridor in corridors(case, nodes_m, moorings):
        attempts = [_Attempt(layout.positions_m, substations_m, corridor, capacity, at) for at in range(_ATTEMPTS)]
        rough = corridor if patience else roughened(corridor, nodes_m)
        if rough is not corridor:
            attempts.insert(0, replace(attempts[0], corridor=rough))
        for attempt in attempts:
            try:
                links = attempt.links(quick)
            except Exception as error:  # OptiWindNet has no error class of its own.
                problem = f"OptiWindNet cannot route this layout ({error!r})"
                continue
            if not attempt.stays_inside(links):
                problem = "OptiWindNet finds no route around the obstacles"
                continue
            found = [links]
            if patience:
                found += _patient_links(attempt, variants, patience, n_workers)
            networks = [_priced(one, names, case.cable_types) for one in found]
            return min(networks, key=lambda network: network.cost)
    raise _refusal(case, nodes_m, moorings, problem)


def warn_of_close_anchors(case: Case, design: Design) -> None:
    """Say so if the anchors left the cables no room for the full clearance."""
    if design.cables is None or design.moorings is None:
        return
    paths = shapely.MultiLineString([edge.path_m for edge in design.cables.edges])
    nearest_m = paths.distance(shapely.MultiPoint(design.moorings.anchors_m))
    if nearest_m < min(anchor_clearance_m(case), case.rules.moored.clearance_m) - _UNNOTICED_M:
        warn_user(
            f"A cable passes {nearest_m:.0f} m from an anchor, because the anchors leave no room for the "
            f"mooring-clearance of {case.rules.moored.clearance_m:g} m."
        )
