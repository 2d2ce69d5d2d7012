"""Maps and figures show each thing at its place and in its size."""

from dataclasses import replace
from types import SimpleNamespace

import builders
import numpy as np
import pytest
import shapely
from builders import on_site

from windlattice import Layout, evaluate
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.inputs.climate import Climate
from windlattice.model.results.outcome import Design
from windlattice.report.input_figures import rose_figure
from windlattice.report.map_view import map_view_of
from windlattice.report.revision import revision_rows
from windlattice.report.svg_map import svg_map
from windlattice.report.wake_field import wake_field

WEST_WIND = Climate([270], [9.0], [[1]])
CASE = builders.case(on_site(shapely.box(0, 0, 2000, 1000)), wind=WEST_WIND)
"""Its map has a margin of 100 m, and its rotor a diameter of 100 m."""
GRID = Lattice(500.0, 400.0, 0.0, 90.0, on_site((500, 300)))


def design_at(*indices, moved_m=0):
    layout = Layout(GRID.positions_m(np.array(indices)) + moved_m, indices=np.array(indices))
    return Design(layout, evaluate(CASE, layout), GRID)


@pytest.mark.parametrize(("moved_m", "south_m", "north_m"), [(0, 350, 650), ((0, 20), 370, 630)])
def test_a_lane_is_drawn_between_the_blade_tips(moved_m, south_m, north_m):
    lanes = map_view_of(CASE, design_at((0, 0), (1, 1), moved_m=moved_m)).lanes
    [lane] = [strip for strip in lanes[0] if strip.contains(on_site(shapely.Point(1000, 500)))]
    assert lane.bounds == pytest.approx(on_site(shapely.box(0, south_m, 2000, north_m)).bounds, abs=1e-6)


def test_the_pages_map_has_north_up():
    design = design_at((0, 0), (1, 1))
    drawn = svg_map(CASE, design, map_view_of(CASE, design), (0, 10))
    assert (drawn["width"], drawn["height"]) == (2200, 1200)
    assert [turbine[2] for turbine in drawn["turbines"]] == [[600, 800], [1100, 400]]


def test_a_wake_is_drawn_downwind_with_the_models_deficit():
    design = design_at((0, 0))
    view = map_view_of(CASE, design)
    field = wake_field(SimpleNamespace(case=CASE, best=design), view).deficit_percent

    def deficit_percent(x_m, y_m):
        shares = (np.array([x_m, y_m]) + 100) / (2200, 1200)
        column, row = (shares * (len(field) - 1)).round().astype(int)
        return field[row, column]

    sigma_d = 0.0324555 * 7 + 8**-0.5
    assert deficit_percent(1200, 300) == pytest.approx(100 * (1 - (1 - 1 / (9 * sigma_d**2)) ** 0.5), rel=0.02)
    assert deficit_percent(100, 300) == deficit_percent(500, 900) == deficit_percent(500, 0) == 0


def test_the_rose_shows_a_west_wind_on_the_left():
    [axes] = rose_figure(WEST_WIND).axes
    corners = np.concatenate([patch.get_xy() for patch in axes.patches])
    tips = corners[corners[:, 1] > 0]
    assert tips[:, 1] == pytest.approx(100)
    right, up = axes.transData.transform(tips).mean(axis=0) - axes.transData.transform((0, 0))
    assert np.degrees(np.arctan2(right, up)) == pytest.approx(-90)


def test_a_revision_states_a_gain_as_positive():
    before, now = design_at((0, 0)), design_at((0, 0), (0, 1))
    outcome = SimpleNamespace(case=replace(CASE, keep=before.layout), best=now, previous=before)
    # At 9 m/s a turbine gives 5/3 MW.
    assert dict(revision_rows(outcome))["Change in AEP"] == "+14.600 GWh, from 14.600 (+100.000%)"
