"""One search for one number of turbines: setting it up, and running it to the end or until it is stopped."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NamedTuple

from windlattice.energy.evaluator import Evaluator
from windlattice.model.case import Case
from windlattice.model.options.declared import RunOptions
from windlattice.model.results.settings import Settings
from windlattice.runs.execution.checkpoint import Checkpoint
from windlattice.runs.execution.monitor import Monitor
from windlattice.runs.execution.parallel_compiling import compiling_ahead
from windlattice.runs.execution.runner import StageRunner, Stopped
from windlattice.runs.execution.scoring import Scorer
from windlattice.runs.execution.workers import Submit, n_cores, workers
from windlattice.runs.preparation.problem_setup import chosen_strategy, sampled_problem, with_objective
from windlattice.runs.selection.designs import DesignBuilder
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.shortlist import alternatives, ranked
from windlattice.search.tasks import SearchResult, SubRunner, for_energy_alone
from windlattice.search.values import Candidate, Grid

LESSER_EFFORT = {"quick": "quick", "standard": "quick", "thorough": "standard"}
_FOR_ENERGY = 0.2
"""The share of the progress of the search that shows what an objective of money gives up."""


@dataclass(frozen=True)
class Run:
    """What all attempts of a run share."""

    settings: Settings
    options: RunOptions
    checkpoint: Checkpoint
    monitor: Monitor
    aep: AepFunction | None

    @property
    def n_workers(self) -> int:
        """A user's function need not be safe to call from several threads, so by default it gets one."""
        return self.options.workers or (1 if self.aep else n_cores())

    @property
    def has_two_cores(self) -> bool:
        """Whether a second core may compile and load beside the run."""
        return min(self.n_workers, n_cores()) > 1


class Searched(NamedTuple):
    """What the search leaves."""

    found: SearchResult
    for_energy: Candidate | None = None
    """Under an objective of money, the best of a shorter search for energy alone."""
    stopped: str | None = None
    """Why it ended early, if it did."""


class Attempt:
    """Making one finds a first feasible layout, and samples the wake model.

    `label` tells its tasks in the checkpoint from those of other attempts. `hints` are grids that did well for other
    counts.
    """

    def __init__(self, run: Run, case: Case, label: str = "", hints: tuple[Grid, ...] = ()) -> None:
        self.run = run
        self.label = label
        settings = run.settings
        scorer = Scorer(Evaluator(case), run.monitor, run.n_workers)
        with compiling_ahead(run.has_two_cores and settings.method == "search" and not run.options.scheduler):
            _ = scorer.evaluator.gross_gwh  # A model that cannot run says so now.
            strategy = chosen_strategy(case, settings, run.aep)
            problem = sampled_problem(strategy, scorer)
        run.checkpoint.save()
        problem, starts = strategy.start(problem)
        problem, starts = with_objective(problem, settings, starts)
        self.starts = strategy.with_hints(problem, starts, hints)
        self.design_builder = DesignBuilder(strategy, problem, scorer, run.aep)

    def working(self) -> AbstractContextManager[Submit]:
        """The workers, which hold this attempt's problem."""
        return workers(self.design_builder.problem, self.run.n_workers, self.run.options.scheduler)

    def scoring(self, submit: Submit) -> AbstractContextManager[None]:
        """Exact evaluations are shared out within this."""
        return self.design_builder.scorer.sharing_out(submit if self.run.options.scheduler else None)

    def runner(self, submit: Submit) -> StageRunner:
        """A runner on the workers."""
        run = self.run
        return StageRunner(self.design_builder.problem, self.starts[0], submit, run.checkpoint, run.monitor, self.label)

    def search(self, runner: StageRunner, effort: str) -> Searched:
        """Search by the objective."""
        design_builder = self.design_builder
        share = 1.0 if self.run.settings.objective == "aep" else 1 - _FOR_ENERGY
        try:
            return Searched(
                design_builder.strategy.run(design_builder.problem, self.starts, effort, SubRunner(runner, share))
            )
        except Stopped as stop:
            return self._stopped(runner, stop)
        finally:
            runner.checkpoint.save()

    def _stopped(self, runner: StageRunner, stop: Stopped) -> Searched:
        archive = runner.layouts
        if self.run.aep and archive[1:]:
            archive = archive[1:]  # The first layout was not scored by the user's function.
        return Searched(SearchResult(alternatives(archive, N_ALTERNATIVES), archive), stopped=str(stop))

    def with_most_energy(self, searched: Searched, runner: StageRunner) -> Searched:
        """The same with the result of a shorter search for energy alone, if the objective is one of money."""
        settings, design_builder = self.run.settings, self.design_builder
        if settings.objective == "aep" or searched.stopped:
            return searched
        energy_runner = for_energy_alone(runner, _FOR_ENERGY)
        effort = LESSER_EFFORT[settings.effort]
        try:
            found = design_builder.strategy.run(
                design_builder.problem.without_costs(), self.starts, effort, energy_runner
            )
            return searched._replace(for_energy=ranked(found.finalists)[0])
        except Stopped as stop:
            return searched._replace(stopped=str(stop))
        finally:
            runner.checkpoint.save()


def with_seed(run: Run, seed: int) -> Run:
    """The same run with other random numbers."""
    return replace(run, settings=replace(run.settings, seed=seed))
