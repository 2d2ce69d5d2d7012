"""How an optimizer hands out work. A task is a pure function of the problem, so who runs it is immaterial."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from windlattice.search.problem import Problem
from windlattice.search.values import Candidate

Task = Callable[[Any, Any], list[Candidate]]
"""Takes a problem and a job."""


class SearchResult(NamedTuple):
    """What a search ends with."""

    finalists: list[Candidate]
    """Their scores are exact if the wake model is a native one."""
    archive: list[Candidate]
    """Every layout that was found on the way."""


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


@dataclass(frozen=True)
class SubRunner:
    """A runner for a search that is only a share of the whole work. It passes each task through `adapt`."""

    run: Runner
    share: float
    adapt: Callable[[Task], Task] = lambda task: task
    stage_name: str = "{}"
    """What the user sees of a stage. Its own name takes the place of any braces."""
    has_layouts: bool = True
    """Whether an early stop may fall back on this search's layouts."""

    def __call__(
        self, stage: str, share: float, task: Task, jobs: Sequence[Any], *, layouts: bool = True
    ) -> list[Candidate]:
        name = self.stage_name.format(stage)
        return self.run(name, share * self.share, self.adapt(task), jobs, layouts=layouts and self.has_layouts)


def for_grids_only(run: Runner, share: float) -> SubRunner:
    """A runner for a search whose layouts only propose grids."""
    return SubRunner(run, share, stage_name="{} grids", has_layouts=False)


class _WithoutCosts:
    """A task, run on the problem without its costs."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.__name__ = f"{task.__name__} for energy"

    def __call__(self, problem: Problem, job: Any) -> list[Candidate]:
        return self.task(problem.without_costs(), job)


def for_energy_alone(run: Runner, share: float) -> SubRunner:
    """A runner for a search that leaves the costs out."""
    return SubRunner(run, share, _WithoutCosts, "Searching for energy alone", has_layouts=False)
