"""Costs and the wind map reach the search at the right place and in the right amount."""

from dataclasses import replace

import builders
import numpy as np
import pytest
from builders import CORNER_M, on_site

from windlattice.energy.evaluator import Evaluator
from windlattice.model.geometry.rasters import Raster
from windlattice.model.inputs.climate import Climate, WindMap
from windlattice.model.inputs.money import ByDepth, Economics
from windlattice.model.results.farm_costs import Foundations, PerTurbine
from windlattice.search.constraints.site import build_local_site
from windlattice.search.pricing import PenaltyRaster, Pricing
from windlattice.search.surrogate.penalties import penalty_at_gwh

FOUNDATIONS = Foundations(builders.seabed(lambda x, y: 20 + x / 100 + y / 500), ByDepth([10, 60], [1e6, 6e6]))
FROM_CORNER_M = np.array([(500.0, 1000.0), (2000.0, 500.0)])
"""The water is 27 and 41 m deep there."""


def test_a_cost_is_read_where_a_local_position_lies():
    pricing = Pricing((FOUNDATIONS,), CORNER_M, money_per_gwh=1e6)
    assert pricing.position_penalties_gwh(FROM_CORNER_M) == pytest.approx([2.7, 4.1])


def test_the_cost_of_energy_prices_a_gwh_at_the_whole_cost_over_the_aep():
    pricing = Pricing((FOUNDATIONS, PerTurbine("turbines", 5e6)), CORNER_M)
    priced = pricing.for_lcoe(Economics(None, 20, 0.07), FROM_CORNER_M, 30.0)
    assert priced.money_per_gwh == pytest.approx((2.7e6 + 4.1e6 + 2 * 5e6) / 30)


def test_the_least_penalty_is_taken_off_every_turbines_score():
    plain = builders.problem(builders.case(n_turbines=5))
    flat = replace(FOUNDATIONS, seabed=builders.seabed(lambda x, y: 30))
    priced = plain.priced(Pricing((flat,), plain.site.offset_m, money_per_gwh=1e6))
    assert plain.lossless_score_gwh(plain.fine) - priced.lossless_score_gwh(priced.fine) == pytest.approx(5 * 3.0)


def test_the_penalty_for_the_wind_is_what_a_lone_turbine_lacks_at_that_place():
    # The one wind fills the turbine's 3 MW. It blows for 40 % of the time at x = -1000 m, and 80 % at x = 4000 m.
    x, y = on_site([(-1000, -1000), (4000, 4000)]).T
    shares = np.array([[0.4, 0.8], [0.4, 0.8]]).reshape(2, 2, 1, 1)
    wind_map = WindMap(Raster(x, y, shares), np.ones((1, 1)), is_weibull=False)
    case = builders.case(wind=Climate([270], [15.0], [[0.6]], wind_map=wind_map))
    site = build_local_site(case, case.n_turbines)
    evaluator = Evaluator(case, site.offset_m)
    penalties = PenaltyRaster(evaluator, site).penalties(Pricing())
    local_m = on_site(FROM_CORNER_M) - site.offset_m
    found_gwh = [penalties.fixed_gwh + penalty_at_gwh(penalties, *point_m) for point_m in local_m]
    assert found_gwh == pytest.approx(3 * 8.76 * (0.6 - np.array([0.52, 0.64])), abs=1e-4)
