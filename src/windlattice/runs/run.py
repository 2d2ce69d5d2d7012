"""One optimization, from a prepared case to an outcome."""

import time
from contextlib import suppress
from dataclasses import replace

from windlattice.cables.routing import loading_routers, warn_of_close_anchors
from windlattice.compliance.checker import check_layout
from windlattice.compliance.findings import Requirements
from windlattice.model.basics.errors import InputError
from windlattice.model.case import Case
from windlattice.model.geometry.layout import Layout
from windlattice.model.options.declared import RunOptions
from windlattice.model.results.outcome import Design, Milestone, Outcome, Tradeoff
from windlattice.model.results.settings import Settings
from windlattice.runs.attempts import Attempt, Run, Searched
from windlattice.runs.counts import CountSearch
from windlattice.runs.execution.checkpoint import Checkpoint
from windlattice.runs.execution.history import WORK_DIGITS, history_of, scored_leaders
from windlattice.runs.execution.monitor import INTERRUPTED, OUT_OF_TIME, Monitor, Progress, Unscored
from windlattice.runs.execution.runner import StageRunner
from windlattice.runs.execution.scoring import Scorer
from windlattice.runs.preparation.settings import noted
from windlattice.runs.selection.accounts import priced, warn_of_turbulence
from windlattice.runs.selection.designs import DesignBuilder
from windlattice.runs.selection.other_models import with_other_models
from windlattice.runs.selection.winner import choose, contenders
from windlattice.search.paper.algorithms import AepFunction
from windlattice.version import __version__


def _for_comparison(layout: Layout | None, name: str, design_builder: DesignBuilder) -> Design | None:
    """A given layout as a design, if there is one and there is time to score it."""
    case, settings, scorer = design_builder.strategy.case, design_builder.strategy.settings, design_builder.scorer
    if layout is None or not scorer.has_time():
        return None
    with suppress(Unscored):
        energy = scorer.energy(layout.positions_m, f"Scoring {name}")
        design = priced(case, Design(layout, energy), name.capitalize())
        if settings.cables or case.anchor_cost:
            # It has no cables or anchors, so its value cannot stand beside that of designs which pay for those.
            design = replace(design, value=None, lcoe_per_mwh=None)
        return design
    return None


def _previous(design_builder: DesignBuilder) -> Design | None:
    """The layout that is revised. It has no score if a turbine of it stands beyond the wind map."""
    with suppress(InputError):
        return _for_comparison(design_builder.strategy.case.keep, "the kept layout", design_builder)
    return None


def _with_neighbours(design: Design, scorer: Scorer) -> Design:
    """The design with what the neighbours lose to it, unless a slow model has no time left for that."""
    if scorer.evaluator.model.compiled or scorer.has_time():
        with suppress(Unscored):
            return replace(design, energy=scorer.with_neighbours(design.energy, design.layout.positions_m))
    return design


def _judge(design_builder: DesignBuilder, searched: Searched, runner: StageRunner) -> Outcome:
    """Score as many finalists as there is time for, choose among them, and check the best. It is not yet timed."""
    case, settings = design_builder.strategy.case, design_builder.strategy.settings
    problem, scorer = design_builder.problem, design_builder.scorer
    found, for_energy, stopped = searched
    scorer.monitor.tell(Progress("Scoring the finalists", min(runner.done, 1), runner.shown_gwh))

    leaders = scored_leaders(problem, runner.leaders, scorer)
    if leaders and not design_builder.aep and not stopped:
        # The surrogate may have led the finish away from a layout that the exact model likes better.
        found = found._replace(finalists=[*found.finalists, leaders[-1].candidate])
    candidates = contenders(problem, settings, found, is_stopped=bool(stopped))
    if for_energy:
        candidates.append(for_energy)
    choice = choose(candidates, design_builder)

    baseline = _for_comparison(case.baseline, "the baseline", design_builder)
    compared = [*choice.shown, baseline] if baseline else choice.shown
    compared, by_all_models = with_other_models(case, compared, scorer.monitor, scorer.n_workers)
    if baseline:
        baseline = compared.pop()
    best, *others = compared
    warn_of_close_anchors(case, best)
    best = _with_neighbours(best, scorer)

    lacks_baseline = case.baseline is not None and baseline is None
    if lacks_baseline or best.energy.neighbours is None or not choice.is_complete or not by_all_models:
        stopped = INTERRUPTED if scorer.monitor.interrupt.is_set() else OUT_OF_TIME

    history, objectives = history_of(problem, settings, leaders)
    last = choice.most_energy if settings.objective == "aep" and not settings.counts_other_energy else best
    last_work = round(runner.done, WORK_DIGITS) if searched.stopped else 1.0
    history.append(Milestone(last_work, last.energy.aep_gwh))

    verdict = check_layout(best.layout, Requirements.of(case), claimed=best.grid or best.rows, moorings=best.moorings)
    return Outcome(
        case=case,
        settings=settings,
        best=best,
        alternatives=tuple(others),
        baseline=baseline,
        verdict=verdict,
        history=tuple(history),
        tradeoffs=tuple(Tradeoff(one.energy.aep_gwh, one.cables.cost) for one in choice.designs if one.cables),
        stopped=stopped,
        elapsed_s=0.0,
        version=__version__,
        most_energy=choice.most_energy if for_energy else None,
        previous=_previous(design_builder),
        objective_history=tuple(objectives),
    )


def _run_one_count(run: Run, case: Case) -> Outcome:
    attempt = Attempt(run, case)
    with attempt.working() as submit, attempt.scoring(submit):
        runner = attempt.runner(submit)
        with loading_routers(run.settings.cables and run.has_two_cores):
            searched = attempt.search(runner, run.settings.effort)
            searched = attempt.with_most_energy(searched, runner)
        return _judge(attempt.design_builder, searched, runner)


def _run_many_counts(run: Run, case: Case) -> Outcome:
    """Only the attempt with the best count is judged in full."""
    counting = CountSearch(run, case)
    attempt, runner, searched, _, _ = counting.search()
    searched = searched._replace(stopped=searched.stopped or counting.stopped)
    with attempt.working() as runner.submit, attempt.scoring(runner.submit):
        outcome = _judge(attempt.design_builder, attempt.with_most_energy(searched, runner), runner)
    case = outcome.case
    for note in counting.notes():
        case = noted(case, note)
    return replace(outcome, case=case, settings=run.settings, counts=counting.counts)


def run_case(
    case: Case,
    settings: Settings,
    options: RunOptions,
    checkpoint: Checkpoint,
    monitor: Monitor,
    aep: AepFunction | None = None,
) -> Outcome:
    """Set up, search, and judge the finalists."""
    started = time.monotonic()
    monitor.tell(Progress("Preparing (the first run compiles)", 0.0, None))
    run = Run(settings, options, checkpoint, monitor, aep)
    outcome = _run_many_counts(run, case) if case.count_range else _run_one_count(run, case)
    warn_of_turbulence(case, outcome.best.layout, outcome.best.energy)
    return replace(outcome, elapsed_s=round(time.monotonic() - started, 3))
