"""The fit whose worst miss is least.

Micro-sited turbines often stand right at their limit, so a least-squares fit would put some of them beyond it.
"""

from collections.abc import Callable, Sequence

import numpy as np

from windlattice.compliance.findings import Flags
from windlattice.model.arrays import Floats

_MOST_STRAYS = 5
MOSTLY = 0.7
"""A fit that holds fewer than this share of the turbines is not worth bringing within the rules."""


def _least_excess(excess_m: Callable[[Floats], Floats], size: int) -> Floats:
    """The `size` changes, each in metres, that make the greatest excess least."""
    from scipy.optimize import minimize

    start = np.r_[np.zeros(size), excess_m(np.zeros(size)).max()]
    within = {"type": "ineq", "fun": lambda trial: trial[-1] - excess_m(trial[:-1])}
    options = {"maxiter": 200, "ftol": 1e-7, "eps": 1e-5}
    found = minimize(
        lambda trial: trial[-1],
        start,
        jac=lambda _: np.eye(size + 1)[-1],
        method="SLSQP",
        constraints=within,
        options=options,
    )
    return np.asarray(found.x[:-1] if excess_m(found.x[:-1]).max() < start[-1] else start[:-1])


def first_within(excesses_m: Sequence[Callable[[Floats], Floats]], otherwise_m: Floats, tolerance_m: float) -> Floats:
    """The changes that bring the first of some sets of excesses within the tolerance, if any do."""
    for excess_m in excesses_m:
        changes_m = _least_excess(excess_m, len(otherwise_m))
        if excess_m(changes_m).max() <= tolerance_m + 1e-5:
            return changes_m
    return otherwise_m


def without_strays(misses_m: Callable[[Floats], Floats], size: int, allowed_m: float) -> tuple[Floats, Flags]:
    """The changes that bring all turbines but a few strays within what is allowed, and the turbines that it holds."""
    start_m = misses_m(np.zeros(size))
    order = np.argsort(-start_m, kind="stable")
    for n_strays in range(min(_MOST_STRAYS, len(order) // 4) + 1):
        kept = ~np.isin(np.arange(len(order)), order[:n_strays])
        # No fit's worst miss is less than the root mean square of a least-squares one.
        if np.sqrt(np.mean(start_m[kept] ** 2)) < 1.2 * allowed_m and start_m[kept].max() < 4 * allowed_m:
            changes_m = _least_excess(lambda trial, kept=kept: misses_m(trial)[kept], size)  # type: ignore[misc]
            if misses_m(changes_m)[kept].max() <= allowed_m:
                return changes_m, kept
    return np.zeros(size), start_m <= allowed_m
