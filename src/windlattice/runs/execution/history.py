"""A run's history: the exact score of its leading layout as the work went on."""

from typing import NamedTuple

import numpy as np

from windlattice.model.results.outcome import Milestone
from windlattice.model.results.settings import Settings
from windlattice.runs.execution.scoring import Scorer
from windlattice.search import work
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.values import Candidate

_MOST_MILESTONES = 20
_MOST_SCORED_TWICE, _MOST_SCORED_SLOWLY = 8, 3
"""There are fewer where each must be scored again for its AEP, above all with blockage or an export limit."""
_MOMENT_S = 1e-9
WORK_DIGITS = 9


class Leader(NamedTuple):
    """The best candidate once a share of the work was done."""

    done: float
    candidate: Candidate


def _affordable(problem: Problem, scorer: Scorer) -> int:
    """How many leaders may be scored, beside the finalists."""
    evaluation_s = max(scorer.seconds * scorer.n_workers, _MOMENT_S)
    by_time = scorer.monitor.seconds_left / evaluation_s - N_ALTERNATIVES
    by_work = work.HISTORY / problem.evaluation_work
    case = problem.reporter.case
    most = _MOST_MILESTONES
    if case.wake.blockage or case.export_limit_w:
        most = _MOST_SCORED_SLOWLY
    elif not problem.reports_its_scores:
        most = _MOST_SCORED_TWICE
    return int(np.clip(min(by_work, by_time), 0, most))


def scored_leaders(problem: Problem, leaders: list[Leader], scorer: Scorer) -> list[Leader]:
    """The best of the leaders so far by the exact model, thinned if evaluations are expensive or time is short."""
    earlier = leaders[:-1]  # The last one is a finalist.
    if not earlier:
        return []
    picks = np.linspace(0, len(earlier) - 1, _affordable(problem, scorer)).round().astype(int)
    scored: dict[object, Candidate] = {}
    history = []
    for index in np.unique(picks):
        done, candidate = earlier[index]
        if candidate.identity not in scored:
            scored[candidate.identity] = problem.rescored(candidate)
        history.append(Leader(done, ranked(scored.values())[0]))
    return history


class History(NamedTuple):
    """The leaders as a result shows them. See `Outcome`."""

    milestones: list[Milestone]
    objectives: list[float]


def _energies_gwh(problem: Problem, candidate: Candidate) -> tuple[float, float]:
    """The AEP and the exported energy of a candidate whose score is exact."""
    if not problem.reports_its_scores:
        return problem.reporter.aep_and_exported_gwh(candidate.positions_m)
    aep_gwh = problem.aep_gwh(candidate)
    return aep_gwh, aep_gwh


def _objective(problem: Problem, settings: Settings, candidate: Candidate, exported_gwh: float) -> float:
    """The objective in its own unit, with the costs as the search counts them."""
    economics = problem.reporter.case.economics
    if settings.objective == "aep" or economics is None:
        return exported_gwh
    total_cost = problem.under(candidate.mooring_pattern).pricing.total_cost(candidate.positions_m)
    objective = economics.value if settings.objective == "value" else economics.lcoe_per_mwh
    return objective(exported_gwh, total_cost) or 0.0


def history_of(problem: Problem, settings: Settings, leaders: list[Leader]) -> History:
    """The history of leaders whose scores are exact."""
    history = History([], [])
    is_for_aep = settings.objective == "aep" and not problem.reporter.case.export_limit_w
    known: dict[object, tuple[float, float]] = {}
    for done, candidate in leaders:
        if candidate.identity not in known:
            known[candidate.identity] = _energies_gwh(problem, candidate)
        aep_gwh, exported_gwh = known[candidate.identity]
        history.milestones.append(Milestone(round(done, WORK_DIGITS), aep_gwh))
        if not is_for_aep:
            history.objectives.append(float(_objective(problem, settings, candidate, exported_gwh)))
    return history
