"""The compiled loops of the search: screening seeds, descending from one, and walking among nearby grids."""

import math

import numpy as np

from windlattice.energy.jit import kernel, whole
from windlattice.model.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.geometry.cell import conformed, reduced
from windlattice.search.geometry.grids import grid_in
from windlattice.search.geometry.site import Constraints
from windlattice.search.lattice.kicks import SHAKE, kicked
from windlattice.search.lattice.occupy import occupy
from windlattice.search.lattice.polish import polish
from windlattice.search.surrogate.samples import Singles, Surrogate
from windlattice.search.values import Grid

# Scales are in units of the mean loss per turbine.
_HEAT = 0.2
_PROMISING = 1.5
"""A kicked grid is worked on only if it starts within this much of being accepted."""

_LONG_DOUBT = 6.0
"""A long anneal on an unmoved grid scores moves that miss by this many times the heat, as estimates err so much."""


@kernel
def screen(
    constraints: Constraints, surrogate: Surrogate, grids: Floats, budget: float, noise: Singles
) -> tuple[Floats, float]:
    """Bring each row of `grids` within the rules and score a quick placement on it, until the budget is spent."""
    losses_gwh, spent = np.full(len(grids), np.inf), 0.0
    nothing = np.empty((0, 2), np.int64)
    for seed in range(len(grids)):
        allowed, grid = conformed(constraints.cell, reduced(constraints.cell, grid_in(grids, seed)))
        for part in range(len(grid)):
            grids[seed, part] = grid[part]
        spent += work.SEED
        if allowed:
            losses_gwh[seed], _, cost = occupy(
                constraints, surrogate, grid, nothing, whole(0), 1.0, -np.inf, noise, seed
            )
            spent += cost
        if spent > budget:
            break
    return losses_gwh, spent


@kernel
def descend(
    constraints: Constraints, surrogate: Surrogate, grid: Grid, noise: Singles, at: int
) -> tuple[float, Grid, Ints, float]:
    """Take turns at occupying and polishing while that pays. Returns the loss, the grid, the indices and the work."""
    loss_gwh, occupied, spent = np.inf, np.empty((0, 2), np.int64), 0.0
    for turn in range(8):
        placed_gwh, placed, cost = occupy(
            constraints, surrogate, grid, occupied, whole(3), 1.0, np.inf, noise, at + turn
        )
        spent += cost
        if placed_gwh >= loss_gwh:
            break
        occupied = placed
        loss_gwh, grid, cost = polish(constraints, surrogate, grid, occupied, whole(4), np.inf)
        spent += cost
        if placed_gwh - loss_gwh < 0.1 * abs(loss_gwh) / constraints.n_turbines:
            break
    return loss_gwh, grid, occupied, spent


@kernel
def walk(
    constraints: Constraints,
    surrogate: Surrogate,
    grid: Grid,
    occupied: Ints,
    budget: float,
    noise: Singles,
    rng: np.random.Generator,
) -> tuple[float, Grid, Ints]:
    """Anneal over grids: kick, carry the turbines over, polish. Returns the best loss, grid and indices met."""
    loss_gwh, grid, spent = polish(constraints, surrogate, grid, occupied, whole(1), np.inf)
    best = loss_gwh, grid, occupied
    unit_gwh = abs(loss_gwh) / constraints.n_turbines
    while spent < budget:
        limit_gwh = loss_gwh - _HEAT * unit_gwh * (1 - spent / budget) * math.log(1 - rng.random())
        kind, at = rng.random(), int(rng.random() * 1e9)
        allowed, trial = conformed(constraints.cell, kicked(constraints, grid, occupied, kind, rng))
        spent += work.KICK + 2 * work.PER_EDGE * len(constraints.outline.edges_m)
        if not allowed:
            continue
        cutoff_gwh = limit_gwh + _PROMISING * unit_gwh
        sweeps, doubt = (2, 1.0) if kind < SHAKE else (30, _LONG_DOUBT)
        trial_gwh, placed, cost = occupy(constraints, surrogate, trial, occupied, sweeps, doubt, cutoff_gwh, noise, at)
        spent += cost
        if trial_gwh < cutoff_gwh:
            trial_gwh, trial, cost = polish(constraints, surrogate, trial, placed, whole(3), limit_gwh)
            spent += cost
        if trial_gwh < limit_gwh:
            loss_gwh, grid, occupied = trial_gwh, trial, placed
            if loss_gwh < best[0]:
                best = loss_gwh, grid, occupied
    return best
