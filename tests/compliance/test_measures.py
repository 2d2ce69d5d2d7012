"""What the check measures, against values that were worked out on paper."""

import builders
import numpy as np
import pytest
import shapely
from builders import on_site

from windlattice import Layout, check
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.inputs.moorings import Mooring

INDICES = np.argwhere(np.ones((3, 3)))
GRID = Lattice.from_basis(np.array([(700.0, 0.0), (300.0, 400.0)]), on_site((500, 500)))
LAYOUT = Layout(GRID.positions_m(INDICES), indices=INDICES)
AREA = on_site(shapely.box(0, 0, 3000, 2000))


def finding(rule, case, layout=LAYOUT):
    [found] = [one for one in check(case, layout).findings if one.rule == rule]
    return found


@pytest.mark.parametrize("micro_siting_m", [0, 20])
@pytest.mark.parametrize(("width_m", "ok"), [(298, True), (302, False)])
def test_a_lane_between_tips_is_one_diameter_narrower(micro_siting_m, width_m, ok):
    rules = {"min_lane_width_m": width_m, "lane_measure": "tip", "lines_of_orientation": 3}
    lane = finding("min-lane-width", builders.case(AREA, micro_siting_m=micro_siting_m, **rules))
    assert (lane.measured, lane.ok) == ("300.0 m", ok)


@pytest.mark.parametrize(("outside_m", "n_free"), [(30, "3"), (50, "0")])
def test_a_micro_sited_substation_may_belong_to_an_intersection_twice_that_distance_outside(outside_m, n_free):
    grid = Lattice(500.0, 500.0, 0.0, 90.0, on_site((100, 100)))
    area = on_site(shapely.box(0, 0, 1600 - outside_m, 1200))
    case = builders.case(area, min_spacing_m=450.0, micro_siting_m=20, n_substations=1)
    assert finding("substations", case, Layout(grid.positions_m(INDICES), indices=INDICES)).measured == n_free


def test_mooring_lines_are_on_their_heading_clockwise_from_north():
    case = builders.case(AREA, mooring=Mooring((150, 150), heading_deg=(20, 20), clearance_m=20))
    verdict = check(case, LAYOUT)
    start_m, end_m = verdict.moorings.segments_m(LAYOUT.positions_m)[0]
    assert verdict.ok and end_m - start_m == pytest.approx((51.303, 140.954), abs=1e-3)
