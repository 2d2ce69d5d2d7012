"""Ranking candidates, and keeping only those that differ from each other."""

from collections.abc import Callable, Iterable

import numpy as np

from windlattice.energy.jit import lean
from windlattice.model.arrays import Ints
from windlattice.search.geometry.grids import coordinates, position
from windlattice.search.values import Candidate, Grid

_SAME_PLACE_CELLS = 0.15
_SAME_CELL = 0.03


@lean
def _offset_cells2(grid: Grid, occupied: Ints, other: Grid) -> float:
    summed = 0.0
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        k1, k2 = coordinates(other, x, y)
        summed += (k1 - np.rint(k1)) ** 2 + (k2 - np.rint(k2)) ** 2
    return summed / len(occupied)


def same_place(one: Candidate, other: Candidate) -> bool:
    """Whether the turbines of one stand near intersections of the other."""
    return _offset_cells2(one.grid, one.occupied, other.grid) < _SAME_PLACE_CELLS**2


def same_cell(one: Candidate, other: Candidate) -> bool:
    """Whether two grids have the same vectors to within 3 %, or 1.7 degrees, in any basis."""
    first, second = one.grid.basis_m, other.grid.basis_m
    steps = (first @ np.linalg.inv(second)).round()
    error = np.hypot(*(steps @ second - first).T) / np.hypot(*first.T)
    return bool(round(abs(np.linalg.det(steps))) == 1 and error.max() < _SAME_CELL)


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Best first; equal scores keep their order."""
    return sorted(candidates, key=lambda candidate: -candidate.score_gwh)


def survivors(
    candidates: Iterable[Candidate], count: int, alike: Callable[[Candidate, Candidate], bool] = same_place
) -> list[Candidate]:
    """The best `count` candidates of which no two are alike."""
    kept: list[Candidate] = []
    for candidate in ranked(candidates):
        if len(kept) == count:
            break
        if not any(alike(candidate, other) for other in kept):
            kept.append(candidate)
    return kept


def alternatives(candidates: list[Candidate], count: int) -> list[Candidate]:
    """The best candidates with different cells; if the rules allow too few cells, then with different origins."""
    kept = survivors(candidates, count, same_cell)
    for candidate in survivors(candidates, 3 * count):
        if len(kept) < count and not any(same_place(candidate, other) for other in kept):
            kept.append(candidate)
    return ranked(kept)
