"""A first layout under a pattern, which may hold more turbines than any grid; and the places that stay free."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import entry_kernel
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.search.capacity.binding_rule import NO_CELL, capacity_error
from windlattice.search.capacity.grid_capacity import fullest_grid, survey
from windlattice.search.capacity.grid_sampler import GridSampler, cell_area_range_m2
from windlattice.search.constraints.feasibility import is_feasible_move, place_point
from windlattice.search.constraints.locations import Locations
from windlattice.search.constraints.pattern import (
    FREE,
    GRID,
    PERIMETER,
    ROWS,
    PatternConstraints,
    build_pattern_constraints,
)
from windlattice.search.constraints.projection import feasible_grid, project, project_substation, region_of
from windlattice.search.constraints.site import LocalSite, build_local_site
from windlattice.search.constraints.zones import masks_at, n_zones_among
from windlattice.search.geometry.outline import intersections
from windlattice.search.patterns.repair import NONE_KEPT, candidate_of, locations_at
from windlattice.search.values import UNSCORED, Candidate, Grid, OffGrid

_SAMPLES_PER_GAP = 16
"""Lines are tried this finely, which wastes at most a sixteenth of a gap at a corner."""
_MOST_SAMPLES = 1e5
_GRIDS = 60
_GRID_AREAS = (1.0, 1.2)
"""So many more grids are tried, with cells of these areas over the smallest."""
_GAP_PARTS = 4
"""Free turbines fill what is left from a grid that is so many times finer."""
_MOST_SPARE = 400


class PatternStart(NamedTuple):
    """A feasible layout with no score yet. `feasible_grid` is a strict grid that holds all turbines, if any does."""

    site: LocalSite
    pattern_constraints: PatternConstraints
    first: Candidate
    feasible_grid: Grid | None


@entry_kernel
def _fill(
    constraints: PatternConstraints,
    grid: Grid,
    locations: Locations,
    slot: int,
    end: int,
    wanted_m: Floats,
    to_edge: bool,
) -> int:
    """Give the slots up to `end` the first places that have room, and return the first slot that got none.

    `wanted_m` has a row (x, y) for each place, in the order in which they are tried.
    """
    region = region_of(constraints, grid)
    for at in range(len(wanted_m)):
        if slot == end:
            break
        if slot < constraints.n_turbines:
            location = project(constraints, region, wanted_m[at, 0], wanted_m[at, 1], to_edge)
        else:
            location = project_substation(constraints, region, slot, wanted_m[at, 0], wanted_m[at, 1])
        if is_feasible_move(constraints, locations, slot, location):
            place_point(constraints, locations, slot, location)
            slot += 1
    return slot


def _along_edges_m(constraints: PatternConstraints) -> Floats:
    starts_m, ends_m = constraints.edges.ends_m[:, :2], constraints.edges.ends_m[:, 2:]
    along_m = np.r_[0, np.cumsum(np.hypot(*(ends_m - starts_m).T))]
    step_m = max(constraints.perimeter_gap_m / _SAMPLES_PER_GAP, along_m[-1] / _MOST_SAMPLES)
    at_m = np.arange(0, along_m[-1], step_m)
    edge = np.searchsorted(along_m, at_m, "right") - 1
    shares = (at_m - along_m[edge]) / np.diff(along_m)[edge]
    return np.asarray(starts_m[edge] + shares[:, None] * (ends_m - starts_m)[edge])


def _points_m(site: LocalSite, grid: Grid, parts1: int = 1, parts2: int = 1) -> Floats:
    """The intersections of a grid whose cells are divided."""
    finer = Grid(grid.ax / parts1, grid.ay / parts1, grid.bx / parts2, grid.by / parts2, grid.x0, grid.y0)
    return finer.positions_m(intersections(site.constraints.outline._replace(reserved_m=np.zeros((0, 2))), finer))


def _orders(site: LocalSite, constraints: PatternConstraints, grid: Grid) -> Iterator[list[tuple[Floats, bool]]]:
    """The orders in which places are taken: lists of points, each with whether they are on an edge."""
    if constraints.kind == ROWS:
        share = constraints.cell.min_spacing_m / np.hypot(grid.ax, grid.ay)
        yield [(_points_m(site, grid._replace(ax=grid.ax * share, ay=grid.ay * share), _SAMPLES_PER_GAP), False)]
        return
    inner = [(_points_m(site, grid), False)]
    if constraints.kind == GRID:
        # With micro-siting, an intersection just outside the usable area may hold a turbine too.
        yield [*inner, (_along_edges_m(constraints), True)] if constraints.n_kept else inner
        return
    outer = [(_along_edges_m(constraints), True)]
    gaps = [(_points_m(site, grid, _GAP_PARTS, _GAP_PARTS), False)] if constraints.kind == FREE else []
    yield inner + outer + gaps
    yield outer + inner + gaps


def _needed_first(constraints: PatternConstraints, order: list[tuple[Floats, bool]]) -> list[tuple[Floats, bool]]:
    """An order in which the places that are in more zones that need turbines come earlier."""
    needy = np.flatnonzero(constraints.zones.least)
    if len(needy) < 2:
        return order
    n_needy = [n_zones_among(masks_at(constraints.zones, points_m), needy) for points_m, _ in order]
    return [
        (points_m[counts == wanted], on_edge)
        for wanted in np.unique(np.concatenate(n_needy))[::-1]
        for (points_m, on_edge), counts in zip(order, n_needy, strict=True)
    ]


def _packed(
    constraints: PatternConstraints, grid: Grid, kept: OffGrid, order: list[tuple[Floats, bool]]
) -> tuple[int, Locations]:
    """Beside the kept turbines, place the substations first, and then as many turbines as have room."""
    locations = locations_at(constraints, kept)
    count = constraints.n_turbines
    inner_m = np.concatenate([points_m for points_m, on_edge in order if not on_edge])
    if _fill(constraints, grid, locations, count, constraints.n_points, inner_m, False) < constraints.n_points:
        return 0, locations
    placed = len(kept.points_m)
    for points_m, on_edge in _needed_first(constraints, order):
        placed = _fill(constraints, grid, locations, placed, count, points_m, on_edge)
    return placed, locations


def trial_grids(site: LocalSite, constraints: PatternConstraints, first_grid: Grid) -> Iterator[Grid]:
    """Feasible grids to pack turbines on: one near the first, and then dense ones that are the same in every run."""
    areas_m2 = cell_area_range_m2(site)[0] * np.linspace(*_GRID_AREAS, _GRIDS)
    drawn = (
        ()
        if constraints.kind == GRID
        else GridSampler(site, np.zeros(360), 0.0).draw(np.random.default_rng(0), areas_m2)
    )
    for wanted in (first_grid, *map(Grid.of, drawn[:_GRIDS])):
        allowed, grid = feasible_grid(constraints, wanted)
        if allowed:
            yield grid


def fullest_among(
    site: LocalSite, constraints: PatternConstraints, grids: Iterable[Grid], kept: OffGrid = NONE_KEPT
) -> tuple[int, Candidate | None]:
    """The number of turbines and their layout on the first grid that holds all; or else the most that any holds."""
    most = 0
    for grid in grids:
        for order, stricter in itertools.product(_orders(site, constraints, grid), constraints.for_packing()):
            count, locations = _packed(stricter, grid, kept, order)
            if count == constraints.n_turbines:
                return count, candidate_of(constraints, UNSCORED, grid, locations)
            most = max(most, count)
    return most, None


def _capacity(case: Case, n_turbines: int, max_spacing_m: float) -> int:
    site = build_local_site(case, n_turbines, max_spacing_m)
    if site is None:
        return 0
    count, grid = fullest_grid(site)
    if count == NO_CELL:
        return NO_CELL
    constraints = build_pattern_constraints(case, site)
    return fullest_among(site, constraints, trial_grids(site, constraints, grid))[0]


def find_pattern_start(case: Case, n_turbines: int, max_spacing_m: float) -> PatternStart:
    """A feasible layout under the case's pattern, or an error that says why there is none."""
    site, on_grid, fullest = survey(case, n_turbines, max_spacing_m)
    if on_grid == NO_CELL:
        raise capacity_error(case, n_turbines, max_spacing_m, on_grid, _capacity)
    constraints = build_pattern_constraints(case, site)
    count, first = fullest_among(site, constraints, trial_grids(site, constraints, fullest))
    if first is None:
        raise capacity_error(case, n_turbines, max_spacing_m, count, _capacity)
    return PatternStart(site, constraints, first, fullest if on_grid >= site.constraints.n_needed else None)


def spare_places_m(site: LocalSite, constraints: PatternConstraints, grid: Grid, off_grid: OffGrid) -> Floats:
    """Places for the substations that are not reserved: those kept, and more. Any of them may be taken together."""
    large_enough = constraints._replace(n_points=constraints.n_points + _MOST_SPARE)
    wanted_m = _points_m(site, grid) if constraints.kind in (GRID, PERIMETER) else constraints.places_m
    wanted_m = wanted_m[np.argsort(np.hypot(*(wanted_m - off_grid.points_m.mean(axis=0)).T), kind="stable")]
    locations = locations_at(large_enough, off_grid)
    end = _fill(large_enough, grid, locations, constraints.n_points, large_enough.n_points, wanted_m, False)
    return np.c_[locations.x, locations.y][constraints.n_turbines + len(constraints.reserved_m) : end]
