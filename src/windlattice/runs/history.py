"""A run's history: the exact score of its leading layout as the work went on."""

from typing import NamedTuple

import numpy as np

from windlattice.runs.scoring import Scorer
from windlattice.search import work
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.values import Candidate

_MOST_MILESTONES = 20
_MOMENT_S = 1e-9


class Leader(NamedTuple):
    """The best candidate once a share of the work was done."""

    done: float
    candidate: Candidate


def _affordable(problem: Problem, scorer: Scorer) -> int:
    """How many leaders may be scored, beside the finalists."""
    evaluation_s = max(scorer.seconds * scorer.n_workers, _MOMENT_S)
    by_time = scorer.watch.seconds_left / evaluation_s - N_ALTERNATIVES
    by_work = work.HISTORY / problem.evaluation_work
    return int(np.clip(min(by_work, by_time), 0, _MOST_MILESTONES))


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
