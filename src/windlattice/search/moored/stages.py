"""The search for a moored farm: try stars of lines with short searches, and search in full under the best."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from windlattice.model.inputs.moorings import Star
from windlattice.search.capacity.grid_capacity import usable_count
from windlattice.search.constraints.cell import conformed
from windlattice.search.driver import Driver, Job, in_turn
from windlattice.search.lattice import stages as lattice
from windlattice.search.moored.mooring_patterns import draw_stars
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, survivors
from windlattice.search.tasks import Found, Part, Runner, Task
from windlattice.search.values import Candidate

PLANS = {"quick": (10, 6), "standard": (32, 16, 12, 12), "thorough": (128, 64, 48, 48, 32)}
"""The stars of each round. All but the first round's lie near the best so far, and ever nearer.

These and the shares below were fitted on the cases of `benchmarks/floating.py`.
"""
_TRYING = 0.4
"""The share of the progress, and of an effort's work, for trying stars."""
_PARENTS = 3
_FIRST_SPREAD, _NARROWING = 0.08, 2.5
"""The second round's stars lie within about this share of the range from a parent, and each later round's nearer."""
_SCREENING = 0.4
_WALKS_PER_STAR = 2
_SHARED_FINALISTS = 5
_SHARED_WORK = 0.5
"""The share of an effort's work that all finalists with shared anchors get together."""


class _UnderStar:
    """A task, run on the site that a star leaves."""

    def __init__(self, task: Task, star: Star) -> None:
        self.task = task
        self.star = star
        self.__name__ = f"{task.__name__} under {star}"

    def __call__(self, problem: Problem, job: Any) -> list[Candidate]:
        return [one._replace(star=self.star) for one in self.task(problem.under(self.star), job)]


def _carried_over(problem: Problem, guides: Sequence[Candidate]) -> list[Candidate]:
    """The guides whose grids, brought within this problem's rules, still hold the turbines."""
    constraints = problem.constraints
    carried = []
    for guide in guides:
        allowed, grid = conformed(constraints.cell, guide.grid)
        if allowed and usable_count(constraints, grid) >= constraints.n_needed:
            carried.append(guide._replace(grid=grid))
    return carried


def try_star(problem: Problem, job: tuple[Star, Job]) -> list[Candidate]:
    """The task of exploring under a star, and of walking from a guide's grid if that holds the turbines there too."""
    star, exploring = job
    assert problem.moored_sites is not None
    if problem.moored_sites.under(star) is None:
        return []
    moored = problem.under(star)
    half = exploring._replace(work=exploring.work / 2)
    explored = lattice.explore(moored, half._replace(parents=[]))
    starts = [*_carried_over(moored, exploring.parents), *ranked(explored)][:_WALKS_PER_STAR]
    found = []
    for start in starts:
        found += lattice.refine(moored, half._replace(work=half.work / len(starts), parents=[start]))
    return [one._replace(star=star) for one in found]


def _try_stars(problem: Problem, start: Candidate, effort: str, seed: int, run: Runner) -> list[Candidate]:
    """The layouts that short searches find under many stars."""
    rounds = PLANS[effort]
    driver = Driver(run, seed, lattice.budget(problem, effort))
    each = _TRYING * driver.total_work / sum(rounds)
    archive = [start]
    for stage, count in enumerate(rounds):
        rng = np.random.default_rng((seed, 6, stage))
        parents = survivors(archive, _PARENTS, lambda one, other: one.star == other.star)
        near = [one.star for one in parents if one.star] if stage else []
        spread = _FIRST_SPREAD / _NARROWING ** (stage - 1)
        stars = draw_stars(problem.evaluator.case, problem.site, count, rng, near, spread)
        if stage == 0 and start.star:
            stars = [start.star, *stars[1:]]
        job = Job(work=each, screening=_SCREENING)
        exploring = driver.seeded((7, stage), in_turn(parents, len(stars), job))
        jobs = list(zip(stars, exploring, strict=True))
        archive += run("Trying moorings", _TRYING * count / sum(rounds), try_star, jobs)
    return archive


def search(problem: Problem, start: Candidate, effort: str, seed: int, run: Runner) -> Found:
    """`start` is a lawful layout, with its star."""

    def search_under(best: Candidate, progress: float, work_share: float) -> Found:
        assert best.star is not None
        runner = Part(run, progress, partial(_UnderStar, star=best.star))
        return lattice.search(problem, best, effort, seed, runner, share=work_share)

    archive = _try_stars(problem, start, effort, seed, run)
    rest = 1 - _TRYING
    if not problem.evaluator.case.rules.moored.shared:
        found = search_under(ranked(archive)[0], rest, rest)
        return Found(found.finalists, archive + found.archive)

    # A star leaves only the origin and the occupancy to choose, so several get a search of less effort.
    field = alternatives(archive, _SHARED_FINALISTS)
    kept_of_each = 1 + _SHARED_FINALISTS - len(field)
    finalists = []
    for best in field:
        found = search_under(best, rest / len(field), _SHARED_WORK / _SHARED_FINALISTS)
        finalists += ranked(found.finalists)[:kept_of_each]
        archive += found.archive
    return Found(finalists, archive)
