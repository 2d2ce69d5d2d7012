"""A linear programme in a handful of variables. It runs inside the compiled search, which cannot call SciPy."""

import numpy as np

from windlattice.energy.jit import kernel
from windlattice.model.arrays import Floats

_TOLERANCE = 1e-7


@kernel
def maximise(objective: Floats, rows: Floats, bound: float, x: Floats) -> bool:
    """Maximise objective . x for |x_i| <= bound and row[:-1] . x <= row[-1], by the dual simplex method.

    Writes `x`, and returns whether there is a solution.
    """
    size = len(objective)
    inverse, duals = np.zeros((size, size)), np.empty(size)
    entering, weights = np.empty(size), np.empty(size)
    for i in range(size):
        inverse[i, i] = 1.0 if objective[i] >= 0 else -1.0
        x[i], duals[i] = inverse[i, i] * bound, abs(objective[i]) + 1e-12 * (i + 1)
    for _ in range(100):
        worst, excess = -1, _TOLERANCE
        for row in range(len(rows)):
            value = -rows[row, size]
            for i in range(size):
                value += rows[row, i] * x[i]
            if value > excess:
                worst, excess = row, value
        for i in range(size):
            if abs(x[i]) - bound > excess:
                worst, excess = len(rows) + i, abs(x[i]) - bound
        if worst < 0:
            return True
        for i in range(size):
            entering[i] = rows[worst, i] if worst < len(rows) else np.sign(x[i]) * (i == worst - len(rows))
        leaving, ratio = -1, np.inf
        for j in range(size):
            weights[j] = 0.0
            for i in range(size):
                weights[j] += entering[i] * inverse[i, j]
            if weights[j] > 1e-9 and duals[j] < ratio * weights[j]:
                leaving, ratio = j, duals[j] / weights[j]
        if leaving < 0:
            return False
        for i in range(size):
            column = inverse[i, leaving] / weights[leaving]
            x[i] -= excess * column
            for j in range(size):
                inverse[i, j] -= weights[j] * column
            inverse[i, leaving] = column
            duals[i] = max(duals[i] - ratio * weights[i], 0.0)
        duals[leaving] = ratio
    return False
