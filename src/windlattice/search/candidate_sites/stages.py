"""The search among candidate sites: try every subset if they are few, or else anneal. The exact model decides.

The temperatures were set on Borssele and on IEA 2200-22, by how often a good layout is found again among random
positions.
`benchmarks/revising.py` measures that.
"""

import itertools
import math

import numpy as np

from windlattice.model.basics.arrays import Ints
from windlattice.search import work
from windlattice.search.candidate_sites import kernels
from windlattice.search.candidate_sites.builder import CandidateSiteProblem, SiteSet
from windlattice.search.driver import Driver, Job, in_turn
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.patterns.annealing import Schedule, visit_work
from windlattice.search.patterns.annealing_runs import surrogate_gwh
from windlattice.search.patterns.stages import budget
from windlattice.search.shortlist import alternatives, ranked, survivors, unique
from windlattice.search.tasks import Runner, SearchResult
from windlattice.search.values import Candidate

_JOBS = {"quick": 6, "standard": 12, "thorough": 32}
"""The anneals of each round."""
_WORK_SHARE = 0.4
"""The search has this share of a pattern's work."""
_ROUND_TEMPERATURES = ((0.1, 0.04), (0.05, 0.025, 0.012), (0.03, 0.015, 0.006))
"""The temperatures at which the anneals of each round start, in units of one turbine's mean loss."""
_COOLING, _COLD, _QUENCH = 8.0, 1e-4, 0.2
"""An anneal cools by this factor, and then down to this temperature in this share of its work."""
_TRYING, _ANNEALING, _FINISHING = 0.2, 0.6, 0.2
"""Each stage's share of the work."""
_SITE_SETS = 4
"""Of several grids or mooring patterns, so many are searched in full."""
_MOST_ENTRIES = 4e6
"""The trials that are scored at once hold up to so many sites."""
_EXHAUSTIVE_WORK = 4e8
"""Every subset is tried if that takes no more work than this, which is about a second."""
_LEAST_EXACT, _MOST_EXACT, _EXACT_WORK = 40, 2000, 1e8
"""The exact model scores the surrogate's best trials: as many as this work pays for, within these limits."""
_IMPROVING_SHARE = 0.2
"""Improving layouts that are good already has this share of a pattern's work."""
_IMPROVING_TEMPERATURES = (0.015, 0.006, 0.03)
_IMPROVED_FIELDS = (8, 4, 2)
"""How many layouts go on after each round of improving."""
_FINALISTS = 12
_ROUNDING = 1e-12
"""A move must gain this share of the score."""


def estimated(problem: CandidateSiteProblem, candidate: Candidate) -> Candidate:
    """A candidate with the surrogate's score."""
    under = problem.under(candidate.mooring_pattern)
    score_gwh = surrogate_gwh(under, under.fine, candidate.positions_m)
    if len(under.fine.penalties.lines_m):
        score_gwh -= under.pricing.anchors_gwh(candidate.positions_m)
    return candidate._replace(score_gwh=score_gwh)


def _scored(problem: CandidateSiteProblem, candidate: Candidate) -> Candidate:
    """A candidate with its exact score, unless the model is too slow."""
    return problem.rescored(candidate) if problem.evaluator.model.compiled else estimated(problem, candidate)


def _trial_work(problem: CandidateSiteProblem, site_set: SiteSet) -> float:
    """The work of a trial that differs from the one before in a turbine or two."""
    n_turbines = site_set.pattern_constraints.n_turbines
    return 3 * visit_work(problem.fine, n_turbines) + (
        n_turbines - site_set.pattern_constraints.n_kept
    ) * work.proposal(n_turbines)


def _has_few_subsets(problem: CandidateSiteProblem, site_set: SiteSet) -> bool:
    n_turbines, n_kept = site_set.pattern_constraints.n_turbines, site_set.pattern_constraints.n_kept
    n_new = n_turbines - n_kept
    n_places = len(site_set.sites.points_m) - n_kept
    if n_new <= 1:
        return True
    n_subsets = math.comb(n_places, n_new)
    return n_subsets < min(_MOST_ENTRIES / n_new, _EXHAUSTIVE_WORK / _trial_work(problem, site_set))


def _best_first(problem: CandidateSiteProblem, site_set: SiteSet, subset: Ints, trials: Ints) -> Ints:
    """The feasible trials for the new turbines as whole subsets, in the surrogate's order; `_MOST_EXACT` at most."""
    surrogate = problem.under(site_set.mooring_pattern).fine
    losses_gwh = kernels.losses_gwh(site_set.pattern_constraints, surrogate, site_set.sites, subset, trials)
    best = np.argsort(losses_gwh, kind="stable")[: min(np.isfinite(losses_gwh).sum(), _MOST_EXACT)]
    return np.c_[np.tile(subset[: site_set.pattern_constraints.n_kept], (len(best), 1)), trials[best]]


def try_all(problem: CandidateSiteProblem, job: Job) -> list[Candidate]:
    """The task of ranking every subset by the surrogate, and the best of those by the exact model."""
    (start,) = job.parents
    site_set = problem.site_builder.of(start)
    n_kept = site_set.pattern_constraints.n_kept
    n_new = site_set.pattern_constraints.n_turbines - n_kept
    if n_new == 0:
        return [_scored(problem, start)]
    subsets = itertools.combinations(range(n_kept, len(site_set.sites.points_m)), n_new)
    trials = np.fromiter(itertools.chain.from_iterable(subsets), np.int64).reshape(-1, n_new)
    n_scored = int(np.clip(job.work / problem.evaluation_work, _LEAST_EXACT, _MOST_EXACT))
    best = _best_first(problem, site_set, site_set.subset_of(start), trials)[:n_scored]
    found = [_scored(problem, site_set.candidate(subset)) for subset in best if not problem.halt[0]]
    return ranked(found)[:_FINALISTS]


def anneal(problem: CandidateSiteProblem, job: Job) -> list[Candidate]:
    """The task of one anneal. Its last, cold part is on the fine surrogate."""
    (start,) = job.parents
    site_set = problem.site_builder.of(start)
    under = problem.under(site_set.mooring_pattern)
    subset = site_set.subset_of(start)
    if site_set.pattern_constraints.n_kept == len(subset):
        return [estimated(problem, start)]
    loss_gwh = under.lossless_score_gwh(under.fine) - estimated(problem, start).score_gwh
    unit_gwh = abs(loss_gwh) / len(subset)
    rng = np.random.default_rng(job.seed)
    middle_temperature = job.temperature / _COOLING
    cooling = Schedule((1 - _QUENCH) * job.work, job.temperature, middle_temperature, unit_gwh)
    quenching = Schedule(_QUENCH * job.work, middle_temperature, _COLD, unit_gwh)
    for surrogate, schedule in ((under.coarse, cooling), (under.fine, quenching)):
        kernels.anneal(site_set.pattern_constraints, surrogate, site_set.sites, subset, schedule, rng, problem.halt)
    return [estimated(problem, site_set.candidate(subset))]


def score(problem: CandidateSiteProblem, candidate: Candidate) -> list[Candidate]:
    """The task of scoring a candidate, by the exact model unless that is too slow."""
    return [_scored(problem, candidate)]


def anneal_and_score(problem: CandidateSiteProblem, job: Job) -> list[Candidate]:
    """The task of one anneal whose result is scored so."""
    return score(problem, anneal(problem, job)[0])


def _single_moves(site_set: SiteSet, subset: Ints, most: int, rng: np.random.Generator) -> Ints:
    """Trials in which one new turbine has moved: anywhere if those are few enough, or else to a near site."""
    new = subset[site_set.pattern_constraints.n_kept :]
    free = np.setdiff1d(np.arange(len(site_set.sites.points_m)), subset)
    targets = np.tile(free, (len(new), 1)) if len(new) * len(free) <= most else site_set.sites.near[new]
    moves = np.sort(rng.permutation(targets.size)[:most])
    trials = np.tile(new, (len(moves), 1))
    trials[np.arange(len(moves)), moves // max(targets.shape[1], 1)] = targets.flat[moves]
    return trials[~np.isin(targets.flat[moves], subset)]


def finish(problem: CandidateSiteProblem, job: Job) -> list[Candidate]:
    """The task of trying single moves in the surrogate's order, while the exact model finds one that helps."""
    (start,) = job.parents
    best = _scored(problem, start)
    site_set = problem.site_builder.of(best)
    rng = np.random.default_rng(job.seed)
    n_new = site_set.pattern_constraints.n_turbines - site_set.pattern_constraints.n_kept
    most_trials = int(min(_MOST_ENTRIES / n_new, job.work / _trial_work(problem, site_set))) + 1
    evaluations = max(int(job.work / problem.evaluation_work), _LEAST_EXACT // 4)
    improved = True
    while improved and evaluations > 0:
        improved = False
        subset = site_set.subset_of(best)
        for moved in _best_first(problem, site_set, subset, _single_moves(site_set, subset, most_trials, rng))[
            :evaluations
        ]:
            trial = _scored(problem, site_set.candidate(moved))
            evaluations -= 1
            if trial.score_gwh > best.score_gwh + _ROUNDING * abs(best.score_gwh):
                best = trial
                improved = not problem.halt[0]
            if improved or problem.halt[0]:
                break
    return [best]


def _is_same_set(one: Candidate, other: Candidate) -> bool:
    return (one.grid, one.mooring_pattern) == (other.grid, other.mooring_pattern)


def _finished(driver: Driver, leaders: list[Candidate]) -> SearchResult:
    """Finish the leaders and the best different layouts."""
    field = unique([*leaders, *alternatives(driver.archive, N_ALTERNATIVES)])
    return SearchResult(driver.finish(_FINISHING, finish, (13,), [Job([one]) for one in field]), driver.archive)


def search(problem: CandidateSiteProblem, starts: list[Candidate], effort: str, seed: int, run: Runner) -> SearchResult:
    """Each start is a feasible subset of a different set of candidate sites."""
    driver = Driver(run, seed, _WORK_SHARE * budget(problem.site_builder.pattern_constraints, effort))
    if len(starts) > _SITE_SETS:
        jobs = [Job([start], temperature=_ROUND_TEMPERATURES[0][-1]) for start in starts]
        tried = driver.stage("Trying grids and moorings", _TRYING, anneal, (11,), jobs)
        starts = survivors(tried, _SITE_SETS, _is_same_set)
    else:
        run("Preparing", _TRYING, anneal, [])

    if all(_has_few_subsets(problem, problem.site_builder.of(start)) for start in starts):
        each = max(_EXACT_WORK, _FINISHING * driver.total_work) / len(starts)
        found = run("Trying every subset", _ANNEALING + _FINISHING, try_all, [Job([start], each) for start in starts])
        return SearchResult(ranked(unique(found))[:_FINALISTS], found)

    share = _ANNEALING / len(_ROUND_TEMPERATURES)
    for stage, temperatures in enumerate(_ROUND_TEMPERATURES):
        driver.stage("Annealing", share, anneal, (12, stage), in_turn(starts, _JOBS[effort], Job(), temperatures))
        starts = unique(ranked(driver.archive))[: 2 if stage else 4]
    return _finished(driver, starts)


def improve(
    problem: CandidateSiteProblem, starts: list[Candidate], effort: str, seed: int, run: Runner
) -> SearchResult:
    """Improve feasible layouts that are good already, with anneals too cool to undo them."""
    driver = Driver(run, seed, _IMPROVING_SHARE * budget(problem.site_builder.pattern_constraints, effort))
    driver.archive += run("Scoring", 0.0, score, starts)
    share = (1 - _FINISHING) / len(_IMPROVED_FIELDS)
    field = starts
    for stage, n_going_on in enumerate(_IMPROVED_FIELDS):
        # Each layout gets the first temperature, then each gets the second, and so on.
        temperatures = np.repeat(_IMPROVING_TEMPERATURES, len(field)).tolist()
        jobs = in_turn(field, max(len(field), _JOBS[effort]), Job(), temperatures)
        driver.stage("Improving", share, anneal_and_score, (14, stage), jobs)
        field = survivors(driver.archive, n_going_on, _is_same_set)
    return _finished(driver, field)
