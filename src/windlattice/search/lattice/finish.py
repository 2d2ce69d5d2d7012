"""The exact finish: moves that the surrogate finds close to even are decided by the real model."""

import itertools
import math

import numpy as np

from windlattice.energy.jit import entry
from windlattice.model.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.geometry.outline import intersections
from windlattice.search.lattice.annealing import marginal_loss_gwh
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.surrogate.placement import add, empty_placement, fill, loss_if_added, remove
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.table import build_table
from windlattice.search.values import Candidate, Grid

_PER_TURBINE = 6
_TINY_FARM, _TINY_MOVES, _TINY_OCCUPANCIES = 12, 80, 300
"""A farm of so few turbines has almost no budget, but may try so many moves, or all of so many occupancies."""


@entry
def promising_moves(
    surrogate: Surrogate, grid: Grid, indices: Ints, order: Ints, n_turbines: int
) -> tuple[Floats, Ints]:
    """Each turbine's most promising moves: the surrogate's change in loss, and the place in `order` moved to."""
    table, state = build_table(surrogate, grid, indices), empty_placement(surrogate, n_turbines)
    fill(surrogate, table, state, order)
    estimates_gwh = np.empty(len(order), np.float32)
    for place in range(len(order)):
        estimates_gwh[order[place]] = marginal_loss_gwh(surrogate, table, state, order, place)
    width = min(len(order) - n_turbines, max(_PER_TURBINE, 400 // n_turbines))
    changes_gwh, targets = np.empty((n_turbines, width)), np.empty((n_turbines, width), np.int64)
    guesses_gwh = np.empty(len(order) - n_turbines)
    for slot in range(n_turbines):
        for free in range(len(guesses_gwh)):
            point = order[n_turbines + free]
            guesses_gwh[free] = (
                estimates_gwh[point] - table.pair_gwh[table.centre + table.keys[point] - state.keys[slot]]
            )
        old_gwh = remove(surrogate, table, state, slot)
        for column in range(width):
            best = guesses_gwh.argmin()
            guesses_gwh[best], targets[slot, column] = np.inf, n_turbines + best
            changes_gwh[slot, column] = (
                loss_if_added(surrogate, table, state, n_turbines, slot, order[n_turbines + best]) - old_gwh
            )
        add(surrogate, table, state, n_turbines, slot, order[slot])
    return changes_gwh, targets


def finish_exactly(problem: Problem, candidate: Candidate, evaluations: int) -> Candidate:
    """Try moves in the surrogate's order until none helps or the evaluations are spent. The score is exact.

    If the evaluations suffice, every occupancy is tried instead.
    """
    best, n_turbines = problem.rescored(candidate), len(candidate.occupied)
    indices = intersections(problem.constraints.outline, best.grid)
    is_tiny = problem.evaluation_work < work.TINY_EVALUATION and n_turbines <= _TINY_FARM
    evaluations = max(evaluations, _TINY_MOVES * is_tiny)
    if math.comb(len(indices), n_turbines) <= max(evaluations, _TINY_OCCUPANCIES * is_tiny):
        choices = itertools.combinations(range(len(indices)), n_turbines)
        return ranked(problem.rescored(best._replace(occupied=indices[list(choice)])) for choice in choices)[0]
    places = {index: place for place, index in enumerate(map(tuple, indices.tolist()))}
    taken = np.array([places[k1, k2] for k1, k2 in best.occupied.tolist()])
    order = np.r_[taken, np.setdiff1d(np.arange(len(indices)), taken)]
    improved = True
    while improved and evaluations > 0 and not problem.halt[0]:
        changes_gwh, targets = promising_moves(problem.fine, best.grid, indices, order, n_turbines)
        improved = False
        for move in np.argsort(changes_gwh, axis=None, kind="stable")[:evaluations]:
            pair, trial = [move // targets.shape[1], targets.flat[move]], order.copy()
            trial[pair] = trial[pair[::-1]]
            scored = problem.rescored(best._replace(occupied=indices[trial[:n_turbines]]))
            evaluations -= 1
            if scored.score_gwh > best.score_gwh + 1e-12 * abs(best.score_gwh):
                best, order, improved = scored, trial, True
            if improved or problem.halt[0]:
                break
    return best
