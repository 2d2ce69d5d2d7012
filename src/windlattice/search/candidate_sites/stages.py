"""The search in a pool: try every choice if they are few, or else anneal; and let the exact model decide.

The heats were set on Borssele and on IEA 2200-22, by how often a good layout is found again among random positions.
`benchmarks/revising.py` measures that.
"""

import itertools
import math

import numpy as np

from windlattice.model.basics.arrays import Ints
from windlattice.search import work
from windlattice.search.candidate_sites import kernels
from windlattice.search.candidate_sites.builder import Offer, PoolProblem
from windlattice.search.driver import Driver, Job, in_turn
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.patterns.annealing import Schedule, visit_work
from windlattice.search.patterns.annealing_runs import surrogate_gwh
from windlattice.search.patterns.stages import budget
from windlattice.search.shortlist import alternatives, ranked, survivors, unique
from windlattice.search.tasks import Found, Runner
from windlattice.search.values import Candidate

_JOBS = {"quick": 6, "standard": 12, "thorough": 32}
"""The anneals of each round."""
_WORK_SHARE = 0.4
"""The search has this share of a pattern's work."""
_ROUND_HEATS = ((0.1, 0.04), (0.05, 0.025, 0.012), (0.03, 0.015, 0.006))
"""The heats at which the anneals of each round start, in units of one turbine's mean loss."""
_COOLING, _COLD, _QUENCH = 8.0, 1e-4, 0.2
"""An anneal cools by this factor, and then down to this heat in this share of its work."""
_TRYING, _ANNEALING, _FINISHING = 0.2, 0.6, 0.2
"""Each stage's share of the work."""
_OFFERS = 4
"""Of several grids or stars, so many are searched in full."""
_MOST_ENTRIES = 4e6
"""The trials that are scored at once hold up to so many places."""
_EXHAUSTIVE_WORK = 4e8
"""Every choice is tried if that takes no more work than this, which is about a second."""
_LEAST_EXACT, _MOST_EXACT, _EXACT_WORK = 40, 2000, 1e8
"""The exact model scores the surrogate's best trials: as many as this work pays for, within these limits."""
_SETTLING_SHARE = 0.2
"""Settling layouts that are good already has this share of a pattern's work."""
_SETTLING_HEATS = (0.015, 0.006, 0.03)
_SETTLED_FIELDS = (8, 4, 2)
"""How many layouts go on after each round of settling."""
_FINALISTS = 12
_ROUNDING = 1e-12
"""A move must gain this share of the score."""


def estimated(problem: PoolProblem, candidate: Candidate) -> Candidate:
    """A candidate with the surrogate's score."""
    under = problem.under(candidate.star)
    score_gwh = surrogate_gwh(under, under.fine, candidate.positions_m)
    if len(under.fine.charges.lines_m):
        score_gwh -= under.pricing.anchors_gwh(candidate.positions_m)
    return candidate._replace(score_gwh=score_gwh)


def _scored(problem: PoolProblem, candidate: Candidate) -> Candidate:
    """A candidate with its exact score, unless the model is too slow."""
    return problem.rescored(candidate) if problem.evaluator.model.compiled else estimated(problem, candidate)


def _trial_work(problem: PoolProblem, offer: Offer) -> float:
    """The work of a trial that differs from the one before in a turbine or two."""
    n_turbines = offer.freedom.n_turbines
    return 3 * visit_work(problem.fine, n_turbines) + (n_turbines - offer.freedom.n_kept) * work.proposal(n_turbines)


def _has_few_choices(problem: PoolProblem, offer: Offer) -> bool:
    n_turbines, n_kept = offer.freedom.n_turbines, offer.freedom.n_kept
    n_new = n_turbines - n_kept
    n_places = len(offer.pool.points_m) - n_kept
    if n_new <= 1:
        return True
    n_choices = math.comb(n_places, n_new)
    return n_choices < min(_MOST_ENTRIES / n_new, _EXHAUSTIVE_WORK / _trial_work(problem, offer))


def _best_first(problem: PoolProblem, offer: Offer, choice: Ints, trials: Ints) -> Ints:
    """The lawful trials for the new turbines as whole choices, in the surrogate's order; `_MOST_EXACT` at most."""
    surrogate = problem.under(offer.star).fine
    losses_gwh = kernels.losses_gwh(offer.freedom, surrogate, offer.pool, choice, trials)
    best = np.argsort(losses_gwh, kind="stable")[: min(np.isfinite(losses_gwh).sum(), _MOST_EXACT)]
    return np.c_[np.tile(choice[: offer.freedom.n_kept], (len(best), 1)), trials[best]]


def try_all(problem: PoolProblem, job: Job) -> list[Candidate]:
    """The task of ranking every choice by the surrogate, and the best of those by the exact model."""
    (start,) = job.parents
    offer = problem.places.of(start)
    n_kept = offer.freedom.n_kept
    n_new = offer.freedom.n_turbines - n_kept
    if n_new == 0:
        return [_scored(problem, start)]
    choices = itertools.combinations(range(n_kept, len(offer.pool.points_m)), n_new)
    trials = np.fromiter(itertools.chain.from_iterable(choices), np.int64).reshape(-1, n_new)
    n_scored = int(np.clip(job.work / problem.evaluation_work, _LEAST_EXACT, _MOST_EXACT))
    best = _best_first(problem, offer, offer.choice_of(start), trials)[:n_scored]
    found = [_scored(problem, offer.candidate(choice)) for choice in best if not problem.halt[0]]
    return ranked(found)[:_FINALISTS]


def anneal(problem: PoolProblem, job: Job) -> list[Candidate]:
    """The task of one anneal. Its last, cold part is on the fine surrogate."""
    (start,) = job.parents
    offer = problem.places.of(start)
    under = problem.under(offer.star)
    choice = offer.choice_of(start)
    if offer.freedom.n_kept == len(choice):
        return [estimated(problem, start)]
    loss_gwh = under.lossless_score_gwh(under.fine) - estimated(problem, start).score_gwh
    unit_gwh = abs(loss_gwh) / len(choice)
    rng = np.random.default_rng(job.seed)
    middle_heat = job.heat / _COOLING
    cooling = Schedule((1 - _QUENCH) * job.work, job.heat, middle_heat, unit_gwh)
    quenching = Schedule(_QUENCH * job.work, middle_heat, _COLD, unit_gwh)
    for surrogate, schedule in ((under.coarse, cooling), (under.fine, quenching)):
        kernels.anneal(offer.freedom, surrogate, offer.pool, choice, schedule, rng, problem.halt)
    return [estimated(problem, offer.candidate(choice))]


def score(problem: PoolProblem, candidate: Candidate) -> list[Candidate]:
    """The task of scoring a candidate, by the exact model unless that is too slow."""
    return [_scored(problem, candidate)]


def anneal_and_score(problem: PoolProblem, job: Job) -> list[Candidate]:
    """The task of one anneal whose result is scored so."""
    return score(problem, anneal(problem, job)[0])


def _single_moves(offer: Offer, choice: Ints, most: int, rng: np.random.Generator) -> Ints:
    """Trials in which one new turbine has moved: anywhere if those are few enough, or else to a near place."""
    new = choice[offer.freedom.n_kept :]
    free = np.setdiff1d(np.arange(len(offer.pool.points_m)), choice)
    targets = np.tile(free, (len(new), 1)) if len(new) * len(free) <= most else offer.pool.near[new]
    moves = np.sort(rng.permutation(targets.size)[:most])
    trials = np.tile(new, (len(moves), 1))
    trials[np.arange(len(moves)), moves // max(targets.shape[1], 1)] = targets.flat[moves]
    return trials[~np.isin(targets.flat[moves], choice)]


def finish(problem: PoolProblem, job: Job) -> list[Candidate]:
    """The task of trying single moves in the surrogate's order, while the exact model finds one that helps."""
    (start,) = job.parents
    best = _scored(problem, start)
    offer = problem.places.of(best)
    rng = np.random.default_rng(job.seed)
    n_new = offer.freedom.n_turbines - offer.freedom.n_kept
    most_trials = int(min(_MOST_ENTRIES / n_new, job.work / _trial_work(problem, offer))) + 1
    evaluations = max(int(job.work / problem.evaluation_work), _LEAST_EXACT // 4)
    improved = True
    while improved and evaluations > 0:
        improved = False
        choice = offer.choice_of(best)
        for moved in _best_first(problem, offer, choice, _single_moves(offer, choice, most_trials, rng))[:evaluations]:
            trial = _scored(problem, offer.candidate(moved))
            evaluations -= 1
            if trial.score_gwh > best.score_gwh + _ROUNDING * abs(best.score_gwh):
                best = trial
                improved = not problem.halt[0]
            if improved or problem.halt[0]:
                break
    return [best]


def _is_same_offer(one: Candidate, other: Candidate) -> bool:
    return (one.grid, one.star) == (other.grid, other.star)


def _finished(driver: Driver, leaders: list[Candidate]) -> Found:
    """Finish the leaders and the best different layouts."""
    field = unique([*leaders, *alternatives(driver.archive, N_ALTERNATIVES)])
    return Found(driver.finish(_FINISHING, finish, (13,), [Job([one]) for one in field]), driver.archive)


def search(problem: PoolProblem, starts: list[Candidate], effort: str, seed: int, run: Runner) -> Found:
    """Each start is a feasible subset of a different set of candidate sites."""
    driver = Driver(run, seed, _WORK_SHARE * budget(problem.places.freedom, effort))
    if len(starts) > _OFFERS:
        jobs = [Job([start], heat=_ROUND_HEATS[0][-1]) for start in starts]
        tried = driver.stage("Trying grids and moorings", _TRYING, anneal, (11,), jobs)
        starts = survivors(tried, _OFFERS, _is_same_offer)
    else:
        run("Preparing", _TRYING, anneal, [])

    if all(_has_few_choices(problem, problem.places.of(start)) for start in starts):
        each = max(_EXACT_WORK, _FINISHING * driver.total_work) / len(starts)
        found = run("Trying every choice", _ANNEALING + _FINISHING, try_all, [Job([start], each) for start in starts])
        return Found(ranked(unique(found))[:_FINALISTS], found)

    share = _ANNEALING / len(_ROUND_HEATS)
    for stage, heats in enumerate(_ROUND_HEATS):
        driver.stage("Annealing", share, anneal, (12, stage), in_turn(starts, _JOBS[effort], Job(), heats))
        starts = unique(ranked(driver.archive))[: 2 if stage else 4]
    return _finished(driver, starts)


def improve(problem: PoolProblem, starts: list[Candidate], effort: str, seed: int, run: Runner) -> Found:
    """Improve feasible layouts that are good already, with anneals too cool to undo them."""
    driver = Driver(run, seed, _SETTLING_SHARE * budget(problem.places.freedom, effort))
    driver.archive += run("Scoring", 0.0, score, starts)
    share = (1 - _FINISHING) / len(_SETTLED_FIELDS)
    field = starts
    for stage, n_going_on in enumerate(_SETTLED_FIELDS):
        # Each layout gets the first heat, then each gets the second, and so on.
        heats = np.repeat(_SETTLING_HEATS, len(field)).tolist()
        jobs = in_turn(field, max(len(field), _JOBS[effort]), Job(), heats)
        driver.stage("Settling", share, anneal_and_score, (14, stage), jobs)
        field = survivors(driver.archive, n_going_on, _is_same_offer)
    return _finished(driver, field)
