"""Choosing the seeds that are worth a walk, by ever slower tests: count, screen, fit, and screen again."""

from collections.abc import Sequence

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints, Singles
from windlattice.search import work
from windlattice.search.capacity.grid_sampler import GridSampler, cell_area_range_m2
from windlattice.search.lattice.outline_fit import fit
from windlattice.search.lattice.related_grids import relative
from windlattice.search.lattice.walk import screen
from windlattice.search.problem import Problem
from windlattice.search.values import Candidate

_LEAST_SEEDS, _MOST_SEEDS = 50, 8000
_NEAR_ELITES, _AREA_SPREAD = 0.8, 0.12
"""This share of the seeds has a cell area within about this share of an elite's."""
_RELATIVES = 40
"""Every other seed that is screened is a relative of an elite, up to so many."""
_COUNTING, _SCREENING, _FITTING = 0.12, 0.35, 0.35
"""Shares of the work. The rest screens the fitted grids."""
_RIVALS = 12
"""A seed's surplus is compared with those of about so many that have the most similar cell areas."""
_BY_SURPLUS = 0.7
"""The share of the fresh seeds that are screened for their surplus. The others are taken as they were drawn."""
_NEAR_MISS = 0.93
"""A seed with room for this share of the turbines may hold them all once it is fitted."""
_FITTING_STEPS = 25
"""A fit has made most of its gain after about this many perturbations."""


def sampler_of(problem: Problem) -> GridSampler:
    """What draws grids that suit the site's edges and the wind."""
    surrogate = problem.coarse
    losses_gwh = surrogate.pair_slope_gwh[: surrogate.n_directions].astype(float)
    return GridSampler(problem.site, losses_gwh, surrogate.first_deg)


def _fresh_seeds(problem: Problem, elites: Sequence[Candidate], budget: float, rng: np.random.Generator) -> Floats:
    """Grids as rows. If there are elites, most have cells like theirs."""
    per_seed = work.PER_UNTANGLED_SEED if problem.constraints.cell.may_tangle else work.PER_DRAWN_SEED
    count = int(np.clip(budget / per_seed, _LEAST_SEEDS, _MOST_SEEDS))
    low_m2, high_m2 = cell_area_range_m2(problem.site)
    areas_m2 = low_m2 * (high_m2 / low_m2) ** rng.random(count)
    if elites:
        good_m2 = rng.choice([elite.grid.cell_m2 for elite in elites], count)
        near_m2 = np.maximum(good_m2 * np.exp(rng.normal(0, _AREA_SPREAD, count)), low_m2)
        areas_m2 = np.where(rng.random(count) < _NEAR_ELITES, near_m2, areas_m2)
    return sampler_of(problem).draw(rng, areas_m2)


def screening_order(grids: Floats, counts: Ints, area_m2: float, rng: np.random.Generator) -> Ints:
    """An order of the grids in which most of the first have the largest surplus among cells of their size.

    Some are taken regardless, since the wind may matter more than the edges.
    """
    cells_m2 = abs(grids[:, 0] * grids[:, 3] - grids[:, 1] * grids[:, 2])
    surplus = counts - area_m2 / cells_m2
    size_class = cells_m2.argsort(kind="stable").argsort() // _RIVALS
    by_class = np.lexsort((-surplus, size_class))
    rank_in_class = by_class.argsort() % _RIVALS

    # Each seed has a turn in two queues, and takes the earlier.
    turn_by_surplus = (rank_in_class + rng.random(len(grids))) / _RIVALS / _BY_SURPLUS
    turn_by_chance = rng.random(len(grids)) / (1 - _BY_SURPLUS)
    return np.minimum(turn_by_surplus, turn_by_chance).argsort()


def _with_relatives(grids: Floats, elites: Sequence[Candidate], rng: np.random.Generator) -> Floats:
    """The grids, with a relative of an elite before each of the first."""
    if not elites:
        return grids
    relatives = [relative(rng, elites[at]) for at in rng.integers(len(elites), size=_RELATIVES)]
    return np.insert(grids, np.minimum(np.arange(_RELATIVES), len(grids)), relatives, axis=0)


def _feasible_best_first(losses_gwh: Floats) -> Ints:
    """The indices of the finite losses, from the least to the greatest."""
    return losses_gwh.argsort(kind="stable")[: np.isfinite(losses_gwh).sum()]


def best_seeds(
    problem: Problem, elites: Sequence[Candidate], budget: float, noise: Singles, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Grids (seed, 6) that hold the turbines, the most promising first, and the work done."""
    constraints, surrogate = problem.constraints, problem.coarse
    area_m2 = problem.site.area.area

    # Count the intersections of many seeds.
    drawn = _fresh_seeds(problem, elites, budget, rng)
    counts, spent = fit(constraints, area_m2, drawn, 0, _COUNTING * budget, rng)
    counted, uncounted = np.split(drawn, [len(counts)])
    holds_turbines = counts >= constraints.n_needed
    large_enough = counted[holds_turbines]
    large_enough = large_enough[screening_order(large_enough, counts[holds_turbines], area_m2, rng)]
    near_misses = counted[~holds_turbines & (counts >= _NEAR_MISS * constraints.n_needed)]

    # Screen some of those that hold the turbines.
    grids = _with_relatives(np.r_[large_enough, uncounted], elites, rng)
    losses_gwh, screening_work = screen(constraints, surrogate, grids, _SCREENING * budget, noise)
    spent += screening_work
    in_order = _feasible_best_first(losses_gwh)
    grids, losses_gwh = grids[in_order], losses_gwh[in_order]

    # Fit the best to the outline. Near misses take turns with them, and on a crowded site they are most.
    turns = np.r_[np.arange(len(grids)) / max(len(large_enough), 1), rng.random(len(near_misses))]
    sources = turns.argsort(kind="stable")
    grids = np.r_[grids, near_misses]
    losses_gwh = np.r_[losses_gwh, np.full(len(near_misses), np.inf)]
    fitted = grids[sources]
    fitting_budget = (budget - spent) * _FITTING / (1 - _COUNTING - _SCREENING)
    counts, fitting_work = fit(constraints, area_m2, fitted, _FITTING_STEPS, fitting_budget, rng)
    fitted = fitted[: len(counts)]
    fitted_gwh, screening_work = screen(constraints, surrogate, fitted, np.inf, noise)
    spent += fitting_work + screening_work

    # A fit knows no wakes, so it replaces its seed only if it loses less.
    sources = sources[: len(fitted)]
    gains = fitted_gwh < losses_gwh[sources]
    grids[sources[gains]] = fitted[gains]
    losses_gwh[sources[gains]] = fitted_gwh[gains]
    return grids[_feasible_best_first(losses_gwh)], spent
