"""Grids and rows through fixed positions: all kept turbines, or as many listed positions as they can."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from windlattice.compiling.jit import entry_kernel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.search.capacity.grid_sampler import GridSampler, cell_area_range_m2
from windlattice.search.constraints.cell import reduced
from windlattice.search.constraints.pattern import ROWS, PatternConstraints
from windlattice.search.constraints.projection import feasible_grid
from windlattice.search.constraints.site import LocalSite
from windlattice.search.geometry.grids import coordinates, nearest_intersection, position
from windlattice.search.values import Grid

_DRAWN = 600
"""So many grids are drawn, from sparse to dense, to find some that hold the points."""
_EXACT_M = 0.05
"""A grid holds a point if it passes this near."""
_LEAST_SINE = 0.01
"""Two vectors at a smaller angle span no cell."""


@entry_kernel
def nominal_indices_of(constraints: PatternConstraints, grid: Grid, points_m: Floats) -> tuple[Ints, Floats]:
    """The indices (point, 2) of the nearest intersection or row to each of `points_m` (point, xy), and its distance."""
    indices = np.empty((len(points_m), 2), np.int64)
    distances_m = np.empty(len(points_m))
    for point in range(len(points_m)):
        x, y = points_m[point, 0], points_m[point, 1]
        if constraints.kind == ROWS:
            along, across = coordinates(grid, x, y)
            k1 = NO_INDEX
            k2 = round(across)
        else:
            k1, k2 = nearest_intersection(grid, x, y)
            along = float(k1)
        nominal_x, nominal_y = position(grid, along, float(k2))
        indices[point, 0], indices[point, 1] = k1, k2
        distances_m[point] = math.hypot(x - nominal_x, y - nominal_y)
    return indices, distances_m


def _line_step_m(points_m: Floats, least_m: float) -> Floats | None:
    """The longest step along a line of points that meets them all, if there are two or more."""
    if len(points_m) < 2:
        return None
    first_m = points_m[np.hypot(*(points_m - points_m[0]).T).argmax()]
    offsets_m = points_m - first_m
    span_m = offsets_m[np.hypot(*offsets_m.T).argmax()]
    shares = offsets_m @ span_m / (span_m @ span_m)
    length_m = math.hypot(*span_m)
    for n_steps in range(1, int(length_m / least_m) + 2):
        misses_m = abs(shares * n_steps - (shares * n_steps).round()) * length_m / n_steps
        if misses_m.max() <= _EXACT_M:
            return np.asarray(span_m / n_steps)
    return np.asarray(span_m)


class GridsThroughPoints:
    """Changes any grid slightly, so that it passes through the fixed positions and obeys the rules.

    `required_m` are the intersections of the kept turbines, which every trial grid must contain. `listed_m` are
    positions that it may contain. If the required points fix the grid `fitted`, only finer grids can contain them too.
    Where there are required points, the rules must fix the origin.
    """

    def __init__(
        self, constraints: PatternConstraints, required_m: Floats, listed_m: Floats, fitted: Grid | None
    ) -> None:
        self.pattern_constraints = constraints
        self.required_m = required_m
        self.listed_m = listed_m
        self.steps_m = np.empty((0, 2))
        """Vectors between intersections of every grid that contains the kept turbines."""
        if fitted:
            self.steps_m = fitted.basis_m
        elif len(required_m):
            line_m = _line_step_m(required_m, constraints.cell.min_spacing_m)
            from_origin_m = required_m[0] - constraints.cell.origin_m
            steps_m = [step_m for step_m in (line_m, from_origin_m) if step_m is not None]
            self.steps_m = np.reshape([one_m for one_m in steps_m if math.hypot(*one_m) > _EXACT_M], (-1, 2))

    def _through_listed(self, grid: Grid) -> Grid:
        """The grid through the listed positions that are nearest to three corners of a cell among them."""

        def nearest_m(point_m: Floats) -> Floats:
            return np.asarray(self.listed_m[np.hypot(*(self.listed_m - point_m).T).argmin()])

        middle = np.array([nearest_intersection(grid, *self.listed_m.mean(axis=0).tolist())])
        origin_m = nearest_m(grid.positions_m(middle)[0])
        a_m, b_m = (nearest_m(origin_m + step_m) - origin_m for step_m in grid.basis_m)
        return Grid.of(np.r_[a_m, b_m, origin_m])

    def _rows_through_required(self, grid: Grid) -> Grid:
        """Rows along the first step, whose pitch divides the distance that any second step leads across them."""
        along = self.steps_m[0] / math.hypot(*self.steps_m[0])
        across = np.array([-along[1], along[0]])
        pitch_m = grid.cell_m2 / math.hypot(grid.ax, grid.ay)
        width_m = abs(self.steps_m[-1] @ across)
        if width_m > _EXACT_M:
            pitch_m = width_m / max(round(width_m / pitch_m), 1)
        return Grid.of(np.r_[pitch_m * along, pitch_m * across, grid.origin_m])

    def _grid_through_required(self, grid: Grid) -> Grid:
        """The nearest grid of which each step is a vector. A grid of right angles is only turned and scaled."""
        basis_m = grid.basis_m
        counts = (self.steps_m @ np.linalg.inv(basis_m)).round()
        if self.pattern_constraints.cell.right_angle and len(counts) == 1 and counts.any():
            factor = complex(*self.steps_m[0]) / complex(*counts[0] @ basis_m)
            basis_m = basis_m @ [[factor.real, factor.imag], [-factor.imag, factor.real]]
        else:
            basis_m = basis_m + np.linalg.pinv(counts) @ (self.steps_m - counts @ basis_m)
        return Grid.of(np.r_[basis_m.ravel(), grid.origin_m])

    def holding(self, grid: Grid) -> Grid | None:
        """A feasible grid near the given one that holds the points, if one is found."""
        is_rows = self.pattern_constraints.kind == ROWS
        if len(self.steps_m):
            grid = self._rows_through_required(grid) if is_rows else self._grid_through_required(grid)
        elif len(self.listed_m) > 2:
            grid = self._through_listed(grid)
        if grid.cell_m2 <= _LEAST_SINE * math.hypot(grid.ax, grid.ay) * math.hypot(grid.bx, grid.by):
            return None
        allowed, grid = feasible_grid(
            self.pattern_constraints, grid if is_rows else reduced(self.pattern_constraints.cell, grid)
        )
        if (
            not allowed
            or nominal_indices_of(self.pattern_constraints, grid, self.required_m)[1].max(initial=0) > _EXACT_M
        ):
            return None
        return grid

    def each_adjusted(self, grids: Iterable[Grid]) -> Iterator[Grid]:
        """The different results of `holding`."""
        seen = set()
        for grid in filter(None, map(self.holding, grids)):
            key = tuple(np.round(grid, 2))
            if key not in seen:
                seen.add(key)
                yield grid

    def drawn(self, site: LocalSite) -> Iterator[Grid]:
        """Some grids that hold the points, the sparsest first. They are the same in every run."""
        least_m2, most_m2 = cell_area_range_m2(site)
        areas_m2 = np.geomspace(most_m2, least_m2, _DRAWN)
        grids = GridSampler(site, np.zeros(360), 0.0).draw(np.random.default_rng(0), areas_m2)
        feasible = (feasible_grid(self.pattern_constraints, Grid.of(grid)) for grid in grids)
        return self.each_adjusted(grid for allowed, grid in feasible if allowed)
