"""A linear programme in a handful of variables. It runs inside the compiled search, which cannot call SciPy."""

import numpy as np

from windlattice.compiling.jit import kernel
from windlattice.model.basics.arrays import Floats

_TOLERANCE = 1e-7
"""A constraint that is exceeded by less than this holds."""
_LEAST_PIVOT = 1e-9
"""Dividing by a smaller weight would magnify rounding errors."""
_TIE_BREAK = 1e-12
"""Makes the dual values differ, so that the method does not cycle."""
_MOST_PIVOTS = 100


@kernel
def maximise(objective: Floats, rows: Floats, bound: float, x: Floats) -> bool:
    """Maximise objective . x for |x_i| <= bound and row[:-1] . x <= row[-1], by the dual simplex method.

    `rows` is (constraint, variable + 1). `x` is always a vertex, where as many constraints are active as there are
    variables. `inverse` (variable, active constraint) is the inverse of the matrix of their normals, and `duals` are
    the weights, never negative, with which those normals add up to the objective.

    Writes `x`, and returns whether there is a solution.
    """
    size = len(objective)
    inverse = np.zeros((size, size))
    duals, entering, weights = np.empty(size), np.empty(size), np.empty(size)

    # Start at the best corner of the box.
    for i in range(size):
        inverse[i, i] = 1.0 if objective[i] >= 0 else -1.0
        x[i] = inverse[i, i] * bound
        duals[i] = abs(objective[i]) + _TIE_BREAK * (i + 1)

    for _ in range(_MOST_PIVOTS):
        # The constraint that is exceeded most becomes active. The bounds are numbered after the rows.
        worst = -1
        excess = _TOLERANCE
        for row in range(len(rows)):
            value = -rows[row, size]
            for i in range(size):
                value += rows[row, i] * x[i]
            if value > excess:
                worst = row
                excess = value
        for i in range(size):
            if abs(x[i]) - bound > excess:
                worst = len(rows) + i
                excess = abs(x[i]) - bound
        if worst < 0:
            return True
        for i in range(size):
            if worst < len(rows):
                entering[i] = rows[worst, i]
            elif worst == len(rows) + i:
                entering[i] = np.sign(x[i])
            else:
                entering[i] = 0.0

        # It replaces the active constraint whose dual value reaches zero first.
        leaving = -1
        ratio = np.inf
        for j in range(size):
            weights[j] = 0.0
            for i in range(size):
                weights[j] += entering[i] * inverse[i, j]
            if weights[j] > _LEAST_PIVOT and duals[j] < ratio * weights[j]:
                leaving = j
                ratio = duals[j] / weights[j]
        if leaving < 0:
            return False

        # Move to the new vertex.
        for i in range(size):
            column = inverse[i, leaving] / weights[leaving]
            x[i] -= excess * column
            for j in range(size):
                inverse[i, j] -= weights[j] * column
            inverse[i, leaving] = column
            duals[i] = max(duals[i] - ratio * weights[i], 0.0)
        duals[leaving] = ratio
    return False
