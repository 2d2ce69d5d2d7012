"""Fitting grids to the outline, by counting intersections alone.

A site holds area / cell intersections of a grid that lies anywhere. What a grid holds beyond that is its *surplus*.
It comes from rows on the boundary, where wakes are fewest, so the best grids have a large one. A count takes about a
hundredth of the work of scoring a layout.
"""

import math

import numpy as np

from windlattice.compiling.jit import entry_kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.constraints.cell import conformed, reduced
from windlattice.search.constraints.site import GridConstraints
from windlattice.search.geometry.grids import grid_in, put_grid
from windlattice.search.geometry.outline import intersections, scan_work
from windlattice.search.lattice.perturbations import perturbed
from windlattice.search.values import Grid

_TEMPERATURE = 0.7
"""How many intersections a step may typically lose at the start of a fit."""


@non_allocating_kernel
def _merit(constraints: GridConstraints, area_m2: float, grid: Grid, n_points: int) -> float:
    """The surplus, n_points - area / |a × b|, less one for each turbine that has no intersection."""
    cell_m2 = abs(grid.ax * grid.by - grid.ay * grid.bx)
    return n_points - area_m2 / cell_m2 - max(constraints.n_needed - n_points, 0)


@entry_kernel
def fit(
    constraints: GridConstraints, area_m2: float, grids: Floats, n_steps: int, budget: float, rng: np.random.Generator
) -> tuple[Ints, float]:
    """Bring each row of `grids` within the rules and anneal its surplus for some steps, until the budget is spent.

    `grids` (seed, 6) is changed in place, to the best grid met. With no steps, this only counts. Returns the numbers
    of intersections of the seeds that were reached, with zero for one that is not allowed, and the work done.
    """
    counts = np.zeros(len(grids), np.int64)
    spent = 0.0
    for seed in range(len(grids)):
        if spent > budget:
            return counts[:seed], spent
        allowed, grid = conformed(constraints.cell, reduced(constraints.cell, grid_in(grids, seed)))
        spent += work.SEED
        if not allowed:
            continue
        indices = intersections(constraints.outline, grid)
        spent += scan_work(constraints.outline, len(indices)) + work.PER_COUNTED_POINT * len(indices)
        merit = best_merit = _merit(constraints, area_m2, grid, len(indices))
        counts[seed] = len(indices)
        put_grid(grid, grids, seed)
        if len(indices) == 0:
            continue
        for step in range(n_steps):
            allowed, trial = conformed(constraints.cell, perturbed(constraints, grid, indices, rng))
            spent += work.LINEAR_PROGRAMME + work.PER_PUSHED_POINT * len(indices)
            if not allowed:
                continue
            found = intersections(constraints.outline, trial)
            spent += scan_work(constraints.outline, len(found)) + work.PER_COUNTED_POINT * len(found)
            trial_merit = _merit(constraints, area_m2, trial, len(found))
            temperature = _TEMPERATURE * (1 - step / n_steps)
            if len(found) and trial_merit > merit + temperature * math.log(1 - rng.random()):
                merit, grid, indices = trial_merit, trial, found
                if merit > best_merit:
                    best_merit = merit
                    counts[seed] = len(indices)
                    put_grid(grid, grids, seed)
    return counts, spent
