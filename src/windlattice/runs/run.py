"""One optimization, from a prepared case to an outcome."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from windlattice.cables.routing import loading_routers, warn_of_close_anchors
from windlattice.compliance.checker import check_layout
from windlattice.compliance.findings import Requirements
from windlattice.energy.evaluator import Evaluator
from windlattice.model.case import Case
from windlattice.model.errors import InputError
from windlattice.model.layout import Layout
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Design, Milestone, Outcome, Tradeoff
from windlattice.model.settings import Settings
from windlattice.runs.accounts import priced
from windlattice.runs.checkpoint import Checkpoint
from windlattice.runs.choosing import choose, contenders
from windlattice.runs.compiling import compiling_ahead
from windlattice.runs.designs import Designer
from windlattice.runs.history import scored_leaders
from windlattice.runs.other_models import with_other_models
from windlattice.runs.runner import StageRunner, Stopped
from windlattice.runs.scoring import Scorer
from windlattice.runs.setting_up import sampled_problem, search_for, with_objective
from windlattice.runs.watch import INTERRUPTED, OUT_OF_TIME, Progress, Unscored, Watch
from windlattice.runs.workers import n_cores, workers
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.shortlist import alternatives, ranked
from windlattice.search.tasks import ForEnergy, Found, Part
from windlattice.search.values import Candidate
from windlattice.version import __version__

_LESSER_EFFORT = {"quick": "quick", "standard": "quick", "thorough": "standard"}
_FOR_ENERGY = 0.2
"""The effort and the share of the progress of the search that shows what an objective of money gives up."""
_WORK_DIGITS = 9


class _Searched(NamedTuple):
    """What the search leaves."""

    found: Found
    for_energy: Candidate | None = None
    """Under an objective of money, the best of a shorter search for energy alone."""
    stopped: str | None = None
    """Why it ended early, if it did."""


def _search(designer: Designer, starts: list[Candidate], runner: StageRunner) -> _Searched:
    """Search to the end, or until stopped."""
    search, problem = designer.search, designer.problem
    effort = search.settings.effort
    try:
        if search.settings.objective == "aep":
            return _Searched(search.run(problem, starts, effort, runner))
        found = search.run(problem, starts, effort, Part(runner, 1 - _FOR_ENERGY))
        energy_runner = ForEnergy(Part(runner, _FOR_ENERGY))
        for_energy = search.run(problem.without_costs(), starts, _LESSER_EFFORT[effort], energy_runner)
        return _Searched(found, ranked(for_energy.finalists)[0])
    except Stopped as stop:
        archive = runner.layouts
        if designer.aep and archive[1:]:
            archive = archive[1:]  # The first layout was not scored by the user's function.
        return _Searched(Found(alternatives(archive, N_ALTERNATIVES), archive), stopped=str(stop))
    finally:
        runner.checkpoint.save()


def _for_comparison(layout: Layout | None, name: str, designer: Designer) -> Design | None:
    """A given layout as a design, if there is one and there is time to score it."""
    case, settings, scorer = designer.search.case, designer.search.settings, designer.scorer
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


def _previous(designer: Designer) -> Design | None:
    """The layout that is revised. It has no score if a turbine of it stands beyond the wind map."""
    with suppress(InputError):
        return _for_comparison(designer.search.case.keep, "the kept layout", designer)
    return None


def _judge(designer: Designer, searched: _Searched, runner: StageRunner) -> Outcome:
    """Score as many finalists as there is time for, choose among them, and check the best. It is not yet timed."""
    case, settings = designer.search.case, designer.search.settings
    problem, scorer = designer.problem, designer.scorer
    found, for_energy, stopped = searched
    scorer.watch.tell(Progress("Scoring the finalists", min(runner.done, 1), runner.shown_gwh))

    leaders = scored_leaders(problem, runner.leaders, scorer)
    if leaders and not designer.aep and not stopped:
        # The surrogate may have led the finish away from a layout that the exact model likes better.
        found = found._replace(finalists=[*found.finalists, leaders[-1].candidate])
    candidates = contenders(problem, settings, found, is_stopped=bool(stopped))
    if for_energy:
        candidates.append(for_energy)
    choice = choose(candidates, designer)

    baseline = _for_comparison(case.baseline, "the baseline", designer)
    compared = [*choice.shown, baseline] if baseline else choice.shown
    compared, by_all_models = with_other_models(case, compared, scorer.watch, scorer.n_workers)
    if baseline:
        baseline = compared.pop()
    best, *others = compared
    warn_of_close_anchors(case, best)

    lacks_baseline = case.baseline is not None and baseline is None
    if lacks_baseline or not choice.is_complete or not by_all_models:
        stopped = INTERRUPTED if scorer.watch.interrupt.is_set() else OUT_OF_TIME

    history = [Milestone(round(done, _WORK_DIGITS), problem.aep_gwh(candidate)) for done, candidate in leaders]
    last = choice.most_energy if settings.objective == "aep" else best
    last_work = round(runner.done, _WORK_DIGITS) if searched.stopped else 1.0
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
        previous=_previous(designer),
    )


def _default_workers(aep: AepFunction | None) -> int:
    """A user's function need not be safe to call from several threads."""
    return 1 if aep else n_cores()


def run_case(
    case: Case,
    settings: Settings,
    options: RunOptions,
    checkpoint: Checkpoint,
    watch: Watch,
    aep: AepFunction | None = None,
) -> Outcome:
    """Set up, search, and judge the finalists."""
    started = time.monotonic()
    n_workers = options.workers or _default_workers(aep)
    watch.tell(Progress("Preparing (the first run compiles)", 0.0, None))
    scorer = Scorer(Evaluator(case), watch, n_workers)

    has_two_cores = min(n_workers, n_cores()) > 1
    with compiling_ahead(has_two_cores and settings.method == "search" and not options.scheduler):
        _ = scorer.evaluator.gross_gwh  # A model that cannot run says so now.
        search = search_for(case, settings, aep)
        problem = sampled_problem(search, scorer)
    checkpoint.save()
    problem, starts = search.start(problem)
    problem, starts = with_objective(problem, settings, starts)

    designer = Designer(search, problem, scorer, aep)
    with (
        workers(problem, n_workers, options.scheduler) as submit,
        scorer.sharing_out(submit if options.scheduler else None),
    ):
        runner = StageRunner(problem, starts[0], submit, checkpoint, watch)
        with loading_routers(settings.cables and has_two_cores):
            searched = _search(designer, starts, runner)
        outcome = _judge(designer, searched, runner)
    return replace(outcome, elapsed_s=round(time.monotonic() - started, 3))
