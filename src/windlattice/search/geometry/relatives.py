"""Grids that keep a row of a good one, but lie too far from it for a walk: rows must leave their edges on the way."""

import numpy as np

from windlattice.model.arrays import Floats, Ints
from windlattice.search.values import Candidate

_SHORT_STEPS = ((1, 0), (0, 1), (1, 1), (1, -1))
_BASES = np.array([(a, b) for a in _SHORT_STEPS for b in _SHORT_STEPS if abs(a[0] * b[1] - a[1] * b[0]) == 1])
"""The pairs of short vectors that span a grid."""
_SLIDING, _RESPACING_ONE = 0.6, 0.2
"""The shares of two kinds of relative; the rest are respaced in both directions."""
_SLIDE, _STRETCH = 0.06, 0.03
"""How far rows typically slide past each other, in cells, and how much the distance between them changes."""


def _respaced(rng: np.random.Generator, rows: Ints) -> tuple[int, float]:
    """Keep two well-filled rows, with one more or fewer between them. Returns one of the two, and the new spacing."""
    filled = np.bincount(rows - rows.min())
    first, second = np.argsort(rng.standard_exponential(len(filled)) / (filled**4 + 1e-9))[[0, 1 % len(filled)]]
    gaps = abs(int(first - second))
    return int(first + rows.min()), max(gaps, 1) / max(gaps + (1 if rng.random() < 0.5 else -1), 1)


def relative(rng: np.random.Generator, guide: Candidate) -> Floats:
    """The six numbers of a grid with a row more or fewer than the guide, or with its rows slid along each other."""
    steps = _BASES[rng.integers(len(_BASES))]
    basis_m, origin_m = steps @ guide.grid.basis_m, guide.grid.origin_m
    indices = (guide.occupied @ np.linalg.inv(steps)).round().astype(np.int64)
    kind = rng.random()
    for side in range(1 if kind < _SLIDING + _RESPACING_ONE else 2):
        kept_row, spacing = _respaced(rng, indices[:, side])
        origin_m = origin_m + kept_row * basis_m[side]
        basis_m[side] *= 1 + _STRETCH * rng.standard_normal() if kind < _SLIDING else spacing
    if kind < _SLIDING:
        basis_m[0] += _SLIDE * rng.standard_normal() * basis_m[1]
        origin_m = origin_m + rng.random() * basis_m[1] * (rng.random() < 0.5)
    return np.concatenate([*basis_m, origin_m])
