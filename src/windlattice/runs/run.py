"""One optimisation, from a case to an outcome."""

import math
import time
import warnings
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from windlattice.compliance.checker import Requirements, check_layout
from windlattice.energy.evaluator import Evaluator
from windlattice.model.case import CableType, Case
from windlattice.model.errors import InputError, InputWarning, import_extra, require_count
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Design, Milestone, Outcome, Tradeoff
from windlattice.model.plausibility import doubts_of_rules, doubts_of_spacings
from windlattice.model.settings import Settings
from windlattice.model.units import metres
from windlattice.runs.checkpoint import Checkpoint
from windlattice.runs.designs import choose_designs, design_of
from windlattice.runs.runner import StageRunner, Stopped
from windlattice.runs.watch import Progress, Watch
from windlattice.runs.workers import cluster_workers, local_workers
from windlattice.search.capacity import find_room
from windlattice.search.field import alternatives, ranked, survivors
from windlattice.search.paper import AepFunction, Parameters, aligned_optimization
from windlattice.search.problem import Candidate, Problem, build_problem
from windlattice.search.stages import N_ALTERNATIVES, first_layout, search
from windlattice.version import __version__

_VALUE_FIELD = 40
_STRING_W = 80e6
"""What one cable carries if there is no catalogue."""


def _noted(case: Case, statement: str) -> Case:
    warnings.warn(statement, InputWarning, stacklevel=2)
    return replace(case, assumptions=(*case.assumptions, statement))


def prepare(case: Case, options: RunOptions) -> tuple[Case, Settings]:
    """Check the options against the case, and complete the case for them."""
    diameter_m = case.turbine.diameter_m
    require_count("workers", options.workers)
    settings = Settings(
        options.method,
        options.effort,
        options.seed,
        options.n_theta,
        metres(options.delta_r, diameter_m, "delta-r"),
        float(options.delta_theta),
        None if options.max_spacing is None else metres(options.max_spacing, diameter_m, "max-spacing"),
        options.neighbourhood,
        options.p,
        options.cables or options.objective == "value",
        options.objective,
    )
    doubts = [
        *doubts_of_rules(case.rules, diameter_m),
        *doubts_of_spacings({"max-spacing": settings.max_spacing_m}, diameter_m),
    ]
    for doubt in doubts:
        case = case if doubt in case.assumptions else _noted(case, doubt)
    if case.lease and case.n_turbines is None:
        raise InputError("The number of turbines is not known; give it with -n.")
    if (settings.max_spacing_m or math.inf) < case.rules.min_spacing_m:
        raise InputError(f"max-spacing is below min-spacing ({case.rules.min_spacing_m:g} m); raise it.")
    if settings.objective == "value" and not (case.economics and case.cable_types):
        raise InputError("--objective value needs --energy-price, --lifetime, --discount-rate and --cable-catalogue.")
    if settings.cables and find_spec("optiwindnet") is None:
        import_extra("optiwindnet", "cables")
    if settings.cables and not case.cable_types:
        capacity = max(int(_STRING_W // case.turbine.power.rated_w), 1)
        case = replace(case, cable_types=(CableType(capacity, 1.0),), economics=None)
        case = _noted(
            case, f"With no --cable-catalogue, one cable for {capacity} turbines at a cost of 1 per metre is used."
        )
    if settings.cables and not (case.substations_m or case.rules.reserved_m or case.rules.n_substations):
        case = replace(case, rules=replace(case.rules, n_substations=1))
    return case, settings


def _scored_leaders(problem: Problem, leaders: list[tuple[float, Candidate]]) -> list[tuple[float, Candidate]]:
    """The best of the stages' leaders so far by the exact model, thinned where evaluations are dear."""
    affordable = int(np.clip(4e8 / problem.evaluation_work, 1, 20))
    picks = np.unique(np.linspace(0, len(leaders) - 2, affordable if len(leaders) > 1 else 0).round().astype(int))
    scored: dict[int, Candidate] = {}
    history = []
    for work, leader in (leaders[at] for at in picks):
        if id(leader) not in scored:
            scored[id(leader)] = problem.rescored(leader)
        history.append((round(work, 9), ranked(scored.values())[0]))
    return history


def optimise(
    case: Case,
    settings: Settings,
    options: RunOptions,
    checkpoint: Checkpoint,
    watch: Watch,
    aep: AepFunction | None = None,
) -> Outcome:
    """Run a prepared case."""
    started, stopped = time.monotonic(), None
    watch.tell(Progress("Preparing (the first run compiles)", 0.0, None))
    evaluator = Evaluator(case)
    evaluator.energy(np.array([case.lease.area.bounds[:2]]))
    geometry, roomy_grid = find_room(case, case.n_turbines or 0, settings.max_spacing_m or math.inf)
    problem = build_problem(case, geometry)
    checkpoint.save()
    problem, start = first_layout(problem, roomy_grid)
    # A user's function need not be safe to call from several threads.
    count = options.workers or (1 if aep else None)
    with (
        local_workers(problem, count)
        if options.scheduler is None
        else cluster_workers(problem, options.scheduler) as submit
    ):
        run = StageRunner(problem, start, submit, checkpoint, watch)
        try:
            if settings.method == "paper":
                finalists, archive = aligned_optimization(problem, Parameters(settings, aep), N_ALTERNATIVES, run)
            else:
                finalists, archive = search(problem, start, settings.effort, settings.seed, run)
        except Stopped as stop:
            stopped, archive = str(stop), run.layouts[1:] if aep and run.layouts[1:] else run.layouts
            finalists = alternatives(archive, N_ALTERNATIVES if problem.cheap_to_score else 1)
        finally:
            checkpoint.save()
    watch.tell(Progress("Scoring the finalists", min(run.done, 1), run.shown_gwh))
    leaders = _scored_leaders(problem, run.leaders)
    if leaders and not aep and not stopped:
        # The surrogate may have led the finish away from a layout that the exact model likes better.
        finalists = [*finalists, leaders[-1][1]]
    # A slow model has scored no finalist yet, and scores each once, as a design.
    field = alternatives(finalists, N_ALTERNATIVES) if evaluator.model.compiled else finalists
    if settings.objective == "value" and not stopped:
        wide = [*ranked(finalists), *survivors(archive, _VALUE_FIELD // 2), *alternatives(archive, _VALUE_FIELD // 2)]
        field = list({(one.grid.tobytes(), one.occupied.tobytes()): one for one in wide}.values())
    designs, (best, *others) = choose_designs(
        field, partial(design_of, case, settings, geometry, evaluator, aep), settings
    )
    last = Milestone(round(run.done, 9) if stopped else 1.0, max(design.energy.aep_gwh for design in designs))
    return Outcome(
        case,
        settings,
        best,
        tuple(others),
        Design(case.baseline, evaluator.energy(case.baseline.positions_m)) if case.baseline else None,
        check_layout(best.layout, Requirements.of(case), claimed=best.grid),
        (*(Milestone(work, leader.score_gwh) for work, leader in leaders), last),
        tuple(Tradeoff(design.energy.aep_gwh, design.cables.cost) for design in designs if design.cables),
        stopped,
        round(time.monotonic() - started, 3),
        __version__,
    )
