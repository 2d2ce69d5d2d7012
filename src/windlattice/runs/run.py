"""One optimization, from a prepared case to an outcome."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from windlattice.compliance.checker import check_layout
from windlattice.compliance.findings import Requirements
from windlattice.energy.evaluator import Evaluator
from windlattice.model.case import Case
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Design, Milestone, Outcome, Tradeoff
from windlattice.model.settings import Settings
from windlattice.runs.checkpoint import Checkpoint
from windlattice.runs.compiling import compiling_ahead
from windlattice.runs.designs import best_designs, design_of, designs_in_time, with_final_cables
from windlattice.runs.objectives import priced
from windlattice.runs.other_models import with_other_models
from windlattice.runs.runner import StageRunner, Stopped
from windlattice.runs.scoring import Scorer
from windlattice.runs.setting_up import first_layouts, set_up
from windlattice.runs.watch import INTERRUPTED, OUT_OF_TIME, Progress, Unscored, Watch
from windlattice.runs.workers import n_cores, workers
from windlattice.search import work
from windlattice.search.lattice.stages import N_ALTERNATIVES, PLANS, search
from windlattice.search.moored import stages as moored
from windlattice.search.paper.algorithms import AepFunction, Parameters, aligned_optimization
from windlattice.search.patterns import stages as patterns
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, survivors
from windlattice.search.tasks import Part, Runner
from windlattice.search.values import Candidate
from windlattice.version import __version__

_VALUE_FIELD = 40
"""How many finalists an objective of money routes."""
_LESSER_EFFORT = {"quick": "quick", "standard": "quick", "thorough": "standard"}
_FOR_ENERGY = 0.2
"""The effort and the share of the progress of the search that shows what an objective of money gives up."""
_MOST_MILESTONES = 20


class _Found(NamedTuple):
    """What an optimizer leaves: its finalists, all layouts on the way, and why it ended early, if it did."""

    finalists: list[Candidate]
    archive: list[Candidate]
    stopped: str | None
    for_energy: Candidate | None = None


def _find(
    problem: Problem, on_grid: Candidate | None, settings: Settings, run: StageRunner, aep: AepFunction | None
) -> _Found:
    """Run the chosen method, to its end or until it is stopped. For money, a shorter search for energy follows."""
    start = run.layouts[0]

    def optimum(of: Problem, effort: str, runner: Runner) -> tuple[list[Candidate], list[Candidate]]:
        if settings.method == "paper":
            return aligned_optimization(of, Parameters(settings, aep), N_ALTERNATIVES, runner)
        if of.sites:
            return moored.search(of, start, effort, settings.seed, runner)
        if of.freedom:
            return patterns.search(of, start, on_grid, effort, settings.seed, runner)
        return search(of, start, effort, settings.seed, runner)

    try:
        if problem.for_energy is None:
            return _Found(*optimum(problem, settings.effort, run), None)
        finalists, archive = optimum(problem, settings.effort, Part(run, 1 - _FOR_ENERGY))
        for_energy, _ = optimum(problem.for_energy, _LESSER_EFFORT[settings.effort], Part(run, _FOR_ENERGY, True))
        return _Found(finalists, archive, None, ranked(for_energy)[0])
    except Stopped as stop:
        # The first layout's score is not in the units of a user's function.
        archive = run.layouts[1:] if aep and run.layouts[1:] else run.layouts
        return _Found(alternatives(archive, N_ALTERNATIVES), archive, str(stop))
    finally:
        run.checkpoint.save()


def _scored_leaders(
    problem: Problem, leaders: list[tuple[float, Candidate]], scorer: Scorer
) -> list[tuple[float, Candidate]]:
    """The best of the stages' leaders so far by the exact model, thinned if evaluations are dear or time is short."""
    spare = scorer.watch.seconds_left / max(scorer.seconds * scorer.n_workers, 1e-9) - N_ALTERNATIVES
    affordable = int(np.clip(min(work.HISTORY / problem.evaluation_work, spare), 0, _MOST_MILESTONES))
    picks = np.unique(np.linspace(0, len(leaders) - 2, affordable if len(leaders) > 1 else 0).round().astype(int))
    scored: dict[int, Candidate] = {}
    history = []
    for done, leader in (leaders[at] for at in picks):
        if id(leader) not in scored:
            scored[id(leader)] = problem.rescored(leader)
        history.append((round(done, 9), ranked(scored.values())[0]))
    return history


def _contenders(problem: Problem, settings: Settings, found: _Found) -> list[Candidate]:
    """The candidates that become designs, among which the objective chooses."""
    if problem.pricing and settings.cables and not found.stopped:
        half = _VALUE_FIELD // 2
        wide = [*ranked(found.finalists), *survivors(found.archive, half), *alternatives(found.archive, half)]
        return list({(one.grid, one.occupied.tobytes()): one for one in wide}.values())
    # Finalists may have walked to the same cell. Earlier layouts then fill the places, after them.
    spare = [one._replace(score_gwh=-math.inf) for one in alternatives(found.archive, 2 * N_ALTERNATIVES)]
    different = alternatives([*found.finalists, *spare], N_ALTERNATIVES)
    if problem.evaluator.model.compiled:
        return different
    # A slow model has scored no finalist yet, and scores each once, as a design. Different cells come first.
    others = [one for one in ranked(found.finalists) if not any(one is other for other in different)]
    affordable = int(work.SCORING_PER_SEARCH * PLANS[settings.effort].work / problem.evaluation_work)
    return [*different, *others][: max(affordable, 1)]


def _baseline(case: Case, scorer: Scorer) -> Design | None:
    """The case's own layout, if there is time to score it."""
    if case.baseline is not None and scorer.has_time():
        with suppress(Unscored):
            return Design(case.baseline, scorer.energy(case.baseline.positions_m, "Scoring the baseline"))
    return None


def _priced_baseline(case: Case, settings: Settings, baseline: Design) -> Design:
    """It has no cables or anchors, so beside designs that pay for those, it has no value either."""
    baseline = priced(case, baseline, "The baseline")
    return replace(baseline, value=None, lcoe_per_mwh=None) if settings.cables or case.anchor_cost else baseline


def _choose(
    problem: Problem, settings: Settings, found: _Found, scorer: Scorer, aep: AepFunction | None
) -> tuple[list[Design], list[Design], bool]:
    """Every design that was made, those to show with the best first, and whether there was time for all."""
    contenders = _contenders(problem, settings, found) + ([found.for_energy] if found.for_energy else [])
    made, in_time = designs_in_time(contenders, partial(design_of, problem, settings, scorer, aep), scorer.watch)
    designs, shown = [one for _, one in made], best_designs(made, settings)
    if not settings.cables:
        return designs, shown, in_time
    richest = max(designs, key=lambda one: one.energy.aep_gwh)
    final = shown + ([] if any(one is richest for one in shown) else [richest])
    routed = with_final_cables(problem.evaluator.case, settings, final, scorer.watch)
    better = dict(zip(map(id, final), routed, strict=False))
    chosen = [(candidate, better.get(id(one), one)) for candidate, one in made if any(one is other for other in final)]
    return (
        [better.get(id(one), one) for one in designs],
        best_designs(chosen, settings),
        in_time and len(routed) == len(final),
    )


def _judge(
    problem: Problem, settings: Settings, found: _Found, run: StageRunner, scorer: Scorer, aep: AepFunction | None
) -> Outcome:
    """Score as many finalists as there is time for, choose among them, and check the best. It is not yet timed."""
    case, watch = scorer.evaluator.case, scorer.watch
    watch.tell(Progress("Scoring the finalists", min(run.done, 1), run.shown_gwh))
    leaders = _scored_leaders(problem, run.leaders, scorer)
    if leaders and not aep and not found.stopped:
        # The surrogate may have led the finish away from a layout that the exact model likes better.
        found = found._replace(finalists=[*found.finalists, leaders[-1][1]])
    designs, shown, in_time = _choose(problem, settings, found, scorer, aep)
    baseline, richest = _baseline(case, scorer), max(designs, key=lambda one: one.energy.aep_gwh)
    shown += [_priced_baseline(case, settings, baseline)] if baseline else []
    shown, by_all_models = with_other_models(case, shown, watch, scorer.n_workers)
    baseline = shown.pop() if baseline else None
    (best, *others), stopped = shown, found.stopped
    if not (in_time and by_all_models) or (case.baseline and not baseline):
        stopped = INTERRUPTED if watch.interrupt.is_set() else OUT_OF_TIME
    history = [
        Milestone(done, one.score_gwh + problem.under(one.star).charge_gwh(one.positions_m)) for done, one in leaders
    ]
    last_gwh = (best if problem.pricing else richest).energy.aep_gwh
    return Outcome(
        case=case,
        settings=settings,
        best=best,
        alternatives=tuple(others),
        baseline=baseline,
        verdict=check_layout(
            best.layout, Requirements.of(case), claimed=best.grid or best.rows, moorings=best.moorings
        ),
        history=(*history, Milestone(round(run.done, 9) if found.stopped else 1.0, last_gwh)),
        tradeoffs=tuple(Tradeoff(one.energy.aep_gwh, one.cables.cost) for one in designs if one.cables),
        stopped=stopped,
        elapsed_s=0.0,
        version=__version__,
        most_energy=richest if found.for_energy else None,
    )


def run_case(
    case: Case,
    settings: Settings,
    options: RunOptions,
    checkpoint: Checkpoint,
    watch: Watch,
    aep: AepFunction | None = None,
) -> Outcome:
    """Set up, search, and judge the finalists."""
    # A user's function need not be safe to call from several threads.
    started, n_workers = time.monotonic(), options.workers or (1 if aep else n_cores())
    watch.tell(Progress("Preparing (the first run compiles)", 0.0, None))
    scorer = Scorer(Evaluator(case), watch, n_workers)
    with compiling_ahead(min(n_workers, n_cores()) > 1 and settings.method == "search" and not options.scheduler):
        prepared = set_up(case, settings, scorer)
    checkpoint.save()
    problem, on_grid, start = first_layouts(prepared, settings)
    with (
        workers(problem, n_workers, options.scheduler) as submit,
        scorer.sharing_out(submit if options.scheduler else None),
    ):
        run = StageRunner(problem, start, submit, checkpoint, watch)
        outcome = _judge(problem, settings, _find(problem, on_grid, settings, run, aep), run, scorer, aep)
    return replace(outcome, elapsed_s=round(time.monotonic() - started, 3))
