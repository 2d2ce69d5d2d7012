"""Running an optimizer's stages: progress, checkpoints, and stopping early."""

import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from windlattice.formats.text.codec import digest
from windlattice.runs.checkpoint import Checkpoint
from windlattice.runs.watch import Progress, Watch
from windlattice.runs.workers import Submit, completed_tasks
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.tasks import Task
from windlattice.search.values import Candidate

_SCORING_SHARE = 0.03
"""The most time that scoring the leader for the progress bar may take."""


class Stopped(Exception):
    """Unwinds the optimizer when the run must end early."""


class StageRunner:
    """A `search.tasks.Runner`. It keeps every layout seen, and the leader after each stage."""

    def __init__(
        self, problem: Problem, start: Candidate, submit: Submit, checkpoint: Checkpoint, watch: Watch
    ) -> None:
        self.problem, self.submit, self.checkpoint, self.watch = problem, submit, checkpoint, watch
        self.layouts, self.done = [start], 0.0
        self.leaders: list[tuple[float, Candidate]] = []
        self.best, self.next_scoring = start, 0.0
        self.shown: Candidate | None = None
        self.shown_gwh: float | None = None

    def _show(self, stage: str, done: float) -> None:
        now = time.monotonic()
        if (
            self.watch.listener
            and self.best is not self.shown
            and now >= self.next_scoring
            and self.problem.cheap_to_score
        ):
            aep_gwh, self.shown = self.problem.evaluator(self.best.positions_m), self.best
            self.shown_gwh = aep_gwh if self.problem.pricing else max(aep_gwh, self.shown_gwh or 0)
            self.next_scoring = now + (time.monotonic() - now) / _SCORING_SHARE
        self.watch.tell(Progress(stage, done, self.shown_gwh))

    def _stop_if_due(self, unfinished: object) -> None:
        if unfinished and (reason := self.watch.reason_to_stop):
            self.problem.halt[0] = 1
            raise Stopped(reason)

    def __call__(
        self, stage: str, share: float, task: Task, jobs: Sequence[Any], *, layouts: bool = True
    ) -> list[Candidate]:
        keys = [digest((task.__name__, job))[:24] if self.checkpoint.folder else "" for job in jobs]
        results = {at: stored for at, key in enumerate(keys) if (stored := self.checkpoint.get(key)) is not None}
        waiting = {at: job for at, job in enumerate(jobs) if at not in results}
        try:
            self._stop_if_due(waiting)
            with closing(completed_tasks(self.submit, task, waiting)) as arrivals:
                for arrival in arrivals:
                    if arrival:
                        at, results[at] = arrival
                        self.checkpoint.put(keys[at], results[at])
                        if layouts:
                            self.best = ranked([self.best, *results[at]])[0]
                        self._show(stage, self.done + share * len(results) / len(jobs))
                    self._stop_if_due(len(results) < len(jobs))
        finally:
            found = [candidate for at in sorted(results) for candidate in results[at]]
            self.done += share * len(results) / max(len(jobs), 1)
            if layouts and found:
                self.layouts += found
                self.leaders.append((self.done, ranked([*(leader for _, leader in self.leaders[-1:]), *found])[0]))
        return found
