"""The search for a moored farm: try mooring patterns with short searches, and search in full under the best."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from windlattice.model.inputs.moorings import MooringPattern
from windlattice.search.capacity.grid_capacity import usable_count
from windlattice.search.constraints.cell import conformed
from windlattice.search.driver import Driver, Job, in_turn
from windlattice.search.lattice import stages as lattice
from windlattice.search.moored.mooring_patterns import draw_mooring_patterns
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, survivors
from windlattice.search.tasks import Runner, SearchResult, SubRunner, Task
from windlattice.search.values import Candidate

PLANS = {"quick": (10, 6), "standard": (32, 16, 12, 12), "thorough": (128, 64, 48, 48, 32)}
"""The mooring patterns of each round. All but the first round's lie near the best so far, and ever nearer.

These and the shares below were fitted on the cases of `benchmarks/floating.py`.
"""
_TRYING = 0.4
"""The share of the progress, and of an effort's work, for trying mooring patterns."""
_PARENTS = 3
_FIRST_SPREAD, _NARROWING = 0.08, 2.5
"""The second round's patterns lie within about this share of the range from a parent, and later ones nearer."""
_SCREENING = 0.4
_WALKS_PER_MOORING_PATTERN = 2
_SHARED_FINALISTS = 5
_SHARED_WORK = 0.5
"""The share of an effort's work that all finalists with shared anchors get together."""


class _UnderMooringPattern:
    """A task, run on the site that a mooring pattern leaves."""

    def __init__(self, task: Task, mooring_pattern: MooringPattern) -> None:
        self.task = task
        self.mooring_pattern = mooring_pattern
        self.__name__ = f"{task.__name__} under {mooring_pattern}"

    def __call__(self, problem: Problem, job: Any) -> list[Candidate]:
        return [
            one._replace(mooring_pattern=self.mooring_pattern)
            for one in self.task(problem.under(self.mooring_pattern), job)
        ]


def _carried_over(problem: Problem, elites: Sequence[Candidate]) -> list[Candidate]:
    """The elites whose grids, brought within this problem's rules, still hold the turbines."""
    constraints = problem.constraints
    carried = []
    for elite in elites:
        allowed, grid = conformed(constraints.cell, elite.grid)
        if allowed and usable_count(constraints, grid) >= constraints.n_needed:
            carried.append(elite._replace(grid=grid))
    return carried


def try_mooring_pattern(problem: Problem, job: tuple[MooringPattern, Job]) -> list[Candidate]:
    """The task of exploring under a mooring pattern, and of walking from an elite's grid if that is feasible."""
    mooring_pattern, exploring = job
    assert problem.moored_sites is not None
    if problem.moored_sites.under(mooring_pattern) is None:
        return []
    moored = problem.under(mooring_pattern)
    half = exploring._replace(work=exploring.work / 2)
    explored = lattice.explore(moored, half._replace(parents=[]))
    starts = [*_carried_over(moored, exploring.parents), *ranked(explored)][:_WALKS_PER_MOORING_PATTERN]
    found = []
    for start in starts:
        found += lattice.refine(moored, half._replace(work=half.work / len(starts), parents=[start]))
    return [one._replace(mooring_pattern=mooring_pattern) for one in found]


def _try_mooring_patterns(problem: Problem, start: Candidate, effort: str, seed: int, run: Runner) -> list[Candidate]:
    """The layouts that short searches find under many mooring patterns."""
    rounds = PLANS[effort]
    driver = Driver(run, seed, lattice.budget(problem, effort))
    each = _TRYING * driver.total_work / sum(rounds)
    archive = [start]
    for stage, count in enumerate(rounds):
        rng = np.random.default_rng((seed, 6, stage))
        parents = survivors(archive, _PARENTS, lambda one, other: one.mooring_pattern == other.mooring_pattern)
        near = [one.mooring_pattern for one in parents if one.mooring_pattern] if stage else []
        spread = _FIRST_SPREAD / _NARROWING ** (stage - 1)
        mooring_patterns = draw_mooring_patterns(problem.evaluator.case, problem.site, count, rng, near, spread)
        if stage == 0 and start.mooring_pattern:
            mooring_patterns = [start.mooring_pattern, *mooring_patterns[1:]]
        job = Job(work=each, screening=_SCREENING)
        exploring = driver.seeded((7, stage), in_turn(parents, len(mooring_patterns), job))
        jobs = list(zip(mooring_patterns, exploring, strict=True))
        archive += run("Trying moorings", _TRYING * count / sum(rounds), try_mooring_pattern, jobs)
    return archive


def search(problem: Problem, start: Candidate, effort: str, seed: int, run: Runner) -> SearchResult:
    """`start` is a feasible layout, with its mooring pattern."""

    def search_under(best: Candidate, progress: float, work_share: float) -> SearchResult:
        assert best.mooring_pattern is not None
        runner = SubRunner(run, progress, partial(_UnderMooringPattern, mooring_pattern=best.mooring_pattern))
        return lattice.search(problem, best, effort, seed, runner, share=work_share)

    archive = _try_mooring_patterns(problem, start, effort, seed, run)
    rest = 1 - _TRYING
    if not problem.evaluator.case.rules.moored.shared:
        found = search_under(ranked(archive)[0], rest, rest)
        return SearchResult(found.finalists, archive + found.archive)

    # A mooring pattern leaves only the origin and the occupancy to choose, so several get a search of less effort.
    field = alternatives(archive, _SHARED_FINALISTS)
    kept_of_each = 1 + _SHARED_FINALISTS - len(field)
    finalists = []
    for best in field:
        found = search_under(best, rest / len(field), _SHARED_WORK / _SHARED_FINALISTS)
        finalists += ranked(found.finalists)[:kept_of_each]
        archive += found.archive
    return SearchResult(finalists, archive)
