"""Running an optimizer's stages: progress, checkpoints, and stopping early."""

import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from windlattice.formats.text.codec import digest
from windlattice.runs.execution.checkpoint import Checkpoint
from windlattice.runs.execution.history import Leader
from windlattice.runs.execution.monitor import Monitor, Progress
from windlattice.runs.execution.workers import Submit, completed_tasks
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.tasks import Task
from windlattice.search.values import Candidate

_SCORING_SHARE = 0.03
"""The most time that scoring the leader for the progress bar may take."""
_KEY_DIGITS = 24


class Stopped(Exception):
    """Unwinds the optimizer when the run must end early."""


class StageRunner:
    """A `search.tasks.Runner`. It keeps every layout seen, and the leader after each stage.

    `label` tells its tasks in the checkpoint from those of other runners.
    """

    def __init__(
        self,
        problem: Problem,
        start: Candidate,
        submit: Submit,
        checkpoint: Checkpoint,
        monitor: Monitor,
        label: str = "",
    ) -> None:
        self.problem = problem
        self.submit = submit
        self.checkpoint = checkpoint
        self.monitor = monitor
        self.label = label
        self.done = 0.0
        self.layouts = [start]
        self.leaders: list[Leader] = []
        self.best = start
        self.shown: Candidate | None = None
        self.shown_gwh: float | None = None
        """The exact AEP of `shown`, for the progress bar."""
        self.next_scoring = 0.0

    def _show(self, stage: str, done: float) -> None:
        started = time.monotonic()
        is_due = self.best is not self.shown and started >= self.next_scoring
        if self.monitor.listener and is_due and self.problem.cheap_to_score:
            aep_gwh = self.problem.reporter(self.best.positions_m)
            if not self.problem.pricing.costs:
                aep_gwh = max(aep_gwh, self.shown_gwh or 0)
            self.shown, self.shown_gwh = self.best, aep_gwh
            self.next_scoring = started + (time.monotonic() - started) / _SCORING_SHARE
        self.monitor.tell(Progress(stage, done, self.shown_gwh))

    def _stop_if_due(self) -> None:
        reason = self.monitor.reason_to_stop
        if reason:
            self.problem.halt[0] = 1
            raise Stopped(reason)

    def _key(self, task: Task, job: Any) -> str:
        return digest((self.label + task.__name__, job))[:_KEY_DIGITS] if self.checkpoint.folder else ""

    def _keep(self, found: list[Candidate]) -> None:
        self.layouts += found
        previous = [leader.candidate for leader in self.leaders[-1:]]
        self.leaders.append(Leader(self.done, ranked(previous + found)[0]))

    def __call__(
        self, stage: str, share: float, task: Task, jobs: Sequence[Any], *, layouts: bool = True
    ) -> list[Candidate]:
        keys = [self._key(task, job) for job in jobs]
        results: dict[int, list[Candidate]] = {}
        waiting = {}
        for index, key in enumerate(keys):
            stored = self.checkpoint.get(key)
            if stored is None:
                waiting[index] = jobs[index]
            else:
                results[index] = stored
        try:
            if waiting:
                self._stop_if_due()
            with closing(completed_tasks(self.submit, task, waiting)) as arrivals:
                for arrival in arrivals:
                    if arrival:
                        index, candidates = arrival
                        results[index] = candidates
                        self.checkpoint.put(keys[index], candidates)
                        if layouts:
                            self.best = ranked([self.best, *candidates])[0]
                        self._show(stage, self.done + share * len(results) / len(jobs))
                    if len(results) < len(jobs):
                        self._stop_if_due()
        finally:
            # What has arrived counts even if the stage was stopped.
            found = [candidate for index in sorted(results) for candidate in results[index]]
            share_done = len(results) / len(jobs) if jobs else 1.0  # A stage with no jobs is one that is skipped.
            self.done += share * share_done
            if layouts and found:
                self._keep(found)
        return found
