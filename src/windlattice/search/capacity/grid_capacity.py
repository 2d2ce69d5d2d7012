"""Whether the turbines fit on a grid, and how many do."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import as_int64, kernel
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.case import MAX_TURBINES, Case
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.search.capacity.binding_rule import NO_CELL, capacity_error
from windlattice.search.capacity.grid_sampler import GridSampler, cell_area_range_m2
from windlattice.search.constraints.cell import conformed, densest_cell_m2, reduced, shortfall
from windlattice.search.constraints.site import GridConstraints, LocalSite, MooredSites, build_local_site
from windlattice.search.constraints.zones import repaired_order
from windlattice.search.geometry.grids import stepped
from windlattice.search.geometry.outline import intersections, offset_counts
from windlattice.search.values import Grid

MAX_INTERSECTIONS = 20_000
MAX_CELLS_ACROSS = 1000
_RASTER = 8
"""Origins are tried at this many steps along each side of a cell."""
_MOST_GROWTH = 2.0
_SPARSE_TRIES = 200
_DENSE_POINTS, _LEAST_TRIES, _MOST_TRIES = 2e6, 100, 3000
"""Dense grids are tried until about so many intersections are counted, within these limits."""
_FIXED_CELL_TRIES = 100
_MOST_CELLS_PER_RADIUS = 250
_CLIMBERS, _TRIES_PER_STEP = 8, 5
_STEP_DECADES = (-2.5, -0.5)
"""The steps of a climb, as powers of ten of a cell's side."""
_NEAR_MISS, _PATIENCE = 0.95, 8
"""With room for this share of the turbines, the search is repeated with so many times the tries."""
_NO_STEPS = np.empty((0, 6))


class Counted(NamedTuple):
    """A grid, with how many intersections it has in the usable area, or `NO_CELL`."""

    n_intersections: int
    grid: Grid


class GridStart(NamedTuple):
    """A site with a grid on it to start from. A floating farm has mooring lines too, and the area that each leaves."""

    site: LocalSite
    grid: Grid
    moored_sites: MooredSites | None = None
    mooring_pattern: MooringPattern | None = None


@kernel
def usable_count(constraints: GridConstraints, grid: Grid) -> int:
    """A grid's number of intersections. If they cannot meet the zones' counts, it is as many too few as they miss."""
    indices = intersections(constraints.outline, grid)
    count = len(indices)
    if len(constraints.zones.least):
        _, missed = repaired_order(constraints.zones, grid, indices, min(count, constraints.n_turbines))
        if missed:
            count = max(min(count, constraints.n_needed) - missed, 0)
    return count


@kernel
def _counted(constraints: GridConstraints, grid: Grid, tighten: bool) -> tuple[int, Grid]:
    """Bring a grid within the rules and to a good origin, and count its intersections.

    With `tighten`, the cell is first scaled to the smallest that the rules allow.
    """
    grid = reduced(constraints.cell, grid)
    factor = min(shortfall(constraints.cell, grid), _MOST_GROWTH) if tighten else 1.0
    grid = Grid(grid.ax * factor, grid.ay * factor, grid.bx * factor, grid.by * factor, grid.x0, grid.y0)
    allowed, grid = conformed(constraints.cell, grid)
    if not allowed:
        return NO_CELL, grid
    count = usable_count(constraints, grid)
    if count < constraints.n_needed and not constraints.cell.fixed_origin:
        row, column = divmod(offset_counts(constraints.outline, grid, as_int64(_RASTER)).argmax(), _RASTER)
        x0 = grid.x0 + (column * grid.ax + row * grid.bx) / _RASTER
        y0 = grid.y0 + (column * grid.ay + row * grid.by) / _RASTER
        moved = Grid(grid.ax, grid.ay, grid.bx, grid.by, x0, y0)
        found = usable_count(constraints, moved)
        if found > count:
            return found, moved
    return count, grid


@kernel
def _climb(constraints: GridConstraints, grid: Grid, steps: Floats, tighten: bool) -> tuple[int, Grid]:
    """Take each step that loses no intersection, until there are enough. `steps` has a row for `stepped` in metres."""
    count, grid = _counted(constraints, grid, tighten)
    for at in range(len(steps)):
        if count >= constraints.n_needed:
            break
        found, trial = _counted(constraints, stepped(constraints.extent, grid, steps[at]), tighten)
        if found >= count:
            count, grid = found, trial
    return count, grid


def _dense_cells(site: LocalSite, tight_m2: float, patience: int) -> tuple[Floats, bool]:
    """The cell areas with which to look for the greatest capacity, and whether to tighten those cells.

    They do not depend on the number of turbines, so a count that is reported can be had.
    """
    cell = site.constraints.cell
    densest_m2 = densest_cell_m2(cell)
    n_points = min(site.area.area / densest_m2, 10 * MAX_INTERSECTIONS) + 2 * len(site.constraints.outline.simplified_m)
    tries = patience * int(np.clip(_DENSE_POINTS / n_points, _LEAST_TRIES, _MOST_TRIES))
    if cell.may_tangle:
        # No scale is sure to keep the lines clear, short of one at which they cannot reach each other.
        clear_m2 = (2 * cell.moorings.longest_m + cell.moorings.clearance_m) ** 2
        return np.geomspace(tight_m2, max(tight_m2, clear_m2), tries), False
    if len(cell.moorings.vectors_m):
        return np.full(_FIXED_CELL_TRIES, tight_m2), False
    return np.full(tries, tight_m2), tight_m2 == densest_m2


def _fullest_grid(site: LocalSite, patience: int) -> Counted:
    constraints = site.constraints
    sampler = GridSampler(site, np.zeros(360), 0.0)
    low_m2, high_m2 = cell_area_range_m2(site)
    tight_m2 = max(
        densest_cell_m2(constraints.cell),
        2 * site.area.area / MAX_INTERSECTIONS,
        (constraints.extent.radius_m / _MOST_CELLS_PER_RADIUS) ** 2,
    )
    sparse_m2 = np.geomspace(math.sqrt(low_m2 * high_m2), low_m2, _SPARSE_TRIES)
    dense_m2, tighten_dense = _dense_cells(site, tight_m2, patience)

    # Try large cells first, and then dense ones.
    found = []
    for areas_m2, tighten in ((sparse_m2, False), (dense_m2, tighten_dense)):
        rng = np.random.default_rng(0)
        for grid in map(Grid.of, sampler.draw(rng, areas_m2)):
            found.append(Counted(*_climb(constraints, grid, _NO_STEPS, tighten)))
            if found[-1].n_intersections >= constraints.n_needed:
                return found[-1]

    # Climb from the best of the dense ones.
    n_steps = len(dense_m2) // _TRIES_PER_STEP
    for start in sorted(found[-len(dense_m2) :], key=lambda one: -one.n_intersections)[:_CLIMBERS]:
        sizes_m = math.sqrt(tight_m2) * 10 ** rng.uniform(*_STEP_DECADES, (n_steps, 1))
        steps = sizes_m * rng.standard_normal((n_steps, 6))
        found.append(Counted(*_climb(constraints, start.grid, steps, tighten_dense)))
    return max(found, key=lambda one: one.n_intersections)


def fullest_grid(site: LocalSite, *, tries_harder: bool = True) -> Counted:
    """A grid with enough intersections, or else the one with the most that a short, fixed search finds."""
    found = _fullest_grid(site, 1)
    needed = site.constraints.n_needed
    is_near_miss = max(_NEAR_MISS * needed - 1, 1) <= found.n_intersections < needed
    if tries_harder and is_near_miss:
        return max(found, _fullest_grid(site, _PATIENCE), key=lambda one: one.n_intersections)
    return found


def turbines_on(case: Case, n_intersections: int) -> int:
    """How many turbines so many intersections hold beside the substations."""
    return NO_CELL if n_intersections == NO_CELL else max(n_intersections - case.rules.n_substations, 0)


def capacity_on_grid(case: Case, n_turbines: int, max_spacing_m: float) -> int:
    """How many turbines were found to fit, or `NO_CELL`."""
    site = build_local_site(case, n_turbines, max_spacing_m)
    return turbines_on(case, fullest_grid(site).n_intersections) if site else 0


def _too_many(n_turbines: int) -> InputError:
    return InputError(f"{n_turbines} turbines are over the limit of {MAX_TURBINES}; split the site.")


def survey_site(case: Case, n_turbines: int, max_spacing_m: float) -> LocalSite:
    """The case's local site. A site with no usable area, and work past the limits, are refused."""
    site = build_local_site(case, n_turbines, max_spacing_m)
    if site is None:
        raise capacity_error(case, n_turbines, max_spacing_m, 0, capacity_on_grid)
    if min(n_turbines, site.area.area / densest_cell_m2(site.constraints.cell)) > MAX_TURBINES:
        raise _too_many(n_turbines)
    refuse_fine_cells(site, math.prod(side.most_m for side in site.constraints.cell.sides))
    return site


def survey(case: Case, n_turbines: int, max_spacing_m: float) -> tuple[LocalSite, int, Grid]:
    """The case's local site, and the result of `fullest_grid`."""
    site = survey_site(case, n_turbines, max_spacing_m)
    count, grid = fullest_grid(site)
    if count > MAX_TURBINES and n_turbines > MAX_TURBINES:
        raise _too_many(n_turbines)
    return site, count, grid


def find_grid_start(case: Case, n_turbines: int, max_spacing_m: float) -> GridStart:
    """The case's local site and one grid that holds the turbines, or an error that says why there is none."""
    site, count, grid = survey(case, n_turbines, max_spacing_m)
    if count < site.constraints.n_needed:
        raise capacity_error(case, n_turbines, max_spacing_m, turbines_on(case, count), capacity_on_grid)
    return GridStart(site, grid)


def refuse_fine_cells(site: LocalSite, cell_m2: float) -> None:
    """Refuse a grid whose tables would not fit in memory."""
    n_intersections = site.area.area / cell_m2
    n_across = 2 * site.constraints.extent.radius_m / math.sqrt(cell_m2)
    if n_intersections > MAX_INTERSECTIONS or n_across > MAX_CELLS_ACROSS:
        raise InputError(
            f"Cells of {cell_m2 / 1e6:.3g} km2 are past the limit of {MAX_INTERSECTIONS:,} intersections or "
            f"{MAX_CELLS_ACROSS} cells across the site; raise the spacing, or split the site."
        )
