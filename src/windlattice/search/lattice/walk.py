"""The compiled loops of the search: screening seeds, and walking among nearby grids."""

import math

import numpy as np

from windlattice.energy.jit import entry, whole
from windlattice.model.arrays import Floats, Ints, Singles
from windlattice.search import work
from windlattice.search.geometry.cell import conformed, reduced
from windlattice.search.geometry.grids import grid_in, movement_m
from windlattice.search.geometry.outline import intersections, scan_work
from windlattice.search.geometry.site import Constraints
from windlattice.search.lattice.annealing import NOISE_SIZE, Cooling
from windlattice.search.lattice.kicks import kicked
from windlattice.search.lattice.occupy import EstimateErrors, lay_out, occupy
from windlattice.search.lattice.polish import polish
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.values import Grid

# These were fitted together, for the most gain from a given work. Energies are in units of one turbine's mean loss.
_HEAT = 0.25
"""How much worse a grid is typically allowed to be at the start of a walk."""
_PROMISING = 1.5
"""A step goes on to its next, dearer part only while it is within this of being taken."""
_SHORT_ANNEAL, _LONG_ANNEAL = (0.65, 0.013, 0.02, 2.0), (30.0, 0.03, 0.15, 4.0)
"""The parts of a `Cooling`, with the mean of its sweeps: after a kick, and when the grid stays."""
_STAYING = 0.02
"""The share of steps that keep the grid, and anneal the turbines on it at length."""
_REPRICING = 0.23
"""The share of steps that score every intersection afresh, instead of trusting the last grid's errors."""
_LEAST_STRIDES = 0.05
"""A kick that moves the turbines less than this, and opens no intersection, is not worth scoring."""
_POLISHING_STEPS = 1


@entry
def screen(
    constraints: Constraints, surrogate: Surrogate, grids: Floats, budget: float, noise: Singles
) -> tuple[Floats, float]:
    """Bring each row of `grids` within the rules and score a quick placement on it, until the budget is spent."""
    losses_gwh, spent = np.zeros(len(grids)), 0.0
    no_hint = np.zeros((0, 2), np.int64)
    for seed in range(len(grids)):
        losses_gwh[seed] = np.inf
        if spent > budget:
            continue
        allowed, grid = conformed(constraints.cell, reduced(constraints.cell, grid_in(grids, seed)))
        for part in range(len(grid)):
            grids[seed, part] = grid[part]
        spent += work.SEED
        if allowed:
            indices = intersections(constraints.outline, grid)
            spent += scan_work(constraints.outline, len(indices))
            if len(indices) >= constraints.n_needed:
                start = lay_out(surrogate, grid, indices, constraints.n_turbines, no_hint, noise, seed)
                losses_gwh[seed] = start.loss_gwh
                spent += start.spent
    return losses_gwh, spent


@entry
def walk(
    constraints: Constraints,
    surrogate: Surrogate,
    grid: Grid,
    hint: Ints,
    budget: float,
    noise: Singles,
    rng: np.random.Generator,
    halt: Ints,
) -> tuple[float, Grid, Ints, float]:
    """Anneal over grids: kick, carry the turbines over, move them, polish.

    The first step places the turbines on `grid` itself, on the `hint` indices if there are any. Returns the best loss,
    grid and occupied indices met, and the work done.
    """
    loss_gwh, occupied, trial = np.inf, hint, grid
    best, unit_gwh, spent = (loss_gwh, grid, occupied), 0.0, 0.0
    known = unknown = EstimateErrors(np.zeros((0, 2), np.int64), np.zeros(0, np.float32))
    while spent == 0 or (spent < budget and not halt[0]):
        is_first = spent == 0
        stays = is_first or rng.random() < _STAYING
        if not is_first:
            allowed, trial = conformed(constraints.cell, grid if stays else kicked(constraints, grid, occupied, rng))
            spent += work.KICK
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
        at = int(rng.random() * NOISE_SIZE**2)
        start = lay_out(surrogate, trial, indices, constraints.n_turbines, occupied, noise, at)
        spent += start.spent
        if is_first:
            unit_gwh = abs(start.loss_gwh) / constraints.n_turbines
        limit_gwh = loss_gwh - _HEAT * unit_gwh * (1 - spent / budget) * math.log(1 - rng.random())
        if start.loss_gwh > limit_gwh + _PROMISING * unit_gwh:
            continue
        sweeps, heat, doubt, descents = _LONG_ANNEAL if stays and not is_first else _SHORT_ANNEAL
        cooling = Cooling(int(sweeps + rng.random()), heat * unit_gwh, doubt * unit_gwh, int(descents))
        remembered = unknown if stays or rng.random() < _REPRICING else known
        trial_gwh, placed, errors, cost = occupy(surrogate, start, cooling, remembered, noise, at)
        spent += cost
        if trial_gwh < limit_gwh + _PROMISING * unit_gwh:
            trial_gwh, trial, cost = polish(constraints, surrogate, trial, placed, whole(_POLISHING_STEPS), limit_gwh)
            spent += cost
        if trial_gwh < limit_gwh:
            loss_gwh, grid, occupied, known = trial_gwh, trial, placed, errors
            if loss_gwh < best[0]:
                best = loss_gwh, grid, occupied
    return best[0], best[1], best[2], spent
