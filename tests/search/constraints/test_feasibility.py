"""The kernels that bring a point under a pattern, against Shapely."""

from functools import cache

import builders
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from windlattice.model.areas.usable_area import usable_perimeter
from windlattice.search.constraints.locations import NOWHERE_M
from windlattice.search.constraints.pattern import build_pattern_constraints
from windlattice.search.constraints.projection import feasible_grid, project, region_of
from windlattice.search.constraints.site import build_local_site
from windlattice.search.geometry.edges import build_edges, edge_near, foot
from windlattice.search.values import Grid

AREA = shapely.box(0, 0, 4000, 3000) - shapely.box(2500, 1800, 4000, 3000) - shapely.Point(1200, 1200).buffer(400)
POINTS = np.random.default_rng(0).uniform((0, 0), (4000, 3000), (400, 2))


def test_the_edge_that_is_found_is_nearly_always_the_nearest():
    edges = build_edges(AREA.boundary, AREA)
    found_m = np.sqrt([foot(edges, edge_near(edges, x, y), x, y)[1] for x, y in POINTS])
    excess_m = found_m - shapely.distance(AREA.boundary, shapely.points(POINTS))
    assert (abs(excess_m) < 1e-9).mean() > 0.97 and excess_m.max() < 2 * edges.cell_m


@cache
def pattern_constraints_of(pattern):
    case = builders.case(AREA, pattern=pattern, micro_siting_m=0 if pattern == "free" else 80)
    return build_pattern_constraints(case, build_local_site(case, 12))


@pytest.mark.parametrize("pattern", ["grid", "rows", "perimeter", "free"])
@given(st.floats(0, np.pi), st.booleans())
def test_a_projected_point_is_feasible(pattern, angle, to_edge):
    constraints = pattern_constraints_of(pattern)
    a, b = 500 * np.exp(1j * angle), 450 * np.exp(1j * (angle + 1.3))
    grid = feasible_grid(constraints, Grid(a.real, a.imag, b.real, b.imag, 20.0, 30.0))[1]
    region = region_of(constraints, grid)
    locations = [
        location for x, y in POINTS[:60] if (location := project(constraints, region, x, y, to_edge)).x != NOWHERE_M
    ]
    assert locations
    for location in locations:
        point = shapely.Point(location[:2])
        k1 = 0 if pattern == "rows" else location.k1
        offset_m = location[:2] - grid.positions_m(np.array([[k1, location.k2]]))[0]
        assert AREA.distance(point) < 3e-4
        assert (
            not location.on_edge or (AREA.exterior if pattern == "perimeter" else AREA.boundary).distance(point) < 1e-4
        )
        if pattern == "rows":
            assert abs(offset_m @ grid.basis_m[1]) / np.hypot(grid.bx, grid.by) < 80.001
        elif pattern == "grid" or (pattern == "perimeter" and not location.on_edge):
            assert np.hypot(*offset_m) < 80.001


@pytest.mark.parametrize("setback_m", [0, 150, 900])
def test_the_perimeter_lies_at_the_setback_and_clear_of_holes(setback_m):
    lines = usable_perimeter(builders.case(AREA, setback_m=setback_m, pattern="perimeter"))
    points = shapely.points(shapely.get_coordinates(lines.segmentize(5)))
    assert len(points) or setback_m == 900
    assert (shapely.distance(AREA.boundary, points) > setback_m - 1e-6).all()
    assert (shapely.distance(AREA.exterior, points) < 1.0005 * setback_m + 1e-6).all()
