"""The geometry kernels against obvious twins."""

from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from lattices import RAGGED, random_grid, rngs

from windlattice.model.areas import usable_area
from windlattice.model.site import Exclusion, Site
from windlattice.search.geometry.cell import shortest_m
from windlattice.search.geometry.grids import nearest_intersection
from windlattice.search.geometry.outline import build_outline, intersections, offset_counts
from windlattice.search.values import Grid


@given(rngs)
def test_scanlines_find_the_intersections_inside(rng):
    grid, prepared = random_grid(rng), build_outline(RAGGED, np.empty((0, 2)), 100.0)
    assert intersections(prepared, grid).tolist() == naive.intersections(RAGGED, grid).tolist()
    counts = offset_counts(prepared, grid, 4)
    for row, column in np.ndindex(4, 4):
        moved = Grid.of(np.r_[grid[:4], grid.origin_m + np.array([column, row]) @ grid.basis_m / 4])
        assert counts[row, column] == len(naive.intersections(RAGGED, moved, 20))


def test_intersections_on_the_boundary_count():
    prepared = build_outline(shapely.box(0, 0, 3000, 2000), np.empty((0, 2)), 100.0)
    assert len(intersections(prepared, Grid.of([1000, 0, 0, 1000, 0, 0]))) == 12


@given(rngs)
def test_shortest_vector_and_nearest_intersection(rng):
    grid = random_grid(rng)
    slant = rng.integers(-3, 4)
    grid = grid._replace(bx=grid.bx + slant * grid.ax, by=grid.by + slant * grid.ay)
    assert shortest_m(grid) == pytest.approx(naive.shortest(grid.basis_m, 8))
    point, indices = rng.uniform(0, 2000, 2), naive.intersections(shapely.box(-600, -600, 2600, 2600), grid, 60)
    nearest = indices[np.hypot(*(grid.positions_m(indices) - point).T).argmin()]
    assert nearest_intersection(grid, *point) == tuple(nearest)


@given(rngs, st.floats(1, 400))
def test_usable_area_keeps_every_distance_and_little_more(rng, distance_m):
    line = shapely.LineString(rng.uniform(0, 3000, (3, 2)))
    site = Site(RAGGED, (Exclusion("line", line, distance_m),))
    usable = usable_area(replace(builders.case(setback_m=distance_m / 2), site=site))
    assert usable.is_empty or (
        usable.distance(line) >= distance_m - 1e-6 and usable.distance(RAGGED.boundary) >= distance_m / 2 - 1e-6
    )
    assert usable.buffer(1e-6).covers(RAGGED.buffer(-0.51 * distance_m) - line.buffer(1.01 * distance_m))
