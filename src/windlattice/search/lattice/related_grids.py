"""Grids that keep a row of a good one, but lie too far from it for a walk: rows must leave their edges on the way."""

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search.values import Candidate

_SHORT_STEPS = ((1, 0), (0, 1), (1, 1), (1, -1))
_BASES = np.array([(a, b) for a in _SHORT_STEPS for b in _SHORT_STEPS if abs(a[0] * b[1] - a[1] * b[0]) == 1])
"""The pairs of short vectors that span a grid."""
_INVERSES = np.linalg.inv(_BASES).round().astype(np.int64)
_SLIDING, _RESPACING_ONE = 0.6, 0.2
"""The shares of two kinds of relative; the rest are respaced in both directions."""
_SLIDE, _STRETCH = 0.06, 0.03
"""How far rows typically slide past each other, in cells, and how much the distance between them changes."""
_FILL_POWER = 4
"""A row is kept with a probability in proportion to its number of turbines to this power."""


def _respaced(rng: np.random.Generator, rows: Ints) -> tuple[int, float]:
    """Keep two well-filled rows, with one more or fewer between them. `rows` has the row of each turbine.

    Returns one of the two rows, and the factor by which the distance between rows changes.
    """
    lowest = rows.min()
    n_turbines = np.bincount(rows - lowest)
    weights = n_turbines**_FILL_POWER + 1e-9
    drawn_order = np.argsort(rng.standard_exponential(len(weights)) / weights)
    first = drawn_order[0]
    second = drawn_order[1] if len(drawn_order) > 1 else first
    n_gaps = abs(int(first - second))
    change = 1 if rng.random() < 0.5 else -1
    return int(first + lowest), max(n_gaps, 1) / max(n_gaps + change, 1)


def relative(rng: np.random.Generator, elite: Candidate) -> Floats:
    """The six numbers of a grid with a row more or fewer than the elite, or with its rows slid along each other."""
    # Describe the elite by another pair of vectors, so that any of its families of rows may be the one that is kept.
    drawn = rng.integers(len(_BASES))
    basis_m = _BASES[drawn] @ elite.grid.basis_m
    origin_m = elite.grid.origin_m
    indices = elite.occupied @ _INVERSES[drawn]

    kind = rng.random()
    is_sliding = kind < _SLIDING
    n_changed_sides = 1 if kind < _SLIDING + _RESPACING_ONE else 2
    for side in range(n_changed_sides):
        kept_row, factor = _respaced(rng, indices[:, side])
        if is_sliding:
            factor = 1 + _STRETCH * rng.standard_normal()
        origin_m = origin_m + kept_row * basis_m[side]
        basis_m[side] *= factor

    if is_sliding:
        basis_m[0] += _SLIDE * rng.standard_normal() * basis_m[1]
        # Half of the time, the kept row slides too.
        shift_m = rng.random() * basis_m[1]
        if rng.random() < 0.5:
            origin_m = origin_m + shift_m
    return np.concatenate([*basis_m, origin_m])
