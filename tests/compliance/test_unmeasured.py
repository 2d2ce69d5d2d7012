"""A rule that cannot be measured is reported as not checked, with the reason."""

import numpy as np
import pytest
import shapely

from windlattice.compliance.checker import check_layout
from windlattice.compliance.findings import Requirements
from windlattice.model.geometry.layout import Layout
from windlattice.model.geometry.site import Site
from windlattice.model.inputs.rules import Rules

LINE = np.outer([0, 1, 2, 3], [1000.0, 0.0])
BLOCK = 1000.0 * np.argwhere(np.ones((3, 3)))
LANES_AND_BEARING = {"min_lane_width_m": 600, "bearing1_deg": (80, 100)}


def not_checked(layout, site=None, **rules):
    verdict = check_layout(layout, Requirements(Rules(500, **rules), site))
    assert verdict.ok
    return {one.rule: one.measured for one in verdict.findings if not one.checked}


def test_substations_are_not_counted_without_a_site():
    assert not_checked(Layout(BLOCK), n_substations=1) == {"substations": "there is no site to count them in"}


def test_substations_are_not_counted_on_too_fine_a_grid():
    site = Site(shapely.box(-1e6, -1e6, 1e6, 1e6))
    assert "too fine" in not_checked(Layout(BLOCK), site, n_substations=1)["substations"]


def test_one_line_leaves_each_rule_on_the_grid_unchecked():
    reasons = not_checked(Layout(LINE), n_substations=1, **LANES_AND_BEARING)
    assert set(reasons) == {"grid-spacing", "min-lane-width", "bearing1", "substations"}


def test_a_perimeter_with_nothing_inside_has_no_grid():
    reasons = not_checked(Layout(BLOCK[[0, 2, 6, 8]]), pattern="perimeter", min_lane_width_m=600)
    assert reasons == dict.fromkeys(["grid-spacing", "min-lane-width"], "no turbine stands inside the perimeter")


@pytest.mark.parametrize("micro_siting_m", [0, 30])
def test_one_row_has_a_bearing_but_no_lanes(micro_siting_m):
    layout = Layout(LINE, indices=np.zeros((4, 2), np.int64))
    reasons = not_checked(layout, pattern="rows", micro_siting_m=micro_siting_m, **LANES_AND_BEARING)
    assert reasons == dict.fromkeys(["row-spacing", "min-lane-width"], "there is only one row")


def test_rows_that_cross_one_line_have_no_known_bearing():
    layout = Layout(LINE[:, ::-1].copy(), indices=np.c_[[0] * 4, range(4)])
    assert "bearing1" in not_checked(layout, pattern="rows", bearing1_deg=(0, 180))


@pytest.mark.parametrize("pattern", ["grid", "rows"])
def test_a_block_has_every_rule_checked(pattern):
    assert not_checked(Layout(BLOCK), pattern=pattern, **LANES_AND_BEARING) == {}
