"""A first layout under a pattern, which may hold more turbines than any grid; and the places that stay free."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import entry
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.search.capacity.binding_rule import NO_CELL, no_room
from windlattice.search.capacity.grid_capacity import fullest_grid, survey
from windlattice.search.capacity.grid_sampler import Seeder, cell_area_range_m2
from windlattice.search.constraints.feasibility import may_stand, stand
from windlattice.search.constraints.locations import Spots
from windlattice.search.constraints.pattern import FREE, GRID, PERIMETER, ROWS, Freedom, build_freedom
from windlattice.search.constraints.projection import lawful_grid, leeway_of, settle, settle_substation
from windlattice.search.constraints.site import LocalSite, build_local_site
from windlattice.search.constraints.zones import masks_at, n_zones_among
from windlattice.search.geometry.outline import intersections
from windlattice.search.patterns.repair import NONE_KEPT, candidate_of, spots_at
from windlattice.search.values import UNSCORED, Candidate, Grid, Loose

_SAMPLES_PER_GAP = 16
"""Lines are tried this finely, which wastes at most a sixteenth of a gap at a corner."""
_MOST_SAMPLES = 1e5
_GRIDS = 60
_GRID_AREAS = (1.0, 1.2)
"""So many more grids are tried, with cells of these areas over the smallest."""
_GAP_PARTS = 4
"""Free turbines fill what is left from a grid that is so many times finer."""
_MOST_SPARE = 400


class Room(NamedTuple):
    """A lawful layout with no score yet. `roomy_grid` holds all turbines on its intersections, if any grid does."""

    site: LocalSite
    freedom: Freedom
    first: Candidate
    roomy_grid: Grid | None


@entry
def _fill(freedom: Freedom, grid: Grid, spots: Spots, slot: int, end: int, wanted_m: Floats, to_edge: bool) -> int:
    """Give the slots up to `end` the first places that have room, and return the first slot that got none.

    `wanted_m` has a row (x, y) for each place, in the order in which they are tried.
    """
    leeway = leeway_of(freedom, grid)
    for at in range(len(wanted_m)):
        if slot == end:
            break
        if slot < freedom.n_turbines:
            spot = settle(freedom, leeway, wanted_m[at, 0], wanted_m[at, 1], to_edge)
        else:
            spot = settle_substation(freedom, leeway, slot, wanted_m[at, 0], wanted_m[at, 1])
        if may_stand(freedom, spots, slot, spot):
            stand(freedom, spots, slot, spot)
            slot += 1
    return slot


def _along_edges_m(freedom: Freedom) -> Floats:
    starts_m, ends_m = freedom.edges.ends_m[:, :2], freedom.edges.ends_m[:, 2:]
    along_m = np.r_[0, np.cumsum(np.hypot(*(ends_m - starts_m).T))]
    step_m = max(freedom.perimeter_gap_m / _SAMPLES_PER_GAP, along_m[-1] / _MOST_SAMPLES)
    at_m = np.arange(0, along_m[-1], step_m)
    edge = np.searchsorted(along_m, at_m, "right") - 1
    shares = (at_m - along_m[edge]) / np.diff(along_m)[edge]
    return np.asarray(starts_m[edge] + shares[:, None] * (ends_m - starts_m)[edge])


def _points_m(site: LocalSite, grid: Grid, parts1: int = 1, parts2: int = 1) -> Floats:
    """The intersections of a grid whose cells are divided."""
    finer = Grid(grid.ax / parts1, grid.ay / parts1, grid.bx / parts2, grid.by / parts2, grid.x0, grid.y0)
    return finer.positions_m(intersections(site.constraints.outline._replace(reserved_m=np.zeros((0, 2))), finer))


def _orders(site: LocalSite, freedom: Freedom, grid: Grid) -> Iterator[list[tuple[Floats, bool]]]:
    """The orders in which places are taken: lists of points, each with whether they are on an edge."""
    if freedom.kind == ROWS:
        share = freedom.cell.min_spacing_m / np.hypot(grid.ax, grid.ay)
        yield [(_points_m(site, grid._replace(ax=grid.ax * share, ay=grid.ay * share), _SAMPLES_PER_GAP), False)]
        return
    inner = [(_points_m(site, grid), False)]
    if freedom.kind == GRID:
        # With micro-siting, an intersection just outside the usable area may hold a turbine too.
        yield [*inner, (_along_edges_m(freedom), True)] if freedom.n_kept else inner
        return
    outer = [(_along_edges_m(freedom), True)]
    gaps = [(_points_m(site, grid, _GAP_PARTS, _GAP_PARTS), False)] if freedom.kind == FREE else []
    yield inner + outer + gaps
    yield outer + inner + gaps


def _needed_first(freedom: Freedom, order: list[tuple[Floats, bool]]) -> list[tuple[Floats, bool]]:
    """An order in which the places that are in more zones that need turbines come earlier."""
    needy = np.flatnonzero(freedom.zoning.least)
    if len(needy) < 2:
        return order
    n_needy = [n_zones_among(masks_at(freedom.zoning, points_m), needy) for points_m, _ in order]
    return [
        (points_m[counts == wanted], on_edge)
        for wanted in np.unique(np.concatenate(n_needy))[::-1]
        for (points_m, on_edge), counts in zip(order, n_needy, strict=True)
    ]


def _packed(freedom: Freedom, grid: Grid, kept: Loose, order: list[tuple[Floats, bool]]) -> tuple[int, Spots]:
    """Beside the kept turbines, place the substations first, and then as many turbines as have room."""
    spots = spots_at(freedom, kept)
    count = freedom.n_turbines
    inner_m = np.concatenate([points_m for points_m, on_edge in order if not on_edge])
    if _fill(freedom, grid, spots, count, freedom.n_points, inner_m, False) < freedom.n_points:
        return 0, spots
    placed = len(kept.points_m)
    for points_m, on_edge in _needed_first(freedom, order):
        placed = _fill(freedom, grid, spots, placed, count, points_m, on_edge)
    return placed, spots


def trial_grids(site: LocalSite, freedom: Freedom, first_grid: Grid) -> Iterator[Grid]:
    """Lawful grids to pack turbines on: one near the first, and then dense ones that are the same in every run."""
    areas_m2 = cell_area_range_m2(site)[0] * np.linspace(*_GRID_AREAS, _GRIDS)
    drawn = () if freedom.kind == GRID else Seeder(site, np.zeros(360), 0.0).draw(np.random.default_rng(0), areas_m2)
    for wanted in (first_grid, *map(Grid.of, drawn[:_GRIDS])):
        allowed, grid = lawful_grid(freedom, wanted)
        if allowed:
            yield grid


def fullest_among(
    site: LocalSite, freedom: Freedom, grids: Iterable[Grid], kept: Loose = NONE_KEPT
) -> tuple[int, Candidate | None]:
    """The number of turbines and their layout on the first grid that holds all; or else the most that any holds."""
    most = 0
    for grid in grids:
        for order, stricter in itertools.product(_orders(site, freedom, grid), freedom.for_packing()):
            count, spots = _packed(stricter, grid, kept, order)
            if count == freedom.n_turbines:
                return count, candidate_of(freedom, UNSCORED, grid, spots)
            most = max(most, count)
    return most, None


def _room(case: Case, n_turbines: int, max_spacing_m: float) -> int:
    site = build_local_site(case, n_turbines, max_spacing_m)
    if site is None:
        return 0
    count, grid = fullest_grid(site)
    if count == NO_CELL:
        return NO_CELL
    freedom = build_freedom(case, site)
    return fullest_among(site, freedom, trial_grids(site, freedom, grid))[0]


def find_pattern_room(case: Case, n_turbines: int, max_spacing_m: float) -> Room:
    """Room for the turbines under the case's pattern, or an error that says why there is none."""
    site, on_grid, fullest = survey(case, n_turbines, max_spacing_m)
    if on_grid == NO_CELL:
        raise no_room(case, n_turbines, max_spacing_m, on_grid, _room)
    freedom = build_freedom(case, site)
    count, first = fullest_among(site, freedom, trial_grids(site, freedom, fullest))
    if first is None:
        raise no_room(case, n_turbines, max_spacing_m, count, _room)
    return Room(site, freedom, first, fullest if on_grid >= site.constraints.n_needed else None)


def spare_places_m(site: LocalSite, freedom: Freedom, grid: Grid, loose: Loose) -> Floats:
    """Places for the substations that are not reserved: those kept, and more. Any of them may be taken together."""
    roomy = freedom._replace(n_points=freedom.n_points + _MOST_SPARE)
    wanted_m = _points_m(site, grid) if freedom.kind in (GRID, PERIMETER) else freedom.places_m
    wanted_m = wanted_m[np.argsort(np.hypot(*(wanted_m - loose.points_m.mean(axis=0)).T), kind="stable")]
    spots = spots_at(roomy, loose)
    end = _fill(roomy, grid, spots, freedom.n_points, roomy.n_points, wanted_m, False)
    return np.c_[spots.x, spots.y][freedom.n_turbines + len(freedom.reserved_m) : end]
