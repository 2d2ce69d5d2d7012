"""The exact finish: moves that the surrogate finds close to even are decided by the real model."""

import itertools
import math

import numpy as np

from windlattice.compiling.jit import entry_kernel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.constraints.zones import meets_counts
from windlattice.search.geometry.outline import intersections
from windlattice.search.lattice.annealing import marginal_loss_gwh
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.surrogate.grid_placement import add, empty_placement, fill, loss_if_added, remove
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.table import build_table
from windlattice.search.values import Candidate, Grid

_PER_TURBINE = 6
_PER_FARM = 400
"""The surrogate scores `_PER_TURBINE` moves of each turbine, or more if the farm then has fewer than this."""
_TINY_FARM, _TINY_MOVES, _TINY_OCCUPANCIES = 12, 80, 300
"""A farm of so few turbines has almost no budget, but may try so many moves, or all of so many occupancies."""
_ROUNDING = 1e-12
"""A move must gain this share of the score."""


@entry_kernel
def promising_moves(
    surrogate: Surrogate, grid: Grid, indices: Ints, order: Ints, n_turbines: int
) -> tuple[Floats, Ints]:
    """Each turbine's most promising moves: the surrogate's change in loss, and the place in `order` moved to.

    Both are (slot, move). `order` lists the rows of `indices` (point, 2), the occupied ones first.
    """
    table = build_table(surrogate, grid, indices)
    state = empty_placement(surrogate, n_turbines)
    fill(surrogate, table, state, order)
    estimates_gwh = np.empty(len(order), np.float32)
    for place in range(len(order)):
        estimates_gwh[order[place]] = marginal_loss_gwh(surrogate, table, state, order, place)
    n_free = len(order) - n_turbines
    n_moves = min(n_free, max(_PER_TURBINE, _PER_FARM // n_turbines))
    changes_gwh = np.empty((n_turbines, n_moves))
    targets = np.empty((n_turbines, n_moves), np.int64)
    after_leaving_gwh = np.empty(n_free)
    for slot in range(n_turbines):
        # Estimate each free intersection as it will be once this turbine has left, and score the best.
        for free in range(n_free):
            point = order[n_turbines + free]
            pair_gwh = table.pair_gwh[table.centre + table.keys[point] - state.keys[slot]]
            after_leaving_gwh[free] = estimates_gwh[point] - pair_gwh
        old_gwh = remove(surrogate, table, state, slot)
        for move in range(n_moves):
            best = after_leaving_gwh.argmin()
            after_leaving_gwh[best] = np.inf
            target = n_turbines + best
            targets[slot, move] = target
            changes_gwh[slot, move] = loss_if_added(surrogate, table, state, n_turbines, slot, order[target]) - old_gwh
        add(surrogate, table, state, n_turbines, slot, order[slot])
    return changes_gwh, targets


def finish_exactly(problem: Problem, candidate: Candidate, evaluations: int) -> Candidate:
    """Try moves in the surrogate's order until none helps or the evaluations are spent. The score is exact.

    If the evaluations suffice, every occupancy is tried instead.
    """
    best = problem.rescored(candidate)
    n_turbines = len(candidate.occupied)
    indices = intersections(problem.constraints.outline, best.grid)
    zones = problem.constraints.zones

    def is_feasible(occupied: Ints) -> bool:
        return not len(zones.least) or meets_counts(zones, candidate.grid, occupied)

    is_tiny = problem.evaluation_work < work.TINY_EVALUATION and n_turbines <= _TINY_FARM
    most_occupancies = evaluations
    if is_tiny:
        evaluations = max(evaluations, _TINY_MOVES)
        most_occupancies = max(evaluations, _TINY_OCCUPANCIES)
    if math.comb(len(indices), n_turbines) <= most_occupancies:
        choices = (indices[list(choice)] for choice in itertools.combinations(range(len(indices)), n_turbines))
        return ranked(problem.rescored(best._replace(occupied=one)) for one in filter(is_feasible, choices))[0]

    points = {(k1, k2): point for point, (k1, k2) in enumerate(indices.tolist())}
    taken = np.array([points[k1, k2] for k1, k2 in best.occupied.tolist()])
    order = np.r_[taken, np.setdiff1d(np.arange(len(indices)), taken)]
    improved = True
    while improved and evaluations > 0 and not problem.halt[0]:
        changes_gwh, targets = promising_moves(problem.fine, best.grid, indices, order, n_turbines)
        improved = False
        for move in np.argsort(changes_gwh, axis=None, kind="stable"):
            slot = move // targets.shape[1]
            target = targets.flat[move]
            trial = order.copy()
            trial[slot], trial[target] = order[target], order[slot]
            if not is_feasible(indices[trial[:n_turbines]]):
                continue
            scored = problem.rescored(best._replace(occupied=indices[trial[:n_turbines]]))
            evaluations -= 1
            if scored.score_gwh > best.score_gwh + _ROUNDING * abs(best.score_gwh):
                best = scored
                order = trial
                improved = True
            if improved or evaluations == 0 or problem.halt[0]:
                break
    return best
