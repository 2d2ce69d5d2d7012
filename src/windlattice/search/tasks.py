"""How an optimizer hands out work. A task is a pure function of the problem, so who runs it is immaterial."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from windlattice.search.problem import Problem
from windlattice.search.values import Candidate

Task = Callable[[Problem, Any], list[Candidate]]


class Runner(Protocol):
    """Runs one stage of independent tasks."""

    def __call__(
        self, stage: str, share: float, task: Task, jobs: Sequence[Any], *, layouts: bool = True
    ) -> list[Candidate]:
        """The results of all jobs, in order. `share` is the stage's part of the whole work.

        `layouts` says whether the results are layouts of the farm, which an early stop may fall back on.
        """


def rescore(problem: Problem, candidate: Candidate) -> list[Candidate]:
    """The task of giving a candidate its exact score."""
    return [problem.rescored(candidate)]


class _ForEnergy:
    """A task, run on the problem without its costs."""

    def __init__(self, task: Task) -> None:
        self.task, self.__name__ = task, f"{task.__name__} for energy"

    def __call__(self, problem: Problem, job: Any) -> list[Candidate]:
        return self.task(problem.for_energy or problem, job)


@dataclass(frozen=True)
class Part:
    """A runner for one search among two. Those `for_energy` leave out the costs, and are nothing to fall back on."""

    run: Runner
    share: float
    for_energy: bool = False

    def __call__(
        self, stage: str, share: float, task: Task, jobs: Sequence[Any], *, layouts: bool = True
    ) -> list[Candidate]:
        if self.for_energy:
            return self.run("Searching for energy alone", share * self.share, _ForEnergy(task), jobs, layouts=False)
        return self.run(stage, share * self.share, task, jobs, layouts=layouts)
