"""The compiled loops of the search: screening seeds, descending from one, and walking among nearby grids."""

import math

import numpy as np

from windlattice.energy.jit import kernel, whole
from windlattice.model.arrays import Floats, Ints
from windlattice.search.moves import occupy, polish
from windlattice.search.polish import step_limits, stepped
from windlattice.search.problem import Ground
from windlattice.search.region import position
from windlattice.search.shape import conform, reduce_basis
from windlattice.search.simplex import maximise
from windlattice.search.surrogate import Singles, Surrogate

# Scales are in units of the mean loss per turbine.
_HEAT = 0.2
_PROMISING = 1.5
"""A kicked grid is worked on only if it starts within this much of being accepted."""

# The share of the steps up to and including each kind; the rest anneal the occupancy on the same grid.
_PUSH, _HINGE, _SHAKE = 0.68, 0.84, 0.95
_LONG_DOUBT = 6.0
"""Those long anneals also score moves that miss by this many times the heat, since estimates err by as much."""


@kernel
def screen(ground: Ground, surrogate: Surrogate, grids: Floats, budget: float, noise: Singles) -> tuple[Floats, float]:
    """Bring each grid within the rules and score a quick placement on it, until the budget is spent."""
    losses_gwh, spent = np.full(len(grids), np.inf), 0.0
    nothing = np.empty((0, 2), np.int64)
    for seed in range(len(grids)):
        reduce_basis(ground.shape, grids[seed])
        spent += 100
        if conform(ground.shape, grids[seed]):
            losses_gwh[seed], _, work = occupy(
                ground, surrogate, grids[seed], nothing, whole(0), 1.0, -np.inf, noise, seed
            )
            spent += work
        if spent > budget:
            break
    return losses_gwh, spent


@kernel
def descend(
    ground: Ground, surrogate: Surrogate, grid: Floats, noise: Singles, at: int
) -> tuple[float, Floats, Ints, float]:
    """Take turns at occupying and polishing while that pays. Returns the loss, the grid, the indices and the work."""
    loss_gwh, occupied, spent = np.inf, np.empty((0, 2), np.int64), 0.0
    for turn in range(8):
        placed_gwh, placed, work = occupy(ground, surrogate, grid, occupied, whole(3), 1.0, np.inf, noise, at + turn)
        spent += work
        if placed_gwh >= loss_gwh:
            break
        occupied = placed
        loss_gwh, grid, work = polish(ground, surrogate, grid, occupied, whole(4), np.inf)
        spent += work
        if placed_gwh - loss_gwh < 0.1 * abs(loss_gwh) / ground.n_turbines:
            break
    return loss_gwh, grid, occupied, spent


@kernel
def _push(ground: Ground, grid: Floats, occupied: Ints, size_m: float, step: Floats, rng: np.random.Generator) -> None:
    """Let some turbines go, and move the grid in a random heading as far as the others allow."""
    kept, count, share = np.empty_like(occupied), 0, 0.03 * 15 ** rng.random()
    for turbine in range(len(occupied)):
        kept[count, 0], kept[count, 1] = occupied[turbine, 0], occupied[turbine, 1]
        count += rng.random() > share
    heading, outwards = np.empty(6), 3.0 * (rng.random() < 0.15)
    for i in range(6):
        heading[i] = rng.standard_normal() + outwards * (i % 3 == 0)
    if not maximise(
        heading, step_limits(ground.region, ground.shape, ground.frame, grid, kept[:count], size_m), size_m, step
    ):
        step[:] = 0.0


@kernel
def _hinge(frame: Floats, grid: Floats, occupied: Ints, size_m: float, step: Floats, rng: np.random.Generator) -> None:
    """Keep an outermost row on its line; stretch and shear across it, and slide and stretch along it."""
    k1, k2 = ((1, 0), (0, 1), (1, 1), (1, -1))[int(rng.random() * 4)]
    ux, uy = k1 * grid[0] + k2 * grid[2], k1 * grid[1] + k2 * grid[3]
    length_m = math.hypot(ux, uy) * (1 if rng.random() < 0.5 else -1)
    ux, uy = ux / length_m, uy / length_m
    rim = -np.inf
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        rim = max(rim, ((y - frame[1]) * ux - (x - frame[0]) * uy) / frame[2])
    across, shear = size_m * rng.standard_normal(), size_m * rng.standard_normal()
    along, slide = size_m * rng.standard_normal(), size_m * rng.standard_normal()
    dx, dy = shear * ux - across * uy, shear * uy + across * ux
    step[0], step[1], step[4] = along * ux * ux - dx * uy, along * ux * uy + dx * ux, slide * ux - dx * rim
    step[2], step[3], step[5] = along * uy * ux - dy * uy, along * uy * uy + dy * ux, slide * uy - dy * rim


@kernel
def _kick(ground: Ground, grid: Floats, occupied: Ints, kind: float, rng: np.random.Generator) -> Floats:
    """A nearby grid. Most kicks keep the rows that lie on the boundary, which a blind one would lose."""
    frame, step = ground.frame, np.zeros(6)
    size_m = 0.15 * ground.stride_m * 30 ** rng.random()
    if kind < _PUSH:
        _push(ground, grid, occupied, size_m, step, rng)
    elif kind < _SHAKE:
        if len(ground.shape.origin_m):
            # A far origin is a long lever.
            size_m /= 1 + math.hypot(grid[4] - frame[0], grid[5] - frame[1]) / frame[2]
        if kind < _HINGE:
            _hinge(frame, grid, occupied, size_m, step, rng)
        else:
            for i in range(6):
                step[i] = 0.4 * size_m * rng.standard_normal()
    return stepped(frame, grid, step)


@kernel
def walk(
    ground: Ground,
    surrogate: Surrogate,
    grid: Floats,
    occupied: Ints,
    budget: float,
    noise: Singles,
    rng: np.random.Generator,
) -> tuple[float, Floats, Ints]:
    """Anneal over grids: kick, carry the turbines over, polish. Returns the best loss, grid and indices met."""
    loss_gwh, grid, spent = polish(ground, surrogate, grid, occupied, whole(1), np.inf)
    best = loss_gwh, grid, occupied
    unit_gwh = abs(loss_gwh) / ground.n_turbines
    while spent < budget:
        limit_gwh = loss_gwh - _HEAT * unit_gwh * (1 - spent / budget) * math.log(1 - rng.random())
        kind, at = rng.random(), int(rng.random() * 1e9)
        trial = _kick(ground, grid, occupied, kind, rng)
        spent += 2000 + 4 * len(ground.region.edges_m)
        if not conform(ground.shape, trial):
            continue
        cutoff_gwh = limit_gwh + _PROMISING * unit_gwh
        sweeps, doubt = (2, 1.0) if kind < _SHAKE else (30, _LONG_DOUBT)
        trial_gwh, placed, work = occupy(ground, surrogate, trial, occupied, sweeps, doubt, cutoff_gwh, noise, at)
        spent += work
        if trial_gwh < cutoff_gwh:
            trial_gwh, trial, work = polish(ground, surrogate, trial, placed, whole(3), limit_gwh)
            spent += work
        if trial_gwh < limit_gwh:
            loss_gwh, grid, occupied = trial_gwh, trial, placed
            if loss_gwh < best[0]:
                best = loss_gwh, grid, occupied
    return best
