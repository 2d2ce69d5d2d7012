"""The compiled loops of the search: screening seeds, and walking among nearby grids.

The constants here and in `perturbations` were fitted together, for the most gain from a given work. To fit them again:

1. Take several cases that differ in site, number of turbines and wake model, such as those in `benchmarks/`.
2. Optimize each at one effort with ten seeds or more. The figure to watch is the mean exact AEP of the best layout,
   as a share of the best known for its case. Work is counted, not timed, so the machine's load does not matter.
3. Scale a constant up and down, by two at first. Keep a change only if it gains more than the standard error over
   the seeds, and gains again on fresh seeds and on cases that were left out.

Measure the weights in `work` first if a kernel's speed has changed, or the fit will favour what is undercounted.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import as_int64, entry_kernel
from windlattice.model.basics.arrays import Floats, Ints, Singles
from windlattice.search import work
from windlattice.search.constraints.cell import conformed, reduced
from windlattice.search.constraints.site import GridConstraints
from windlattice.search.geometry.grids import grid_in, movement_m, put_grid
from windlattice.search.geometry.outline import intersections, scan_work
from windlattice.search.lattice.annealing import NOISE_SIZE, Cooling, Noise
from windlattice.search.lattice.occupy import EstimateErrors, lay_out, occupy
from windlattice.search.lattice.perturbations import perturbed, with_full_row
from windlattice.search.lattice.polish import polish
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.values import Grid


class _Schedule(NamedTuple):
    """What a `Cooling` is made from. Its sweeps are rounded up or down at random, to have this mean."""

    mean_sweeps: float
    temperature: float
    margin: float
    descents: int


# Energies are in units of one turbine's mean loss.
_TEMPERATURE = 0.25
"""How much worse a grid is typically allowed to be at the start of a walk."""
_PROMISING = 1.5
"""A step goes on to its next, slower part only while it is within this of being taken."""
_SHORT_ANNEAL = _Schedule(mean_sweeps=0.65, temperature=0.013, margin=0.02, descents=2)
"""After a perturbation."""
_LONG_ANNEAL = _Schedule(mean_sweeps=30.0, temperature=0.03, margin=0.15, descents=4)
"""When the grid stays."""
_ROW_ANNEAL = _Schedule(mean_sweeps=4.0, temperature=0.008, margin=0.05, descents=4)
"""After a row is filled."""
_ROW_TEMPERATURE = 0.06
"""In place of `_TEMPERATURE` for a step that fills a row."""
_STAYING = 0.02
"""The share of steps that keep the grid, and anneal the turbines on it at length."""
_RESCORING = 0.23
"""The share of steps that score every intersection afresh, instead of trusting the last grid's errors."""
_LEAST_STRIDES = 0.05
"""A perturbation that moves the turbines less than this, and opens no intersection, is not worth scoring."""
_POLISHING_STEPS = 1
"""The linear programmes in one step of a walk."""


@entry_kernel
def screen(
    constraints: GridConstraints, surrogate: Surrogate, grids: Floats, budget: float, noise: Singles
) -> tuple[Floats, float]:
    """Bring each row of `grids` within the rules and score a quick placement on it, until the budget is spent.

    `grids` (seed, 6) is changed in place. Returns the losses (seed), which are infinite for a grid that is not
    allowed, is too small or was not reached, and the work done.
    """
    losses_gwh = np.zeros(len(grids))
    spent = 0.0
    no_hint = np.zeros((0, 2), np.int64)
    for seed in range(len(grids)):
        losses_gwh[seed] = np.inf
        if spent > budget:
            continue
        allowed, grid = conformed(constraints.cell, reduced(constraints.cell, grid_in(grids, seed)))
        put_grid(grid, grids, seed)
        spent += work.SEED
        if allowed:
            indices = intersections(constraints.outline, grid)
            spent += scan_work(constraints.outline, len(indices))
            if len(indices) >= constraints.n_needed:
                start = lay_out(
                    surrogate, constraints.zones, grid, indices, constraints.n_turbines, no_hint, Noise(noise, seed)
                )
                losses_gwh[seed] = start.loss_gwh
                spent += start.spent
    return losses_gwh, spent


@entry_kernel
def walk(
    constraints: GridConstraints,
    surrogate: Surrogate,
    grid: Grid,
    hint: Ints,
    budget: float,
    filling: float,
    noise: Singles,
    rng: np.random.Generator,
    halt: Ints,
) -> tuple[float, Grid, Ints, float]:
    """Anneal over grids: perturb, carry the turbines over, move them, polish.

    The first step places the turbines on `grid` itself, on the `hint` indices (turbine, 2) if there are any. A later
    step is taken if it raises the loss by less than temperature * e, where e is an exponential variate and the
    temperature falls to zero as the budget is spent. The walk ends early once `halt[0]` is set.

    The share `filling` of the steps keep the grid, and fill one of its rows with turbines.

    Returns the best loss, grid and occupied indices met, and the work done.
    """
    loss_gwh = best_gwh = np.inf
    trial = best_grid = grid
    occupied = best_occupied = hint
    known = unknown = EstimateErrors(np.zeros((0, 2), np.int64), np.zeros(0, np.float32))
    unit_gwh = 0.0
    spent = 0.0
    while spent == 0 or (spent < budget and not halt[0]):
        # Choose a grid that obeys the rules and holds the turbines.
        is_first = spent == 0
        fills_row = filling > 0 and not is_first and rng.random() < filling
        stays = is_first or fills_row or rng.random() < _STAYING
        if not is_first:
            proposed = grid if stays else perturbed(constraints, grid, occupied, rng)
            allowed, trial = conformed(constraints.cell, proposed)
            spent += work.PERTURBATION
            if not allowed:
                continue
        indices = intersections(constraints.outline, trial)
        spent += scan_work(constraints.outline, len(indices))
        if len(indices) < constraints.n_needed:
            if is_first:
                break
            continue
        is_idle = movement_m(constraints.extent, grid, trial) < _LEAST_STRIDES * constraints.stride_m
        if is_idle and not stays and len(indices) == len(known.indices):
            continue

        # Carry the turbines over, and draw the loss that this step must beat.
        step_noise = Noise(noise, int(rng.random() * NOISE_SIZE**2))
        wanted = with_full_row(indices, occupied, rng) if fills_row else occupied
        start = lay_out(surrogate, constraints.zones, trial, indices, constraints.n_turbines, wanted, step_noise)
        spent += start.spent
        if start.loss_gwh == np.inf:
            if is_first:
                break
            continue
        if is_first:
            unit_gwh = abs(start.loss_gwh) / constraints.n_turbines
        temperature = _ROW_TEMPERATURE if fills_row else _TEMPERATURE
        temperature_gwh = temperature * unit_gwh * (1 - spent / budget)
        limit_gwh = loss_gwh - temperature_gwh * math.log(1 - rng.random())
        promising_gwh = limit_gwh + _PROMISING * unit_gwh
        if start.loss_gwh > promising_gwh and not fills_row:
            continue

        # Move the turbines among the intersections.
        if fills_row:
            schedule = _ROW_ANNEAL
        elif stays and not is_first:
            schedule = _LONG_ANNEAL
        else:
            schedule = _SHORT_ANNEAL
        cooling = Cooling(
            sweeps=int(schedule.mean_sweeps + rng.random()),
            temperature_gwh=schedule.temperature * unit_gwh,
            margin_gwh=schedule.margin * unit_gwh,
            descents=schedule.descents,
        )
        scores_afresh = stays or rng.random() < _RESCORING
        remembered = unknown if scores_afresh else known
        trial_gwh, placed, errors, occupying_work = occupy(surrogate, start, cooling, remembered, step_noise)
        spent += occupying_work

        # Move the grid under them.
        if trial_gwh < promising_gwh:
            steps = as_int64(_POLISHING_STEPS)
            trial_gwh, trial, polishing_work = polish(constraints, surrogate, trial, placed, steps, limit_gwh)
            spent += polishing_work

        # Take the step, or leave it.
        if trial_gwh < limit_gwh:
            loss_gwh, grid, occupied = trial_gwh, trial, placed
            known = errors
            if loss_gwh < best_gwh:
                best_gwh, best_grid, best_occupied = loss_gwh, grid, occupied
    return best_gwh, best_grid, best_occupied, spent
