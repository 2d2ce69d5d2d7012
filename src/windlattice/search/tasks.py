"""How an optimizer hands out work. A task is a pure function of the problem, so who runs it is immaterial."""

from collections.abc import Callable, Sequence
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
    """The task of giving a candidate its exact AEP."""
    return [problem.rescored(candidate)]
