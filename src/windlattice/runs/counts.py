"""Choosing the number of turbines within a range, for an objective of money.

The objective has one broad maximum over the count, with small peaks where a count suits a grid well. Brief searches,
spread over the range, bracket that maximum. Later ones narrow it down, starting from the best grids so far.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from windlattice.model.basics.errors import InputWarning, NoLayoutError
from windlattice.model.case import Case
from windlattice.model.results.outcome import CountTried, Design
from windlattice.runs.attempts import LESSER_EFFORT, Attempt, Run, Searched, with_seed
from windlattice.runs.execution.monitor import Progress
from windlattice.runs.execution.runner import StageRunner
from windlattice.runs.selection.objective_bounds import merit
from windlattice.search.shortlist import ranked

_SPREAD = 5
"""So many counts are tried first, evenly over the range."""
_NEW, _AGAIN = "a brief search of a new count", "a full search of the best count that had only a brief one"
_CLIMBING = {
    "quick": (_NEW, _NEW),
    "standard": (_NEW, _NEW, _AGAIN, _NEW, _AGAIN),
    "thorough": (_NEW, _NEW, _AGAIN, _NEW, _NEW, _NEW, _AGAIN, _AGAIN),
}
"""The later searches in their order."""
_HINTS = 6
_SEEDS_APART = 1000
"""A count that is searched again gets another seed, far from those that a user would try next."""


class Tried(NamedTuple):
    """A finished attempt, with the design of its best layout."""

    attempt: Attempt
    runner: StageRunner
    searched: Searched
    design: Design
    effort: str

    @property
    def n_turbines(self) -> int:
        """The number of turbines."""
        return len(self.design.layout)


class CountSearch:
    """The attempts of one run over a case's range of counts."""

    def __init__(self, run: Run, case: Case) -> None:
        assert case.count_range is not None
        self.run = run
        self.case = case
        self.least, self.most = case.count_range
        self.by_count: dict[int, Tried] = {}
        """The best attempt for each count. It has the greatest effort that was spent on that count."""
        self.n_attempts = 0
        self.stopped: str | None = None
        """Why the search ended early, if it did."""
        self.refused: set[int] = set()
        self.refusal: NoLayoutError | None = None

    def _merit(self, tried: Tried) -> float:
        return merit(tried.design, self.run.settings)

    @property
    def best(self) -> Tried:
        """The best attempt so far. There must have been one with a layout."""
        return max(self.by_count.values(), key=self._merit)

    def _must_stop(self) -> bool:
        """Whether to start no further attempt. One attempt is needed for any result."""
        if self.by_count:
            self.stopped = self.stopped or self.run.monitor.reason_to_stop
        return bool(self.stopped)

    def _tell(self, listener: Callable[[Progress], None], count: int, now: Progress) -> None:
        """Pass on the progress of one attempt as that of the whole run."""
        n_planned = _SPREAD + len(_CLIMBING[self.run.settings.effort])
        done = min((self.n_attempts + now.done) / (n_planned + 1), 1.0)
        listener(Progress(f"{count} turbines: {now.stage}", done, now.aep_gwh))

    def _attempt(self, count: int) -> Attempt:
        leaders = sorted(
            self.by_count.values(), key=lambda tried: (abs(tried.n_turbines - count) > 0, -self._merit(tried))
        )
        hints = tuple(ranked(tried.searched.found.finalists)[0].grid for tried in leaders[:_HINTS])
        run = self.run
        if count in self.by_count:
            run = with_seed(run, run.settings.seed + _SEEDS_APART * self.n_attempts)
        with warnings.catch_warnings():
            if self.n_attempts:
                warnings.simplefilter("ignore", InputWarning)  # The first attempt has given them.
            return Attempt(run, replace(self.case, n_turbines=count), f"{self.n_attempts}: {count} turbines", hints)

    def _search(self, count: int, effort: str) -> Tried:
        attempt = self._attempt(count)
        with attempt.working() as submit, attempt.scoring(submit):
            runner = attempt.runner(submit)
            searched = attempt.search(runner, effort)
            design = attempt.design_builder.design(ranked(searched.found.finalists)[0], f"Scoring {count} turbines")
        return Tried(attempt, runner, searched, design, effort)

    def _narrow(self, count: int, error: NoLayoutError) -> None:
        """Take a count that has no layout out of the range, with all beyond it."""
        self.refusal = error
        if error.capacity is not None:
            self.most = min(count - 1, max([error.capacity, *self.by_count]))
        elif self.by_count and count > max(self.by_count):
            self.most = count - 1
        elif not self.by_count or count < min(self.by_count):
            self.least = count + 1

    def _try(self, count: int, effort: str) -> None:
        monitor = self.run.monitor
        listener = monitor.listener
        monitor.listener = partial(self._tell, listener, count) if listener else None
        try:
            tried = self._search(count, effort)
        except NoLayoutError as error:
            self._narrow(count, error)
            self.refused.add(count)
            return
        finally:
            monitor.listener = listener
        self.n_attempts += 1
        self.stopped = tried.searched.stopped
        earlier = self.by_count.get(count, tried)
        better = max(tried, earlier, key=self._merit)
        self.by_count[count] = better._replace(effort=effort)

    def _untried(self) -> list[int]:
        done = {*self.by_count, *self.refused}
        return [count for count in range(self.least, self.most + 1) if count not in done]

    def _spread_out(self) -> None:
        """Try both ends of what has room, and then the counts that lie farthest from any that was tried."""
        brief = LESSER_EFFORT[self.run.settings.effort]
        while len(self.by_count) < _SPREAD and (untried := self._untried()) and not self._must_stop():
            if not self.by_count:
                count = untried[0]
            else:
                count = max(untried, key=lambda count: min(abs(count - other) for other in self.by_count))
            self._try(count, brief)

    def _beside_best(self) -> list[int]:
        """The untried counts between the best and the nearest tried one on each side. The optimum is among them."""
        best_count = self.best.n_turbines
        below = max((count for count in self.by_count if count < best_count), default=self.least - 1)
        above = min((count for count in self.by_count if count > best_count), default=self.most + 1)
        return [count for count in self._untried() if below < count < above]

    def _estimated_optimum(self) -> float:
        """The estimated optimum, by a parabola through the best count and the nearest tried one on each side.

        Counts that lie further away would mislead, since the objective may fall much faster on one side.
        """
        best_count = self.best.n_turbines
        counts = sorted(count for count, tried in self.by_count.items() if np.isfinite(self._merit(tried)))
        if len(counts) < 3:
            return best_count
        middle = int(np.clip(counts.index(best_count), 1, len(counts) - 2))
        near = counts[middle - 1 : middle + 2]
        merits = [self._merit(self.by_count[count]) for count in near]
        curvature, slope, _ = np.polyfit(np.subtract(near, best_count), merits, 2)
        if curvature >= 0:
            return best_count
        return float(np.clip(best_count - slope / (2 * curvature), near[0], near[-1]))

    def _try_new_count(self) -> None:
        if untried := self._beside_best() or self._untried():
            optimum = self._estimated_optimum()
            nearest = min(untried, key=lambda count: abs(count - optimum))
            self._try(nearest, LESSER_EFFORT[self.run.settings.effort])

    def _try_again_in_full(self) -> None:
        full = self.run.settings.effort
        if brief_ones := [tried for tried in self.by_count.values() if tried.effort != full]:
            self._try(max(brief_ones, key=self._merit).n_turbines, full)

    def _climb(self) -> None:
        for step in _CLIMBING[self.run.settings.effort]:
            if self._must_stop():
                return
            if step == _NEW:
                self._try_new_count()
            else:
                self._try_again_in_full()

    def search(self) -> Tried:
        """The best attempt. If no count has a layout, the last reason is raised."""
        self._spread_out()
        if not self.by_count:
            assert self.refusal is not None
            raise self.refusal
        self._climb()
        return self.best

    @property
    def counts(self) -> tuple[CountTried, ...]:
        """What was found for each count."""
        return tuple(
            CountTried(count, tried.design.energy.aep_gwh, tried.design.value, tried.design.lcoe_per_mwh, tried.effort)
            for count, tried in sorted(self.by_count.items())
        )

    def notes(self) -> list[str]:
        """What the user must know of the choice."""
        assert self.case.count_range is not None
        least, most = self.case.count_range
        notes = []
        if (self.least, self.most) != (least, most):
            notes.append(f"Only {self.least} to {self.most} turbines were found to have a layout. {self.refusal}")
        if self.best.n_turbines in (least, most):
            notes.append(
                f"The best count, {self.best.n_turbines}, is at the end of the range; a wider one may do better."
            )
        return notes
