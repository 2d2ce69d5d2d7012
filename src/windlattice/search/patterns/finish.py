"""The exact finish off the grid: the surrogate is corrected by the slopes of its own error, and followed downhill."""

import itertools

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.search.patterns.annealing import Correction
from windlattice.search.patterns.annealing_runs import Phase, annealed_through, surrogate_gwh
from windlattice.search.problem import PatternProblem
from windlattice.search.values import Candidate

_PROBE_SPACINGS, _REACH_SPACINGS = 0.02, 0.15
"""The step over which a slope is measured, and how far it is trusted, in mean spacings."""
_MOST_ROUNDS = 2
_TEMPERATURES = (1e-4, 1e-6)


def _error_slopes_gwh_m(problem: PatternProblem, best: Candidate, step_m: float) -> Floats:
    """How much more the exact model loses than the surrogate, per metre that each new turbine moves in x and in y."""
    positions_m = best.positions_m
    error_gwh = surrogate_gwh(problem, problem.fine, positions_m) - best.score_gwh
    slopes = np.zeros(positions_m.shape)
    for at in itertools.product(range(best.n_kept, len(slopes)), range(2)):
        if problem.halt[0]:
            break
        moved_m = positions_m.copy()
        moved_m[at] += step_m
        slopes[at] = (surrogate_gwh(problem, problem.fine, moved_m) - problem.exact_gwh(moved_m) - error_gwh) / step_m
    return slopes


def finish_exactly(
    problem: PatternProblem, start: Candidate, evaluations: int, work: float, rng: np.random.Generator
) -> Candidate:
    """Improve a layout while the evaluations last, annealing for `work` each time. The score is exact."""
    best = problem.rescored(start)
    spacing_m = problem.pattern_constraints.mean_spacing_m
    n_slopes = 2 * (len(start.occupied) - start.n_kept)
    for _ in range(min(evaluations // n_slopes, _MOST_ROUNDS)):
        origins_m = best.positions_m.copy()
        slopes = _error_slopes_gwh_m(problem, best, _PROBE_SPACINGS * spacing_m)
        for trust in (1.0, 0.3):
            correction = Correction(origins_m, trust * slopes, trust * _REACH_SPACINGS * spacing_m)
            trial = problem.rescored(
                annealed_through(problem, problem.fine, best, [Phase(work, *_TEMPERATURES)], rng, correction)
            )
            if trial.score_gwh > best.score_gwh:
                best = trial
                break
        else:
            break
    return best
