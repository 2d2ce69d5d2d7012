"""The fit that minimises the largest distance of a turbine from its nominal position.

Micro-sited turbines often stand right at their limit, so a least-squares fit would put some of them beyond it.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from windlattice.model.basics.arrays import Flags, Floats

SOLVER_ERROR_M = 1e-5
"""How far from the true minimum the solver may stop."""
_MOST_OUTLIERS = 5
_MOST_RMS = 1.2
_MOST_MISS = 4
"""A start is hopeless if its root mean square miss, or its largest miss, is this many times what is allowed."""
MOSTLY = 0.7
"""A fit that holds fewer than this share of the turbines is not worth bringing within the rules."""


def _least_excess(excess_m: Callable[[Floats], Floats], size: int) -> Floats:
    """The `size` changes, each in metres, that minimise the largest excess.

    The solver's variables are the changes and then a bound. It minimises the bound, which no excess may pass.
    """
    from scipy.optimize import minimize

    no_changes_m = np.zeros(size)
    first_bound_m = excess_m(no_changes_m).max()
    found = minimize(
        lambda trial: trial[-1],
        np.r_[no_changes_m, first_bound_m],
        jac=lambda _: np.eye(size + 1)[-1],
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda trial: trial[-1] - excess_m(trial[:-1])},
        options={"maxiter": 200, "ftol": 1e-7, "eps": 1e-5},
    )
    changes_m = np.asarray(found.x[:-1])
    return changes_m if excess_m(changes_m).max() < first_bound_m else no_changes_m


def may_reach(
    design: Floats, values_m: Floats, at: Floats, wanted_m: Floats, allowed_m: float, within_m: float
) -> bool:
    """Whether a linear fit that holds the values within `allowed_m` may also come `within_m` of one more value.

    Each row of `design` belongs to a turbine, and `at` is the row of the value that is `wanted_m`. Forcing a
    least-squares fit to move by d there adds d**2 / leverage to its sum of squares, which may not pass that of
    turbines that are all at their limit. The test is much quicker than the solver, and rejects nothing possible.
    """
    if np.linalg.matrix_rank(design) < design.shape[1]:
        return True
    inverse = np.linalg.pinv(design)
    solution_m = inverse @ values_m
    spare_m2 = len(design) * allowed_m**2 - np.sum((design @ solution_m - values_m) ** 2)
    leverage = np.sum((at @ inverse) ** 2)
    reach_m = np.sqrt(leverage * max(spare_m2, 0.0)) + within_m
    return bool(np.linalg.norm(at @ solution_m - wanted_m) <= reach_m + SOLVER_ERROR_M)


def first_within(excesses_m: Sequence[Callable[[Floats], Floats]], otherwise_m: Floats, tolerance_m: float) -> Floats:
    """The changes that bring the first of some sets of excesses within the tolerance, if any do."""
    for excess_m in excesses_m:
        changes_m = _least_excess(excess_m, len(otherwise_m))
        if excess_m(changes_m).max() <= tolerance_m + SOLVER_ERROR_M:
            return changes_m
    return otherwise_m


def without_outliers(misses_m: Callable[[Floats], Floats], size: int, allowed_m: float) -> tuple[Floats, Flags]:
    """The changes that bring all turbines but a few outliers within what is allowed, and the turbines that it holds."""

    def misses_among_m(kept: Flags, changes_m: Floats) -> Floats:
        return misses_m(changes_m)[kept]

    start_m = misses_m(np.zeros(size))
    worst_first = np.argsort(-start_m, kind="stable")
    most_outliers = min(_MOST_OUTLIERS, len(start_m) // 4)
    for n_outliers in range(most_outliers + 1):
        kept = np.ones(len(start_m), bool)
        kept[worst_first[:n_outliers]] = False
        # No fit's largest miss is less than the root mean square of a least-squares one.
        rms_m = np.sqrt(np.mean(start_m[kept] ** 2))
        if rms_m < _MOST_RMS * allowed_m and start_m[kept].max() < _MOST_MISS * allowed_m:
            changes_m = _least_excess(partial(misses_among_m, kept), size)
            if misses_among_m(kept, changes_m).max() <= allowed_m:
                return changes_m, kept
    return np.zeros(size), start_m <= allowed_m
