"""From a candidate to a layout in the working CRS: its grid or rows, its turbines in order, and its spare places."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Case
from windlattice.model.lattice import Lattice, Rows
from windlattice.model.layout import NO_INDEX, Layout
from windlattice.model.moorings import SAME_ANCHOR_M, Moorings, Star
from windlattice.search.geometry.cell import shortened
from windlattice.search.geometry.vacancies import free_indices, reserved_indices
from windlattice.search.patterns.packing import spare_places_m
from windlattice.search.problem import Problem
from windlattice.search.values import Candidate, Grid

_DIGITS = 6


class Placed(NamedTuple):
    """A layout, with the grid or the rows that it stands on."""

    layout: Layout
    grid: Lattice | None = None
    rows: Rows | None = None


def _layout(positions_m: Floats, indices: Ints, order: Ints) -> Layout:
    return Layout(positions_m[order].round(_DIGITS), indices=indices[order])


def _on_grid(case: Case, grid: Grid, occupied: Ints, positions_m: Floats, offset_m: Floats) -> Placed:
    """Row by row, and then any perimeter clockwise, parcel by parcel."""
    lattice = Lattice.from_basis(grid.basis_m, grid.origin_m + offset_m).upright(
        keep_labels=case.rules.names_directions
    )
    inner, indices = occupied[:, 0] != NO_INDEX, np.full_like(occupied, NO_INDEX)
    indices[inner] = lattice.coordinates(grid.positions_m(occupied[inner]) + offset_m).round()
    if case.rules.origin_m is None and inner.any():
        lattice = Lattice.from_basis(lattice.basis_m, lattice.positions_m(indices[inner].min(axis=0)))
        indices[inner] -= indices[inner].min(axis=0)
    round_m = np.zeros(len(indices))
    if not inner.all():
        rings = shapely.get_exterior_ring(shapely.get_parts(shapely.orient_polygons(case.lease.area, exterior_cw=True)))
        round_m[~inner] = shapely.line_locate_point(
            shapely.multilinestrings(rings), shapely.points(positions_m[~inner])
        )
    return Placed(_layout(positions_m, indices, np.lexsort((*indices.T, round_m, ~inner))), lattice)


def _in_rows(case: Case, grid: Grid, positions_m: Floats, offset_m: Floats) -> Placed:
    """Row by row, and along each."""
    bearing_deg, pitch_m = math.degrees(math.atan2(grid.ax, grid.ay)) % 180, math.hypot(grid.bx, grid.by)
    rows = Rows(bearing_deg, pitch_m, tuple((grid.origin_m + offset_m).tolist()))
    numbers = rows.numbers(positions_m).round().astype(np.int64)
    if case.rules.origin_m is None:
        rows = Rows(bearing_deg, pitch_m, tuple((rows.origin_m + numbers.min() * pitch_m * rows.axes[1]).tolist()))
        numbers -= numbers.min()
    indices = np.c_[np.full_like(numbers, NO_INDEX), numbers]
    return Placed(_layout(positions_m, indices, np.lexsort((positions_m @ rows.axes[0], numbers))), rows=rows)


def placed(problem: Problem, candidate: Candidate, *, may_reduce: bool) -> Placed:
    """The layout, with its coordinates rounded. With `may_reduce`, a strict grid is stated by its shortest vectors."""
    case, grid, offset_m, cell = problem.evaluator.case, candidate.grid, problem.site.offset_m, problem.constraints.cell
    positions_m, occupied = candidate.positions_m + offset_m, candidate.occupied
    if case.rules.pattern == "free":
        return Placed(Layout(positions_m[np.lexsort(positions_m.T)].round(_DIGITS)))
    if case.rules.pattern == "rows":
        return _in_rows(case, grid, positions_m, offset_m)
    if may_reduce and not candidate.loose:
        grid = shortened(cell, grid)
        occupied = ((candidate.positions_m - grid.origin_m) @ np.linalg.inv(grid.basis_m)).round().astype(np.int64)
    return _on_grid(case, grid, occupied, positions_m, offset_m)


def _working_m(problem: Problem, grid: Grid, indices: list[Any]) -> Floats:
    return (grid.positions_m(np.reshape(indices, (-1, 2))) + problem.site.offset_m).round(_DIGITS)


def reserved_m(problem: Problem, grid: Grid) -> Floats:
    """The intersections that are reserved for substations."""
    return _working_m(problem, grid, reserved_indices(problem.constraints.outline, grid))


def spare_m(problem: Problem, candidate: Candidate) -> Floats:
    """The places among which further substations may be chosen."""
    grid = candidate.grid
    if candidate.loose:
        return (spare_places_m(problem.site, problem.pattern, grid, candidate.loose) + problem.site.offset_m).round(
            _DIGITS
        )
    return _working_m(problem, grid, free_indices(problem.constraints.outline, candidate))


def moorings_of(case: Case, layout: Layout, star: Star) -> Moorings:
    """Every turbine's lines and anchors."""
    mooring, lines_m = case.rules.moored, star.lines_m[None]
    if mooring.radius_by_depth and case.seabed:
        lines_m = mooring.radius_by_depth(case.seabed.at(layout.positions_m))[:, None, None] * star.directions
    return Moorings.of(star.heading_deg % 360, layout.positions_m[:, None] + lines_m, SAME_ANCHOR_M * mooring.shared)
