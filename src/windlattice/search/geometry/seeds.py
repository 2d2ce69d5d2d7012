"""First guesses at a grid, from the boundary's edges and from the wind."""

import math

import numpy as np

from windlattice.energy.jit import kernel
from windlattice.model.arrays import Floats, Ints
from windlattice.search.geometry.cell import CellRules, conformed, densest_cell_m2, reduced
from windlattice.search.geometry.grids import grid_in
from windlattice.search.geometry.site import LocalSite
from windlattice.search.values import Grid

_INSET_M = 2e-3
_SHAKES, _HARDEST_SHAKE = 60, 0.6
_PARALLEL = math.sin(math.radians(1.5))


def cell_area_range_m2(site: LocalSite) -> tuple[float, float]:
    """The cell areas worth trying: from the densest that the rules or the budget allow to the sparsest that can fit."""
    constraints, area = site.constraints, site.area
    needed = constraints.n_needed + len(constraints.outline.reserved_m)
    # With rows on the boundary, a cell of side s gives about area / s**2 + perimeter / (2 s) + 1 intersections.
    rim_m = area.length / 2
    side_m = min((rim_m + math.sqrt(rim_m**2 + 4 * area.area * needed)) / (2 * needed), 2 * constraints.extent.radius_m)
    low = max(
        densest_cell_m2(constraints.cell), area.area / (3 * needed + 2000), (constraints.extent.radius_m / 250) ** 2
    )
    return low, max(low, side_m**2)


def _left(vectors: Floats) -> Floats:
    return np.c_[-vectors[:, 1], vectors[:, 0]]


def _cross(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


@kernel
def _untangle(cell: CellRules, grids: Floats, rng: np.random.Generator) -> None:
    """Shake each grid, harder and harder, until its mooring lines keep clear. At first its rows keep their bearing."""
    for seed in range(len(grids)):
        ax, ay, bx, by, x0, y0 = grid_in(grids, seed)
        for attempt in range(_SHAKES):
            size = _HARDEST_SHAKE * attempt / _SHAKES
            turn = size * (rng.random() - 0.5) if 2 * attempt > _SHAKES else 0.0
            along, across = 1 + size * (rng.random() - 0.4), 1 + size * (rng.random() - 0.4)
            slide = 2 * size * (rng.random() - 0.5)
            shaken = Grid(
                along * (ax - turn * ay),
                along * (ay + turn * ax),
                across * bx + slide * ax,
                across * by + slide * ay,
                x0,
                y0,
            )
            allowed, grid = conformed(cell, reduced(cell, shaken))
            if allowed:
                for part in range(len(grid)):
                    grids[seed, part] = grid[part]
                break


class Seeder:
    """Draws grids with a row on a long edge, often a second family of rows on another, or along calm directions."""

    def __init__(self, site: LocalSite, direction_cost: Floats, first_deg: float) -> None:
        self.cell, self.extent = site.constraints.cell, site.constraints.extent
        starts_m, ends_m = site.long_edges_m[:, :2], site.long_edges_m[:, 2:]
        lengths_m = np.hypot(*(ends_m - starts_m).T)
        self.along, self.chance = (ends_m - starts_m) / lengths_m[:, None], lengths_m**2 / (lengths_m**2).sum()
        self.points_m = (starts_m + ends_m) / 2 + _INSET_M * _left(self.along)
        self.bearings = np.radians(first_deg + np.arange(len(direction_cost)) * 360 / len(direction_cost))
        calm = np.exp(-3 * (direction_cost - direction_cost.min()) / max(float(np.ptp(direction_cost)), 1e-12))
        self.calm = calm / calm.sum()

    def _pick(self, rng: np.random.Generator, weights: Floats) -> Ints:
        """One edge for each row of weights."""
        return np.asarray(np.argmax(weights / rng.standard_exponential(weights.shape), axis=1))

    def _snap(self, rng: np.random.Generator, edge: Ints, pitch_m: Floats, chance: float) -> Floats:
        """Sometimes adjust the distance between rows so that a second, parallel edge gets a row too."""
        along = self.along[edge]
        gaps_m = abs(_cross(along[:, None], self.points_m - self.points_m[edge][:, None]))
        weights = (
            self.chance * (abs(_cross(along[:, None], self.along)) < _PARALLEL) * (gaps_m > 0.6 * pitch_m[:, None])
        )
        gap_m = gaps_m[np.arange(len(edge)), self._pick(rng, weights)] * (1 - 1e-3 * rng.random(len(edge)))
        snapped_m = gap_m / np.maximum(np.floor(gap_m / pitch_m + 0.3), 1)
        return np.where(weights.any(axis=1) & (rng.random(len(edge)) < chance), snapped_m, pitch_m)

    def draw(self, rng: np.random.Generator, cell_areas_m2: Floats) -> Floats:
        """A row for one grid of about each cell area. They have yet to be brought within the rules."""
        count = len(cell_areas_m2)
        first = rng.choice(len(self.chance), count, p=self.chance)
        bearing = rng.choice(self.bearings, count, p=self.calm) + rng.normal(
            0, self.bearings[1] - self.bearings[0], count
        )
        on_edge = rng.random(count) < 0.75
        u = np.where(on_edge[:, None], self.along[first], np.c_[np.sin(bearing), np.cos(bearing)])
        # The length along the rows leaves room for the minimum spacing between them, and favours that minimum.
        least_m = self.cell.min_spacing_m
        most_m = np.maximum(np.minimum(cell_areas_m2 / (0.45 * least_m), 2.2 * np.sqrt(cell_areas_m2)), least_m)
        low_m = np.maximum(least_m, np.sqrt(cell_areas_m2) / 2.2)
        length_m = low_m * (most_m / low_m) ** np.maximum(rng.uniform(-0.15, 1, count), 0)
        pitch_m = cell_areas_m2 / length_m
        pitch_m = np.where(on_edge, self._snap(rng, first, pitch_m, 0.5), pitch_m)
        length_m = np.maximum(cell_areas_m2 / pitch_m, least_m)
        # A second edge is parallel to m a + n b, whose rows cut a into n parts.
        second = self._pick(rng, self.chance * (abs(_cross(u[:, None], self.along)) > 0.3))
        v, parts = self.along[second], rng.choice([1, 1, 1, 2, 3], count)
        sine = _cross(u, v)
        on_two = (abs(sine) > 0.3) & (rng.random(count) < 0.75)
        sine = np.where(on_two, sine, 1)
        length_m = np.where(
            on_two, self._snap(rng, second, length_m * abs(sine) / parts, 0.4) * parts / abs(sine), length_m
        )
        a = u * length_m[:, None]
        slant = np.where(on_two, rng.integers(0, parts) / parts, rng.random(count))
        b = np.where(on_two[:, None], v / sine[:, None], _left(u)) * pitch_m[:, None] + slant[:, None] * a
        anchor_m = np.where(
            on_edge[:, None], self.points_m[first], np.array(self.extent[:2]) + rng.random((count, 1)) * b
        )
        shift = _cross(self.points_m[second] - anchor_m, v) / sine / length_m + rng.integers(0, parts) / parts
        origin_m = anchor_m + np.where(on_two, shift, rng.random(count))[:, None] * a
        grids = self._within_ranges(rng, np.c_[a, b, origin_m])
        if self.cell.may_tangle:
            _untangle(self.cell, grids, rng)
        return grids

    def _within_ranges(self, rng: np.random.Generator, grids: Floats) -> Floats:
        """Where rules name a direction, label the vectors either way, and redraw what falls outside its range."""
        count = len(grids)
        if all(side.free and side.most_m == math.inf for side in self.cell.sides):
            return grids
        swap = rng.random(count) < 0.5
        grids[swap, :4] = grids[swap][:, [2, 3, 0, 1]]
        for side, (middle, half, low_m, high_m, _) in enumerate(self.cell.sides):
            x, y = grids[:, 2 * side], grids[:, 2 * side + 1]
            angle, length_m = np.arctan2(y, x), np.hypot(x, y)
            outside = abs((angle - middle + np.pi / 2) % np.pi - np.pi / 2) > half
            angle = np.where(outside, middle + half * np.clip(rng.uniform(-1.1, 1.1, count), -1, 1), angle)
            if np.isfinite(high_m):
                redrawn_m = low_m + (high_m - low_m) * np.clip(rng.uniform(-0.1, 1.1, count), 0, 1)
                length_m = np.where((length_m < low_m) | (length_m > high_m), redrawn_m, length_m)
            grids[:, 2 * side], grids[:, 2 * side + 1] = length_m * np.cos(angle), length_m * np.sin(angle)
        return grids
