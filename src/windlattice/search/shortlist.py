"""Ranking candidates, and keeping only those that differ from each other."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from windlattice.compiling.jit import non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search.geometry.grids import coordinates, position
from windlattice.search.values import Candidate, Grid

_SAME_PLACE_CELLS = 0.15
"""Turbines within this share of a cell from another grid's intersections are in the same place."""
_SAME_PLACE_SHIFT = 0.08
"""The same off the strict grid, as a `shift`."""
_SAME_CELL = 0.03
"""Vectors that differ by less than this share, or 1.7 degrees, make the same cell."""
_FAR_SHIFT = 0.5
"""A turbine that is halfway to its neighbour has moved as far as counts."""

Alike = Callable[[Candidate, Candidate], bool]


@non_allocating_kernel
def _offset_cells2(grid: Grid, occupied: Ints, other: Grid) -> float:
    """The mean of |k - round(k)|², where k is a turbine's coordinates on the other grid. `occupied` is (turbine, 2)."""
    summed = 0.0
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        k1, k2 = coordinates(other, x, y)
        summed += (k1 - np.rint(k1)) ** 2 + (k2 - np.rint(k2)) ** 2
    return summed / len(occupied)


@non_allocating_kernel
def _mean_shift(points_m: Floats, others_m: Floats, first: int) -> float:
    """The mean over the points of (distance to the nearest of the others) / (distance to the nearest of its own).

    Both arrays are (turbine, 2). The points before `first` are left out of the mean.
    """
    summed = 0.0
    for turbine in range(first, len(points_m)):
        x, y = points_m[turbine, 0], points_m[turbine, 1]
        own_m2 = other_m2 = np.inf
        for at in range(len(points_m)):
            other_m2 = min(other_m2, (others_m[at, 0] - x) ** 2 + (others_m[at, 1] - y) ** 2)
            if at != turbine:
                own_m2 = min(own_m2, (points_m[at, 0] - x) ** 2 + (points_m[at, 1] - y) ** 2)
        summed += min(np.sqrt(other_m2 / own_m2), _FAR_SHIFT)
    return summed / max(len(points_m) - first, 1)


def shift(one: Candidate, other: Candidate) -> float:
    """How far one's new turbines typically stand from the other's, as a share of the gap to their own nearest."""
    return _mean_shift(one.positions_m, other.positions_m, one.n_kept)


def same_place(one: Candidate, other: Candidate) -> bool:
    """Whether the turbines of one stand near intersections of the other, or off the strict grid near its turbines."""
    if one.off_grid:
        return shift(one, other) < _SAME_PLACE_SHIFT
    return _offset_cells2(one.grid, one.occupied, other.grid) < _SAME_PLACE_CELLS**2


def _in_steps(grid: Grid, x: float, y: float) -> tuple[int, int, float]:
    """The whole steps along a grid's vectors that come nearest to a vector, and the error as a share of its length."""
    signed_cell_m2 = grid.ax * grid.by - grid.ay * grid.bx
    k1 = round((x * grid.by - y * grid.bx) / signed_cell_m2)
    k2 = round((y * grid.ax - x * grid.ay) / signed_cell_m2)
    error_m = math.hypot(k1 * grid.ax + k2 * grid.bx - x, k1 * grid.ay + k2 * grid.by - y)
    return k1, k2, error_m / math.hypot(x, y)


def same_cell(one: Candidate, other: Candidate) -> bool:
    """Whether two grids have nearly the same vectors, in any basis."""
    if one.off_grid:
        return same_place(one, other)
    first, second = one.grid, other.grid
    a1, a2, a_error = _in_steps(second, first.ax, first.ay)
    b1, b2, b_error = _in_steps(second, first.bx, first.by)
    is_basis = abs(a1 * b2 - a2 * b1) == 1
    return is_basis and max(a_error, b_error) < _SAME_CELL


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Best first; equal scores keep their order."""
    return sorted(candidates, key=lambda candidate: -candidate.score_gwh)


def unique(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The first candidate with each layout."""
    by_layout: dict[object, Candidate] = {}
    for candidate in candidates:
        by_layout.setdefault(candidate.identity, candidate)
    return list(by_layout.values())


def _first_unlike(in_order: Sequence[Candidate], count: int, alike: Alike) -> list[int]:
    """The indices of the first `count` candidates of which no two are alike."""
    kept: list[int] = []
    for index, candidate in enumerate(in_order):
        if len(kept) == count:
            break
        if not any(alike(candidate, in_order[other]) for other in kept):
            kept.append(index)
    return kept


def first_different(in_order: Sequence[Candidate], count: int) -> list[int]:
    """The indices of the first candidates with different cells; if those are too few, with different origins too."""
    kept = _first_unlike(in_order, count, same_cell)
    for index in _first_unlike(in_order, 3 * count, same_place):
        if len(kept) < count and not any(same_place(in_order[index], in_order[other]) for other in kept):
            kept.append(index)
    return sorted(kept)


def survivors(candidates: Iterable[Candidate], count: int, alike: Alike = same_place) -> list[Candidate]:
    """The best `count` candidates of which no two are alike."""
    in_order = ranked(candidates)
    return [in_order[index] for index in _first_unlike(in_order, count, alike)]


def alternatives(candidates: Iterable[Candidate], count: int) -> list[Candidate]:
    """The best `count` candidates that a user would see as different."""
    in_order = ranked(candidates)
    return [in_order[index] for index in first_different(in_order, count)]
