"""First guesses at a grid, from the boundary's edges and from the wind.

Good grids often have a row on a long edge of the site, or rows along a direction in which wakes take little energy.

The shares and ranges here only steer the guesses, and were set on Borssele with the search's other constants. To fit
one again, change it and run `benchmarks/borssele.py quick`. Watch the median AEP and its spread over the seeds, and
then confirm on other sites with `benchmarks/generality.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import kernel
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.search.constraints.cell import CellRules, Side, conformed, densest_cell_m2, reduced
from windlattice.search.constraints.site import LocalSite
from windlattice.search.geometry.grids import grid_in, put_grid
from windlattice.search.values import Grid

_MOST_POINTS_PER_NEEDED, _MOST_EXTRA_POINTS = 3, 2000
"""A grid may have so many intersections for each that is needed, and so many more. A denser one is too slow."""
_MOST_CELLS_PER_RADIUS = 250
"""The same limit for a site that is wide but has little area."""

_INSET_M = 2e-3
"""A row on an edge lies this far inside it, so that rounding cannot put it outside."""
_CALM_PREFERENCE = 3
"""The direction with the least loss is drawn e to this power times as often as that with the most."""
_ON_EDGE_SHARE = 0.75
"""The share of grids that have a row on an edge."""
_ON_SECOND_EDGE_SHARE = 0.75
"""The share of grids that have a crossing row on a second edge."""
_PARALLEL_SINE = math.sin(math.radians(1.5))
"""Two directions are parallel if the sine of their angle is below this."""
_CROSSING_SINE = 0.3
"""They cross if it is above this."""
_DIVISIONS = (1, 1, 1, 2, 3)
"""Crossing rows divide the step along a row into one of these numbers of parts."""

_MOST_STRETCH = 2.2
"""The step along a row is within this factor of the side of a square cell."""
_LEAST_PITCH_SPACINGS = 0.45
"""The least distance between rows, in minimum spacings. Staggered rows may be closer than the turbines."""
_SHORTEST_STEP_WEIGHT = 0.15
"""How often the step along a row is the shortest allowed, relative to all longer steps together."""
_RANGE_OVERSHOOT = 0.1
"""Draws go beyond a rule's range by this share and are clipped, so that the range's ends are tried too."""

_SNAP_ROWS_SHARE, _SNAP_CROSSING_ROWS_SHARE = 0.5, 0.4
"""How often rows, and crossing rows, are spaced so that the opposite edge gets a row too."""
_LEAST_GAP_PITCHES = 0.6
"""An opposite edge is at least so many row distances away."""
_GAP_MARGIN = 1e-3
"""The last row stays inside the opposite edge by up to this share of the gap."""
_ROUND_UP = 0.3
"""A gap gets one more row if it lacks less than this share of a row distance."""

_PERTURBATIONS, _HARDEST_PERTURBATION = 60, 0.6
"""How often a tangled grid is perturbed, and the size of the last perturbation as a share of the cell."""
_SHRINKING_SHARE = 0.4
"""The share of perturbations that shorten a vector. Most lengthen it, because that gives the lines room."""


def cell_area_range_m2(site: LocalSite) -> tuple[float, float]:
    """The cell areas worth trying: from the densest that the rules or the budget allow to the sparsest that can fit."""
    constraints = site.constraints
    area_m2 = site.area.area
    radius_m = constraints.extent.radius_m
    needed = constraints.n_needed + len(constraints.outline.reserved_m)

    least_m2 = max(
        densest_cell_m2(constraints.cell),
        area_m2 / (_MOST_POINTS_PER_NEEDED * needed + _MOST_EXTRA_POINTS),
        (radius_m / _MOST_CELLS_PER_RADIUS) ** 2,
    )

    # With rows on the boundary, a cell of side s gives about area / s**2 + perimeter / (2 s) + 1 intersections.
    half_perimeter_m = site.area.length / 2
    side_m = (half_perimeter_m + math.sqrt(half_perimeter_m**2 + 4 * area_m2 * needed)) / (2 * needed)
    side_m = min(side_m, 2 * radius_m)
    return least_m2, max(least_m2, side_m**2)


def _left(vectors: Floats) -> Floats:
    """Each vector turned a quarter turn anticlockwise."""
    return np.c_[-vectors[:, 1], vectors[:, 0]]


def _cross(a: Floats, b: Floats) -> Floats:
    """The cross products of vectors. For unit vectors, these are the sines of the angles from a to b."""
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def _pick(rng: np.random.Generator, weights: Floats) -> Ints:
    """Draw one column for each row of weights, with a probability in proportion to its weight."""
    keys = rng.standard_exponential(weights.shape)
    np.divide(weights, keys, out=keys)
    return np.asarray(keys.argmax(axis=1))


@kernel
def _untangle(cell: CellRules, grids: Floats, rng: np.random.Generator) -> None:
    """Perturb each grid, harder and harder, until its mooring lines keep clear.

    A perturbation turns and scales the vector a, and scales b and slides it along a. In the first half of the attempts
    the rows keep their bearing. `grids` is (grid, the six numbers of a `Grid`) in metres, and is changed in place.
    """
    for seed in range(len(grids)):
        ax, ay, bx, by, x0, y0 = grid_in(grids, seed)
        for attempt in range(_PERTURBATIONS):
            size = _HARDEST_PERTURBATION * attempt / _PERTURBATIONS
            turn = 0.0
            if 2 * attempt > _PERTURBATIONS:
                turn = size * (rng.random() - 0.5)
            scale_a = 1 + size * (rng.random() - _SHRINKING_SHARE)
            scale_b = 1 + size * (rng.random() - _SHRINKING_SHARE)
            slide = 2 * size * (rng.random() - 0.5)
            perturbed = Grid(
                scale_a * (ax - turn * ay),
                scale_a * (ay + turn * ax),
                scale_b * bx + slide * ax,
                scale_b * by + slide * ay,
                x0,
                y0,
            )
            allowed, grid = conformed(cell, reduced(cell, perturbed))
            if allowed:
                put_grid(grid, grids, seed)
                break


def _redrawn_within(rng: np.random.Generator, side: Side, vectors_m: Floats) -> Floats:
    """Vectors (grid, xy), with a new angle or length wherever the old one is outside the side's range."""
    count = len(vectors_m)
    angle = np.arctan2(vectors_m[:, 1], vectors_m[:, 0])
    length_m = np.hypot(vectors_m[:, 0], vectors_m[:, 1])

    turn = (angle - side.middle_angle + np.pi / 2) % np.pi - np.pi / 2
    share = np.clip(rng.uniform(-1 - _RANGE_OVERSHOOT, 1 + _RANGE_OVERSHOOT, count), -1, 1)
    angle = np.where(abs(turn) > side.half_angle, side.middle_angle + side.half_angle * share, angle)

    if np.isfinite(side.most_m):
        share = np.clip(rng.uniform(-_RANGE_OVERSHOOT, 1 + _RANGE_OVERSHOOT, count), 0, 1)
        redrawn_m = side.least_m + (side.most_m - side.least_m) * share
        is_outside = (length_m < side.least_m) | (length_m > side.most_m)
        length_m = np.where(is_outside, redrawn_m, length_m)
    return np.c_[length_m * np.cos(angle), length_m * np.sin(angle)]


class _Rows(NamedTuple):
    """The rows along the vector a. The first axis of each array is the grid."""

    edge: Ints
    on_edge: Flags  # whether a row lies on that edge
    direction: Floats  # unit vectors
    step_m: Floats  # between neighbours in a row
    pitch_m: Floats  # between rows


class _CrossingRows(NamedTuple):
    """A second family of rows, along m a + n b. The first axis of each array is the grid."""

    edge: Ints
    on_edge: Flags  # whether a row lies on that edge
    direction: Floats  # the edge's unit vector
    sine: Floats  # of the angle from the first rows; 1 if not on the edge
    divisions: Ints  # n: these rows cut the vector a into so many parts


class GridSampler:
    """Draws grids with a row on a long edge, often a second family of rows on another, or along calm directions.

    `direction_loss` has the wake loss of a row along each of some evenly spaced bearings, from `first_deg` on.
    """

    def __init__(self, site: LocalSite, direction_loss: Floats, first_deg: float) -> None:
        self.cell = site.constraints.cell
        self.extent = site.constraints.extent

        starts_m, ends_m = site.long_edges_m[:, :2], site.long_edges_m[:, 2:]
        lengths_m = np.hypot(*(ends_m - starts_m).T)
        self.edge_directions = (ends_m - starts_m) / lengths_m[:, None]
        self.edge_probability = lengths_m**2 / (lengths_m**2).sum()
        self.edge_middles_m = (starts_m + ends_m) / 2 + _INSET_M * _left(self.edge_directions)

        # These arrays are (edge, other edge). Thousands of grids are drawn at once, and look their edges up here.
        directions = self.edge_directions[:, None]
        self.edge_gaps_m = abs(_cross(directions, self.edge_middles_m - self.edge_middles_m[:, None]))
        is_parallel = abs(_cross(directions, self.edge_directions)) < _PARALLEL_SINE
        self.parallel_probability = np.where(is_parallel, self.edge_probability, 0.0)

        n_bearings = len(direction_loss)
        self.bearings = np.radians(first_deg + np.arange(n_bearings) * 360 / n_bearings)
        loss_range = max(float(np.ptp(direction_loss)), 1e-12)
        calmness = np.exp(-_CALM_PREFERENCE * (direction_loss - direction_loss.min()) / loss_range)
        self.bearing_probability = calmness / calmness.sum()

    def draw(self, rng: np.random.Generator, cell_areas_m2: Floats) -> Floats:
        """One grid of about each cell area, as rows of six numbers. They have yet to be brought within the rules."""
        rows = self._draw_rows(rng, cell_areas_m2)
        crossing = self._draw_crossing_rows(rng, rows)
        rows = self._snap_step(rng, rows, crossing)
        a_m, b_m = self._draw_vectors_m(rng, rows, crossing)
        origin_m = self._draw_origin_m(rng, rows, crossing, a_m, b_m)
        grids = self._within_ranges(rng, np.c_[a_m, b_m, origin_m])
        if self.cell.may_tangle:
            _untangle(self.cell, grids, rng)
        return grids

    def _least_step_m(self, direction: Floats) -> Floats | float:
        """The spacing along each of some unit vectors."""
        cell = self.cell
        if not cell.downwind_m:
            return cell.min_spacing_m
        along = direction @ cell.downwind
        across = _cross(direction, np.array(cell.downwind))
        return np.asarray(1 / np.hypot(along / cell.downwind_m, across / cell.min_spacing_m))

    def _draw_rows(self, rng: np.random.Generator, cell_areas_m2: Floats) -> _Rows:
        """Rows along an edge or along a calm bearing, spaced to give each cell area."""
        count = len(cell_areas_m2)
        edge = rng.choice(len(self.edge_probability), count, p=self.edge_probability)
        bearing = rng.choice(self.bearings, count, p=self.bearing_probability)
        bearing = bearing + rng.normal(0, self.bearings[1] - self.bearings[0], count)
        on_edge = rng.random(count) < _ON_EDGE_SHARE
        direction = np.where(on_edge[:, None], self.edge_directions[edge], np.c_[np.sin(bearing), np.cos(bearing)])

        # The step is drawn evenly in its logarithm. It leaves room between the rows, and favours its lower limit.
        spacing_m = self._least_step_m(direction)
        square_side_m = np.sqrt(cell_areas_m2)
        shortest_m = np.maximum(spacing_m, square_side_m / _MOST_STRETCH)
        least_pitch_m = _LEAST_PITCH_SPACINGS * self.cell.min_spacing_m
        longest_m = np.minimum(cell_areas_m2 / least_pitch_m, _MOST_STRETCH * square_side_m)
        longest_m = np.maximum(longest_m, spacing_m)
        exponent = np.maximum(rng.uniform(-_SHORTEST_STEP_WEIGHT, 1, count), 0)
        step_m = shortest_m * (longest_m / shortest_m) ** exponent

        pitch_m = cell_areas_m2 / step_m
        pitch_m = np.where(on_edge, self._snapped_pitch_m(rng, edge, pitch_m, _SNAP_ROWS_SHARE), pitch_m)
        step_m = np.maximum(cell_areas_m2 / pitch_m, spacing_m)
        return _Rows(edge, on_edge, direction, step_m, pitch_m)

    def _draw_crossing_rows(self, rng: np.random.Generator, rows: _Rows) -> _CrossingRows:
        """For most grids, a second edge that crosses the rows and gets a row of its own."""
        count = len(rows.edge)
        crosses = abs(_cross(rows.direction[:, None], self.edge_directions)) > _CROSSING_SINE
        edge = _pick(rng, self.edge_probability * crosses)
        direction = self.edge_directions[edge]
        divisions = rng.choice(_DIVISIONS, count)
        sine = _cross(rows.direction, direction)
        on_edge = (abs(sine) > _CROSSING_SINE) & (rng.random(count) < _ON_SECOND_EDGE_SHARE)
        return _CrossingRows(edge, on_edge, direction, np.where(on_edge, sine, 1), divisions)

    def _snap_step(self, rng: np.random.Generator, rows: _Rows, crossing: _CrossingRows) -> _Rows:
        """Sometimes adjust the step along the rows, so that the crossing rows reach an opposite edge too."""
        pitch_m = rows.step_m * abs(crossing.sine) / crossing.divisions
        pitch_m = self._snapped_pitch_m(rng, crossing.edge, pitch_m, _SNAP_CROSSING_ROWS_SHARE)
        step_m = pitch_m * crossing.divisions / abs(crossing.sine)
        return rows._replace(step_m=np.where(crossing.on_edge, step_m, rows.step_m))

    def _snapped_pitch_m(self, rng: np.random.Generator, edge: Ints, pitch_m: Floats, share: float) -> Floats:
        """The distances between rows that start on an edge. A share of them put a row on a parallel edge too."""
        count = len(edge)

        # These arrays are (grid, other edge).
        is_far_enough = self.edge_gaps_m[edge] > _LEAST_GAP_PITCHES * pitch_m[:, None]
        weights = self.parallel_probability[edge]
        weights *= is_far_enough

        opposite = _pick(rng, weights)
        has_opposite = weights[np.arange(count), opposite] > 0
        gap_m = self.edge_gaps_m[edge, opposite] * (1 - _GAP_MARGIN * rng.random(count))
        n_pitches = np.maximum(np.floor(gap_m / pitch_m + _ROUND_UP), 1)
        is_snapped = has_opposite & (rng.random(count) < share)
        return np.where(is_snapped, gap_m / n_pitches, pitch_m)

    def _draw_stagger(self, rng: np.random.Generator, rows: _Rows) -> tuple[Floats, Floats]:
        """The distance between rows, and how far each is shifted along the last, in steps.

        Close rows keep the minimum spacing only if they are staggered. A cell that broke it would be enlarged as a
        whole, and so hardly any seed would be dense.
        """
        spacing_m = self.cell.min_spacing_m
        least_pitch_m = np.sqrt(np.maximum(spacing_m**2 - (rows.step_m / 2) ** 2, 0))
        pitch_m = np.maximum(rows.pitch_m, least_pitch_m)
        least_shift = np.sqrt(np.maximum(spacing_m**2 - pitch_m**2, 0)) / rows.step_m
        return pitch_m, least_shift + (1 - 2 * least_shift) * rng.random(len(pitch_m))

    def _draw_vectors_m(self, rng: np.random.Generator, rows: _Rows, crossing: _CrossingRows) -> tuple[Floats, Floats]:
        """The vector a is one step along a row. The vector b leads to the next row, and then some way along it."""
        a_m = rows.direction * rows.step_m[:, None]
        whole_parts = rng.integers(0, crossing.divisions) / crossing.divisions
        staggered_pitch_m, shift = self._draw_stagger(rng, rows)
        slant = np.where(crossing.on_edge, whole_parts, shift)
        pitch_m = np.where(crossing.on_edge, rows.pitch_m, staggered_pitch_m)
        along_edge = crossing.direction / crossing.sine[:, None]
        to_next_row = np.where(crossing.on_edge[:, None], along_edge, _left(rows.direction))
        return a_m, to_next_row * pitch_m[:, None] + slant[:, None] * a_m

    def _draw_origin_m(
        self, rng: np.random.Generator, rows: _Rows, crossing: _CrossingRows, a_m: Floats, b_m: Floats
    ) -> Floats:
        """An origin that puts rows on their edges, and is random where they have none."""
        count = len(a_m)
        anywhere_m = np.array([self.extent.x, self.extent.y]) + rng.random((count, 1)) * b_m
        on_row_m = np.where(rows.on_edge[:, None], self.edge_middles_m[rows.edge], anywhere_m)

        # Go along that row to where it meets the second edge, and then a whole number of crossing rows further.
        to_edge_m = _cross(self.edge_middles_m[crossing.edge] - on_row_m, crossing.direction) / crossing.sine
        steps = to_edge_m / rows.step_m + rng.integers(0, crossing.divisions) / crossing.divisions
        steps = np.where(crossing.on_edge, steps, rng.random(count))
        return np.asarray(on_row_m + steps[:, None] * a_m)

    def _within_ranges(self, rng: np.random.Generator, grids: Floats) -> Floats:
        """Where rules name a direction, label the vectors either way, and redraw what falls outside its range."""
        if all(side.free and side.most_m == math.inf for side in self.cell.sides):
            return grids
        is_swapped = rng.random(len(grids)) < 0.5
        grids[is_swapped, :4] = grids[is_swapped][:, [2, 3, 0, 1]]
        grids[:, 0:2] = _redrawn_within(rng, self.cell.sides[0], grids[:, 0:2])
        grids[:, 2:4] = _redrawn_within(rng, self.cell.sides[1], grids[:, 2:4])
        return grids
