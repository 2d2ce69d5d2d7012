"""The model's small formulas, against values that were worked out on paper."""

import builders
import numpy as np
import pytest
from builders import on_site

from windlattice.model.geometry.lattice import Lattice
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.rules import Rules
from windlattice.model.results.farm_costs import Cables
from windlattice.model.results.outcome import Energy


@pytest.mark.parametrize(("width_m", "measure", "pitch_m"), [(500, "tip", 720), (500, "centre", 500), (0, "tip", 0)])
def test_a_lane_between_tips_needs_one_diameter_more_between_centres(width_m, measure, pitch_m):
    assert Rules(300.0, min_lane_width_m=width_m, lane_measure=measure).lane_pitch_m(220.0) == pitch_m


def test_the_third_lane_runs_along_the_shorter_diagonal():
    # The cell has 280,000 m². Its sides are 700 and 500 m long, and its shorter diagonal is (400, -400).
    grid = Lattice.from_basis(np.array([(700.0, 0.0), (300.0, 400.0)]), np.zeros(2))
    assert grid.lane_widths_m == pytest.approx((400, 560, 700 / 2**0.5))


def test_a_raster_is_bilinear_between_its_nodes():
    seabed = builders.seabed(lambda x, y: 20 + x / 100 + y / 50 + x * y / 1e5)
    assert seabed.at(on_site([(100, 300), (1200, 50)])) == pytest.approx([27.3, 33.6])


def test_the_turbulence_at_a_speed_is_weighted_by_how_often_each_direction_has_it():
    wind = Climate([0, 180], [6, 10], [[0.1, 0.3], [0.3, 0.3]], turbulence_by_bin=[[0.12, 0.08], [0.04, 0.06]])
    assert wind.turbulence_at(np.array([6, 8, 10])) == pytest.approx([0.06, 0.065, 0.07])


def test_every_loss_is_a_share_of_the_gross_energy():
    unblocked = Energy([45.0, 35.0], [80.0], [100.0], isolated_aep_gwh=85.0)
    energy = Energy([44.0, 34.0], [78.0], [100.0], isolated_aep_gwh=83.0, unblocked=unblocked, limited_gwh=71.0)
    assert (energy.internal_loss_percent, energy.external_loss_percent) == pytest.approx((15, 5))
    assert (energy.blockage_loss_percent, energy.export_loss_percent) == pytest.approx((2, 7))


def test_a_turbine_pays_its_share_of_a_full_cable_to_the_nearest_substation():
    cables = Cables((CableType(2, 200.0), CableType(5, 350.0)))
    costs = cables.per_position(on_site([(300, 400), (2000, 100)]), on_site([(0, 0), (2000, 0)]))
    assert costs == pytest.approx([500 * 70, 100 * 70])
