"""The search for a moored farm: try stars of lines with short searches, and search in full under the best."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from windlattice.model.moorings import Star
from windlattice.search.geometry.cell import conformed
from windlattice.search.geometry.outline import intersections
from windlattice.search.lattice import stages as lattice
from windlattice.search.moored.stars import draw_stars
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, survivors
from windlattice.search.tasks import Runner, Task
from windlattice.search.values import Candidate

PLANS = {"quick": (10, 6), "standard": (32, 16, 12, 12), "thorough": (128, 64, 48, 48, 32)}
"""The stars of each round. All but the first round's lie near the best so far, and ever nearer."""
_TRYING = 0.4
"""The share of the progress, and of an effort's work, for trying stars."""
_FIRST_SPREAD, _PARENTS = 0.08, 3
_SHARED_FINALISTS = 5


class _OnStar:
    """A task, run on the site that a star leaves."""

    def __init__(self, task: Task, star: Star) -> None:
        self.task, self.star, self.__name__ = task, star, f"{task.__name__} under {star}"

    def __call__(self, problem: Problem, job: Any) -> list[Candidate]:
        return [one._replace(star=self.star) for one in self.task(problem.under(self.star), job)]


@dataclass(frozen=True)
class _UnderStar:
    """A runner for the grid's search under one star."""

    run: Runner
    star: Star
    share: float

    def __call__(
        self, stage: str, share: float, task: Task, jobs: Sequence[Any], *, layouts: bool = True
    ) -> list[Candidate]:
        return self.run(stage, share * self.share, _OnStar(task, self.star), jobs, layouts=layouts)


def try_star(problem: Problem, job: tuple[Star, lattice.GridJob]) -> list[Candidate]:
    """The task of exploring under a star, and of walking from a guide's grid if that holds the turbines there too."""
    star, exploring = job
    if problem.sites is None or problem.sites.under(star) is None:
        return []
    moored = problem.under(star)
    found = lattice.explore(moored, exploring._replace(work=exploring.work / 2, guides=[]))
    for guide in exploring.guides:
        allowed, grid = conformed(moored.constraints.cell, guide.grid)
        if allowed and len(intersections(moored.constraints.outline, grid)) >= moored.constraints.n_needed:
            found.append(guide._replace(grid=grid, score_gwh=np.inf))
    starts = ranked(found)[:2]
    jobs = [exploring._replace(work=exploring.work / 2 / len(starts), guides=[start]) for start in starts]
    return [walked._replace(star=star) for one in jobs for walked in lattice.refine(moored, one)]


def search(
    problem: Problem, start: Candidate, effort: str, seed: int, run: Runner
) -> tuple[list[Candidate], list[Candidate]]:
    """The finalists, and everything that was found on the way. `start` is a lawful layout, with its star."""
    case, rounds, archive = problem.evaluator.case, PLANS[effort], [start]
    each = _TRYING * lattice.budget(problem, effort) / sum(rounds)
    for stage, count in enumerate(rounds):
        rng = np.random.default_rng((seed, 6, stage))
        parents = survivors(archive, _PARENTS, lambda one, other: one.star == other.star)
        near = [one.star for one in parents if one.star and stage]
        stars = draw_stars(case, problem.site, count, rng, near, _FIRST_SPREAD / 2.5 ** (stage - 1))
        if stage == 0 and start.star:
            stars = [start.star, *stars[1:]]
        jobs = [
            (star, lattice.GridJob((seed, 7, stage, at), each, [parents[at % len(parents)]], screening=0.4))
            for at, star in enumerate(stars)
        ]
        archive += run("Trying moorings", _TRYING * count / sum(rounds), try_star, jobs)
    if not case.rules.moored.shared:
        best = ranked(archive)[0]
        assert best.star is not None
        finalists, found = lattice.search(
            problem, best, effort, seed, _UnderStar(run, best.star, 1 - _TRYING), share=1 - _TRYING
        )
        return finalists, archive + found
    # A star leaves only the origin and the occupancy to choose, so several get a search of less effort.
    finalists, field = [], alternatives(archive, _SHARED_FINALISTS)
    for best in field:
        assert best.star is not None
        runner = _UnderStar(run, best.star, (1 - _TRYING) / len(field))
        ends, found = lattice.search(problem, best, effort, seed, runner, share=0.5 / _SHARED_FINALISTS)
        finalists += ranked(ends)[: 1 + _SHARED_FINALISTS - len(field)]
        archive += found
    return finalists, archive
