"""The two moves of the search: occupy a grid well, and move a grid under its turbines.

Work is counted in visits of one turbine by one wake vector, with other steps weighted to match, so that a budget is
the same on every machine.
"""

import numpy as np

from windlattice.energy.jit import kernel, whole
from windlattice.model.arrays import Floats, Ints
from windlattice.search.occupancy import anneal, anneal_pairwise, complete, reprice
from windlattice.search.placement import empty_placement, fill
from windlattice.search.polish import loss_gradient, step_limits, stepped
from windlattice.search.problem import Ground
from windlattice.search.region import find, intersections
from windlattice.search.shape import conform
from windlattice.search.simplex import maximise
from windlattice.search.surrogate import Singles, Surrogate
from windlattice.search.table import build_table

_HEAT = 0.03
"""Annealing starts at this share of the loss per turbine."""


@kernel
def _visit_work(surrogate: Surrogate, n_turbines: int) -> float:
    """The work of scoring one intersection against the farm."""
    return n_turbines * (0.25 + surrogate.blocks[0, surrogate.blocks.shape[1] // 6]) + surrogate.n_directions / 8


@kernel
def occupy(
    ground: Ground,
    surrogate: Surrogate,
    grid: Floats,
    hint: Ints,
    sweeps: int,
    doubt: float,
    cutoff_gwh: float,
    noise: Singles,
    at: int,
) -> tuple[float, Ints, float]:
    """Place the turbines on a grid, starting from those of the `hint` indices that are inside.

    Annealing scores moves whose estimates miss by up to `doubt` times the heat, and is skipped if the start loses more
    than `cutoff_gwh`. Returns the loss (infinite if the turbines do not fit), the occupied indices and the work done.
    """
    n_turbines = ground.n_turbines
    indices = intersections(ground.region, grid)
    n_points = len(indices)
    work = 300.0 + 2 * len(ground.region.edges_m)
    if n_points < ground.n_needed:
        return np.inf, indices, work
    table = build_table(surrogate, grid, indices)
    taken, order, placed = np.zeros(n_points, np.bool_), np.empty(n_points, np.int64), 0
    for turbine in range(len(hint)):
        point = find(indices, hint[turbine, 0], hint[turbine, 1])
        if point >= 0 and not taken[point] and placed < n_turbines:
            taken[point], order[placed] = True, point
            placed += 1
    free = placed
    for point in range(n_points):
        if not taken[point]:
            order[free] = point
            free += 1
    prices_gwh = complete(surrogate, table, order, placed, n_turbines)
    scan_work = n_turbines * (n_points - n_turbines + 10) / 5
    if 2 * placed < n_turbines:
        heat_gwh = 0.0
        for slot in range(n_turbines):
            heat_gwh += 0.5 * _HEAT * prices_gwh[order[slot]] / n_turbines
        work += (
            3 * scan_work
            + anneal_pairwise(table, order, prices_gwh, n_turbines, whole(3), heat_gwh, noise, at) * n_points / 6
        )
    state = empty_placement(surrogate, n_turbines)
    loss_gwh = fill(surrogate, table, state, order)
    visit_work = _visit_work(surrogate, n_turbines)
    work += 0.6 * len(table.strengths) + n_turbines * (n_points / 4 + 0.6 * visit_work)
    work += 4 * len(table.external) * len(surrogate.neighbours_m)
    if loss_gwh < cutoff_gwh and n_points > n_turbines:
        reprice(surrogate, table, state, order, prices_gwh)
        heat_gwh = _HEAT * abs(loss_gwh) / n_turbines
        doubt_gwh = doubt * heat_gwh
        change_gwh, scored = anneal(surrogate, table, state, order, prices_gwh, sweeps, heat_gwh, doubt_gwh, noise, at)
        loss_gwh += change_gwh
        work += (n_points + 3.5 * scored) * visit_work + (sweeps + 3) * scan_work
    occupied = np.empty((n_turbines, 2), np.int64)
    for slot in range(n_turbines):
        occupied[slot, 0], occupied[slot, 1] = indices[order[slot], 0], indices[order[slot], 1]
    return loss_gwh, occupied, work


@kernel
def holds(ground: Ground, grid: Floats, occupied: Ints) -> bool:
    """Whether every turbine is on an open intersection, with room left for the substations."""
    indices = intersections(ground.region, grid)
    for turbine in range(len(occupied)):
        if find(indices, occupied[turbine, 0], occupied[turbine, 1]) < 0:
            return False
    return len(indices) >= ground.n_needed


@kernel
def polish(
    ground: Ground, surrogate: Surrogate, grid: Floats, occupied: Ints, steps: int, target_gwh: float
) -> tuple[float, Floats, float]:
    """Improve a grid by up to `steps` linear programmes, giving up once `target_gwh` is out of reach.

    Returns the loss, the grid and the work done.
    """
    n_turbines = len(occupied)
    state, everyone = empty_placement(surrogate, n_turbines), np.arange(n_turbines)
    best_gwh, trial, bound_m, work = np.inf, grid, ground.stride_m, 0.0
    uphill, step = np.zeros(6), np.zeros(6)
    for attempt in range(steps + 1):
        table = build_table(surrogate, trial, occupied)
        loss_gwh = fill(surrogate, table, state, everyone)
        evaluation_work = 0.6 * len(table.strengths) + 0.6 * n_turbines * _visit_work(surrogate, n_turbines)
        work += evaluation_work + 4 * n_turbines * len(surrogate.neighbours_m)
        if loss_gwh < best_gwh:
            best_gwh, grid = loss_gwh, trial
            if attempt < steps:
                uphill = loss_gradient(surrogate, table, state, grid, occupied)
                work += evaluation_work
                for i in range(6):
                    uphill[i] /= -ground.frame[2]
        else:
            bound_m /= 3
        found = False
        while attempt < steps and not found and bound_m > 1e-3 * ground.stride_m:
            rows = step_limits(ground.region, ground.shape, ground.frame, grid, occupied, bound_m)
            work += 1000 + 15 * len(rows) + 2 * len(ground.region.edges_m)
            if maximise(uphill, rows, bound_m, step):
                gain_gwh = uphill[0] * step[0] + uphill[1] * step[1] + uphill[2] * step[2] + uphill[3] * step[3]
                if gain_gwh <= 3e-6 * abs(best_gwh) or best_gwh - 1.5 * gain_gwh > target_gwh:
                    break
                trial = stepped(ground.frame, grid, step)
                found = conform(ground.shape, trial) and holds(ground, trial, occupied)
            bound_m /= 1 if found else 4
        if not found:
            break
    return best_gwh, grid, work
