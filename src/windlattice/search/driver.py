"""Running a search stage by stage: sharing the work among jobs, and keeping what they find.

Each `stages.py` says what its stages are. A job has its own stream of random numbers, so its worker is immaterial.
"""

from collections.abc import Sequence
from typing import NamedTuple

from windlattice.search.tasks import Runner, Task
from windlattice.search.values import Candidate


class Job(NamedTuple):
    """What one task is to do. A task ignores the fields that it has no use for."""

    parents: Sequence[Candidate] = ()
    """The candidates that it starts from, or looks near."""
    work: float = 0.0
    seed: tuple[int, ...] = ()
    """The name of its stream of random numbers."""
    temperature: float = 0.0
    """That of the start of an anneal."""
    screening: float = 0.0
    """An explorer's share of work for choosing among seeds."""
    fresh: bool = False
    """Whether the layout is first moved to a new grid."""
    exact: bool = False
    """Whether the exact model scores the result."""
    bias_gwh: float = 0.0
    """An exact score plus this compares with the surrogate's scores."""


def in_turn(field: Sequence[Candidate], count: int, job: Job, temperatures: Sequence[float] = ()) -> list[Job]:
    """So many copies of a job. They take the candidates of a field in turn, and likewise any temperatures."""
    temperatures = temperatures or [job.temperature]
    return [
        job._replace(parents=[field[at % len(field)]], temperature=temperatures[at % len(temperatures)])
        for at in range(count)
    ]


class Driver:
    """The state that the stages of one search share."""

    def __init__(self, run: Runner, seed: int, total_work: float) -> None:
        self.run = run
        self.seed = seed
        self.total_work = total_work
        self.archive: list[Candidate] = []
        """Every layout that was found so far."""

    def seeded(self, stream: tuple[int, ...], jobs: Sequence[Job]) -> list[Job]:
        """The jobs, each with its own random numbers. No two stages of a run may have the same `stream`."""
        return [job._replace(seed=(self.seed, *stream, at)) for at, job in enumerate(jobs)]

    def share_out(self, share: float, stream: tuple[int, ...], jobs: Sequence[Job]) -> list[Job]:
        """The same, with a share of the whole work divided evenly among them."""
        return self.seeded(stream, [job._replace(work=share * self.total_work / len(jobs)) for job in jobs])

    def stage(
        self, name: str, share: float, task: Task, stream: tuple[int, ...], jobs: Sequence[Job]
    ) -> list[Candidate]:
        """Run jobs on a share of the whole work, and add their results to the archive."""
        found = self.run(name, share, task, self.share_out(share, stream, jobs))
        self.archive += found
        return found

    def finish(self, share: float, task: Task, stream: tuple[int, ...], jobs: Sequence[Job]) -> list[Candidate]:
        """Run the last stage. Its scores may be exact ones, so its results stay out of the archive."""
        return self.run("Finishing", share, task, self.share_out(share, stream, jobs))
