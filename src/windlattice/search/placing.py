"""From a candidate to a layout in the working CRS: its grid or rows, and its turbines in order."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.case import Case
from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.geometry.layout import NO_INDEX, Layout
from windlattice.model.inputs.moorings import SAME_ANCHOR_M, MooringPattern, Moorings
from windlattice.search.geometry.vacancies import reserved_indices
from windlattice.search.problem import Problem
from windlattice.search.values import Candidate, Grid

_DIGITS = 6
"""Coordinates are written to a micrometre, so that a turbine on an edge stays on it."""
_NO_POINTS = np.empty((0, 2))


class Placed(NamedTuple):
    """A layout, with the grid or the rows that it stands on, its reserved intersections and its moorings."""

    layout: Layout
    grid: Lattice | None = None
    rows: Rows | None = None
    reserved_m: Floats = _NO_POINTS
    moorings: Moorings | None = None


def working_m(problem: Problem, local_m: Floats) -> Floats:
    """Points of the local frame in the working CRS, rounded as they are written."""
    return (local_m + problem.site.offset_m).round(_DIGITS)


def intersections_m(problem: Problem, grid: Grid, indices: Sequence[Any]) -> Floats:
    """Some intersections of a grid in the working CRS."""
    return working_m(problem, grid.positions_m(np.reshape(indices, (-1, 2))))


def _clockwise_m(case: Case, positions_m: Floats) -> Floats:
    """How far round the boundary each position lies, clockwise and parcel by parcel."""
    parcels = shapely.get_parts(shapely.orient_polygons(case.lease.area, exterior_cw=True))
    rings = shapely.multilinestrings(shapely.get_exterior_ring(parcels))
    return np.asarray(shapely.line_locate_point(rings, shapely.points(positions_m)))


def on_grid(problem: Problem, candidate: Candidate, grid: Grid, occupied: Ints) -> Placed:
    """Row by row, and then any perimeter. `grid` and `occupied` are the candidate's own, in any basis."""
    case = problem.evaluator.case
    offset_m = problem.site.offset_m
    positions_m = working_m(problem, candidate.positions_m)
    lattice = Lattice.from_basis(grid.basis_m, grid.origin_m + offset_m)
    lattice = lattice.upright(keep_labels=case.rules.names_directions)

    is_inner = occupied[:, 0] != NO_INDEX
    indices = np.full_like(occupied, NO_INDEX)
    indices[is_inner] = lattice.coordinates(grid.positions_m(occupied[is_inner]) + offset_m).round()
    if case.rules.origin_m is None and is_inner.any():
        # The indices start at zero.
        lowest = indices[is_inner].min(axis=0)
        lattice = Lattice.from_basis(lattice.basis_m, lattice.positions_m(lowest))
        indices[is_inner] -= lowest

    clockwise_m = np.zeros(len(indices))
    if not is_inner.all():
        clockwise_m[~is_inner] = _clockwise_m(case, positions_m[~is_inner])
    order = np.lexsort((*indices.T, clockwise_m, ~is_inner))
    reserved = reserved_indices(problem.constraints.outline, candidate.grid)
    layout = Layout(positions_m[order], indices=indices[order])
    return Placed(layout, grid=lattice, reserved_m=intersections_m(problem, candidate.grid, reserved))


def in_rows(problem: Problem, candidate: Candidate) -> Placed:
    """Row by row, and along each."""
    grid = candidate.grid
    positions_m = working_m(problem, candidate.positions_m)
    bearing_deg = math.degrees(math.atan2(grid.ax, grid.ay)) % 180
    pitch_m = math.hypot(grid.bx, grid.by)
    origin_m = grid.origin_m + problem.site.offset_m
    rows = Rows(bearing_deg, pitch_m, tuple(origin_m.tolist()))
    along, across = rows.axes

    numbers = rows.numbers(positions_m).round().astype(np.int64)
    if problem.evaluator.case.rules.origin_m is None:
        # The numbers start at zero.
        origin_m = origin_m + numbers.min() * pitch_m * across
        rows = Rows(bearing_deg, pitch_m, tuple(origin_m.tolist()))
        numbers -= numbers.min()
    indices = np.c_[np.full_like(numbers, NO_INDEX), numbers]
    order = np.lexsort((positions_m @ along, numbers))
    return Placed(Layout(positions_m[order], indices=indices[order]), rows=rows)


def free(problem: Problem, candidate: Candidate) -> Placed:
    """From south to north."""
    positions_m = working_m(problem, candidate.positions_m)
    return Placed(Layout(positions_m[np.lexsort(positions_m.T)]))


def off_grid(problem: Problem, candidate: Candidate) -> Placed:
    """A candidate whose positions are not bound to intersections, in the order that suits the case's pattern."""
    pattern = problem.evaluator.case.rules.pattern
    if pattern == "free":
        return free(problem, candidate)
    if pattern == "rows":
        return in_rows(problem, candidate)
    return on_grid(problem, candidate, candidate.grid, candidate.occupied)


def with_moorings(case: Case, placed: Placed, mooring_pattern: MooringPattern | None) -> Placed:
    """The same layout with every turbine's lines and anchors, if it has a mooring pattern."""
    if mooring_pattern is None:
        return placed
    mooring = case.rules.moored
    positions_m = placed.layout.positions_m
    anchors_m = positions_m[:, None] + mooring.lines_m(mooring_pattern, case.seabed, positions_m)
    same_m = SAME_ANCHOR_M if mooring.shared else 0.0
    return placed._replace(moorings=Moorings.of(mooring_pattern.heading_deg % 360, anchors_m, same_m))
