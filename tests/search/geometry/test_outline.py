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

from windlattice import optimize
from windlattice.model.areas.usable_area import usable_area
from windlattice.model.geometry.shapes import widened
from windlattice.model.geometry.site import Exclusion, Site
from windlattice.search.constraints.cell import shortest_m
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


@pytest.fixture(scope="module")
def detailed():
    wrecks = shapely.MultiPoint(np.random.default_rng(0).uniform(0, 3000, (150, 2)))
    area = RAGGED.segmentize(3) - wrecks.buffer(60)
    return area, build_outline(area, np.empty((0, 2)), 100.0)


@given(rngs)
def test_strips_find_the_intersections_inside_a_detailed_outline(detailed, rng):
    (area, prepared), grid = detailed, random_grid(rng)
    assert len(prepared.edges_m) < 20 and prepared.tolerance_m > 0
    assert intersections(prepared, grid).tolist() == naive.intersections(area, grid).tolist()


def test_a_run_on_a_detailed_outline_obeys_it_and_is_as_good_as_on_the_plain_one():
    plain = optimize(builders.case(setback_m=50), effort="quick")
    fine = optimize(builders.case(builders.PENTAGON.buffer(1).segmentize(2), setback_m=50), effort="quick")
    assert fine.verdict.ok and fine.aep_gwh == pytest.approx(plain.aep_gwh, rel=2e-3)


def test_widening_a_detailed_line_keeps_the_distance_and_little_more():
    x_m = np.arange(0, 3000.0)
    line = shapely.LineString(np.c_[x_m, 200 * np.sin(x_m / 150) + np.random.default_rng(0).normal(0, 0.5, len(x_m))])
    perimeter_class = widened(line, 100).boundary
    assert (
        perimeter_class.distance(line) >= 100
        and shapely.distance(line, shapely.points(shapely.get_coordinates(perimeter_class))).max() < 104
    )


@pytest.mark.parametrize("edge_m", [3000, 5])
def test_intersections_on_the_boundary_count(edge_m):
    prepared = build_outline(shapely.box(0, 0, 3000, 2000).segmentize(edge_m), np.empty((0, 2)), 100.0)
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
