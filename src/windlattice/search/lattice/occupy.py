"""Choosing which intersections of one grid the turbines stand on."""

import numpy as np

from windlattice.energy.jit import kernel, whole
from windlattice.model.arrays import Ints
from windlattice.search import work
from windlattice.search.geometry.outline import find, intersections
from windlattice.search.geometry.site import Constraints
from windlattice.search.lattice.annealing import anneal, anneal_pairwise, complete, reprice
from windlattice.search.surrogate.placement import empty_placement, fill
from windlattice.search.surrogate.samples import Singles, Surrogate
from windlattice.search.surrogate.table import build_table
from windlattice.search.values import Grid

_HEAT = 0.03
"""Annealing starts at this share of the loss per turbine."""
_PAIRWISE_SWEEPS = 3


@kernel
def visit_work(surrogate: Surrogate, n_turbines: int) -> float:
    """The work of scoring one intersection against the farm."""
    typical_blocks = surrogate.blocks[0, surrogate.blocks.shape[1] // 6]
    return work.visit(n_turbines, typical_blocks, surrogate.n_directions)


@kernel
def occupy(
    constraints: Constraints,
    surrogate: Surrogate,
    grid: Grid,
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
    n_turbines = constraints.n_turbines
    indices = intersections(constraints.outline, grid)
    n_points = len(indices)
    spent = work.GRID + work.PER_EDGE * len(constraints.outline.edges_m)
    if n_points < constraints.n_needed:
        return np.inf, indices, spent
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
    sweep_work = work.sweep(n_turbines, n_points)
    if 2 * placed < n_turbines:
        heat_gwh = 0.0
        for slot in range(n_turbines):
            heat_gwh += 0.5 * _HEAT * prices_gwh[order[slot]] / n_turbines
        moves = anneal_pairwise(table, order, prices_gwh, n_turbines, whole(_PAIRWISE_SWEEPS), heat_gwh, noise, at)
        spent += _PAIRWISE_SWEEPS * sweep_work + moves * n_points * work.PER_MOVED_POINT
    state = empty_placement(surrogate, n_turbines)
    loss_gwh = fill(surrogate, table, state, order)
    one_visit = visit_work(surrogate, n_turbines)
    spent += work.PER_TABLE_STRENGTH * len(table.strengths)
    spent += n_turbines * (n_points * work.PER_COMPLETED_POINT + work.FILL_SHARE * one_visit)
    spent += work.PER_NEIGHBOUR * len(table.external) * len(surrogate.neighbours_m)
    if loss_gwh < cutoff_gwh and n_points > n_turbines:
        reprice(surrogate, table, state, order, prices_gwh)
        heat_gwh = _HEAT * abs(loss_gwh) / n_turbines
        doubt_gwh = doubt * heat_gwh
        change_gwh, scored = anneal(surrogate, table, state, order, prices_gwh, sweeps, heat_gwh, doubt_gwh, noise, at)
        loss_gwh += change_gwh
        spent += (n_points + work.SCORED_MOVE * scored) * one_visit + (sweeps + 3) * sweep_work
    occupied = np.empty((n_turbines, 2), np.int64)
    for slot in range(n_turbines):
        occupied[slot, 0], occupied[slot, 1] = indices[order[slot], 0], indices[order[slot], 1]
    return loss_gwh, occupied, spent
