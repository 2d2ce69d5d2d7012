"""One optimization, from a prepared case to an outcome."""

import math
import time
from functools import partial
from typing import NamedTuple

import numpy as np

from windlattice.compliance.checker import Requirements, check_layout
from windlattice.energy.evaluator import Evaluator
from windlattice.model.case import Case
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Design, Milestone, Outcome, Tradeoff
from windlattice.model.settings import Settings
from windlattice.runs.checkpoint import Checkpoint
from windlattice.runs.designs import choose_designs, design_of
from windlattice.runs.runner import StageRunner, Stopped
from windlattice.runs.watch import Progress, Watch
from windlattice.runs.workers import workers
from windlattice.search import work
from windlattice.search.geometry.capacity import find_room
from windlattice.search.lattice.stages import N_ALTERNATIVES, first_layout, search
from windlattice.search.paper.algorithms import AepFunction, Parameters, aligned_optimization
from windlattice.search.problem import Problem, build_problem
from windlattice.search.shortlist import alternatives, ranked, survivors
from windlattice.search.values import Candidate
from windlattice.version import __version__

_VALUE_FIELD = 40
"""How many finalists the value objective routes."""
_MOST_MILESTONES = 20


class _Found(NamedTuple):
    """What an optimizer leaves: its finalists, all layouts on the way, and why it ended early, if it did."""

    finalists: list[Candidate]
    archive: list[Candidate]
    stopped: str | None


def _set_up(case: Case, settings: Settings, evaluator: Evaluator, checkpoint: Checkpoint) -> tuple[Problem, Candidate]:
    """The problem, and a first layout that an early stop can fall back on."""
    evaluator.energy(np.array([case.lease.area.bounds[:2]]))  # A model that cannot run says so now.
    site, roomy_grid = find_room(case, case.n_turbines or 0, settings.max_spacing_m or math.inf)
    problem = build_problem(case, site)
    checkpoint.save()
    return first_layout(problem, roomy_grid)


def _find(problem: Problem, start: Candidate, settings: Settings, run: StageRunner, aep: AepFunction | None) -> _Found:
    """Run the chosen method, to its end or until it is stopped."""
    try:
        if settings.method == "paper":
            return _Found(*aligned_optimization(problem, Parameters(settings, aep), N_ALTERNATIVES, run), None)
        return _Found(*search(problem, start, settings.effort, settings.seed, run), None)
    except Stopped as stop:
        # The first layout's score is not in the units of a user's function.
        archive = run.layouts[1:] if aep and run.layouts[1:] else run.layouts
        return _Found(alternatives(archive, N_ALTERNATIVES if problem.cheap_to_score else 1), archive, str(stop))
    finally:
        run.checkpoint.save()


def _scored_leaders(problem: Problem, leaders: list[tuple[float, Candidate]]) -> list[tuple[float, Candidate]]:
    """The best of the stages' leaders so far by the exact model, thinned where evaluations are dear."""
    affordable = int(np.clip(work.HISTORY / problem.evaluation_work, 1, _MOST_MILESTONES))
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
    if settings.objective == "value" and not found.stopped:
        half = _VALUE_FIELD // 2
        wide = [*ranked(found.finalists), *survivors(found.archive, half), *alternatives(found.archive, half)]
        return list({(one.grid, one.occupied.tobytes()): one for one in wide}.values())
    # A slow model has scored no finalist yet, and scores each once, as a design.
    return alternatives(found.finalists, N_ALTERNATIVES) if problem.evaluator.model.compiled else found.finalists


def run_case(
    case: Case,
    settings: Settings,
    options: RunOptions,
    checkpoint: Checkpoint,
    watch: Watch,
    aep: AepFunction | None = None,
) -> Outcome:
    """Set up, search, score the finalists exactly, and check the best."""
    started, evaluator = time.monotonic(), Evaluator(case)
    watch.tell(Progress("Preparing (the first run compiles)", 0.0, None))
    problem, start = _set_up(case, settings, evaluator, checkpoint)

    # A user's function need not be safe to call from several threads.
    with workers(problem, options.workers or (1 if aep else None), options.scheduler) as submit:
        run = StageRunner(problem, start, submit, checkpoint, watch)
        found = _find(problem, start, settings, run, aep)

    watch.tell(Progress("Scoring the finalists", min(run.done, 1), run.shown_gwh))
    leaders = _scored_leaders(problem, run.leaders)
    if leaders and not aep and not found.stopped:
        # The surrogate may have led the finish away from a layout that the exact model likes better.
        found = found._replace(finalists=[*found.finalists, leaders[-1][1]])
    design = partial(design_of, case, settings, problem.site, evaluator, aep)
    designs, (best, *others) = choose_designs(_contenders(problem, settings, found), design, settings)

    history = [Milestone(done, leader.score_gwh) for done, leader in leaders]
    history.append(Milestone(round(run.done, 9) if found.stopped else 1.0, max(one.energy.aep_gwh for one in designs)))
    return Outcome(
        case=case,
        settings=settings,
        best=best,
        alternatives=tuple(others),
        baseline=Design(case.baseline, evaluator.energy(case.baseline.positions_m)) if case.baseline else None,
        verdict=check_layout(best.layout, Requirements.of(case), claimed=best.grid),
        history=tuple(history),
        tradeoffs=tuple(Tradeoff(one.energy.aep_gwh, one.cables.cost) for one in designs if one.cables),
        stopped=found.stopped,
        elapsed_s=round(time.monotonic() - started, 3),
        version=__version__,
    )
