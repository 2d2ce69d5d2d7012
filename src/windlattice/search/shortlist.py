"""Ranking candidates, and keeping only those that differ from each other."""

from collections.abc import Callable, Iterable

import numpy as np

from windlattice.energy.jit import lean
from windlattice.model.arrays import Floats, Ints
from windlattice.search.geometry.grids import coordinates, position
from windlattice.search.values import Candidate, Grid

_SAME_PLACE_CELLS = 0.15
_SAME_PLACE_SHIFT = 0.08
_SAME_CELL = 0.03


@lean
def _offset_cells2(grid: Grid, occupied: Ints, other: Grid) -> float:
    summed = 0.0
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        k1, k2 = coordinates(other, x, y)
        summed += (k1 - np.rint(k1)) ** 2 + (k2 - np.rint(k2)) ** 2
    return summed / len(occupied)


@lean
def _mean_shift(points_m: Floats, others_m: Floats) -> float:
    summed = 0.0
    for turbine in range(len(points_m)):
        x, y, own_m2, other_m2 = points_m[turbine, 0], points_m[turbine, 1], np.inf, np.inf
        for at in range(len(points_m)):
            other_m2 = min(other_m2, (others_m[at, 0] - x) ** 2 + (others_m[at, 1] - y) ** 2)
            if at != turbine:
                own_m2 = min(own_m2, (points_m[at, 0] - x) ** 2 + (points_m[at, 1] - y) ** 2)
        summed += min(np.sqrt(other_m2 / own_m2), 0.5)
    return summed / len(points_m)


def shift(one: Candidate, other: Candidate) -> float:
    """How far one's turbines typically stand from the other's, as a share of the gap to their own nearest."""
    return _mean_shift(one.positions_m, other.positions_m)


def same_place(one: Candidate, other: Candidate) -> bool:
    """Whether the turbines of one stand near intersections of the other, or off the strict grid near its turbines."""
    if one.loose:
        return shift(one, other) < _SAME_PLACE_SHIFT
    return _offset_cells2(one.grid, one.occupied, other.grid) < _SAME_PLACE_CELLS**2


def same_cell(one: Candidate, other: Candidate) -> bool:
    """Whether two grids have the same vectors to within 3 %, or 1.7 degrees, in any basis."""
    if one.loose:
        return same_place(one, other)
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
