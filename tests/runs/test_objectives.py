"""What a run hands to the search as its goal, and how it compares what comes back."""

from dataclasses import replace

import builders
import numpy as np
import pytest
from builders import on_site

from windlattice import price, sweep
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.money import Economics
from windlattice.model.options.declared import RunOptions
from windlattice.runs.preparation.problem_setup import with_objective
from windlattice.runs.preparation.searched_case import searched_case
from windlattice.runs.preparation.settings import prepare
from windlattice.runs.selection.objective_bounds import merit

COSTED = replace(builders.case(), economics=Economics(70, 25, 0.06, turbine_cost=5e6))
PAIR_M = on_site([(500, 500), (900, 500)])


def test_under_an_export_limit_a_speed_weighs_as_much_as_its_unclipped_time():
    # At 11 m/s the pair gives 5.6 MW side by side, and under 5 MW in the west wind, where one is in the other's wake.
    wind = Climate([0, 20, 180, 270], [6.0, 11.0, 20.0], np.full((4, 3), 1 / 12))
    searched = searched_case(replace(builders.case(wind=wind), export_limit_w=5e6), PAIR_M)
    assert searched.climate.probability == pytest.approx(wind.probability * [1, 0.25, 0.01])
    assert searched.export_limit_w is None


def test_the_search_expects_the_substation_amid_the_turbines():
    pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    case = replace(COSTED, cable_types=(CableType(4, 300.0),))
    case, settings = prepare(case, RunOptions(objective="value", cables=True))
    problem, start = builders.problem_and_start(case)
    [expected_m] = with_objective(problem, settings, [start])[0].pricing.substations_m
    assert expected_m == pytest.approx((start.positions_m + problem.site.offset_m).mean(axis=0), abs=400)


def test_a_lower_cost_of_energy_is_the_greater_merit():
    design = price(COSTED, PAIR_M)
    _, settings = prepare(COSTED, RunOptions(objective="lcoe"))
    assert merit(design, settings) == pytest.approx(-1e7 / COSTED.economics.sold_mwh(design.energy.aep_gwh))


def test_the_cost_of_alignment_is_a_share_of_the_better_aep(small_budgets):
    grid, free = sweep(builders.case(), {"pattern": ["grid", "free"]}, effort="quick")
    lost_gwh = free["aep_gwh"] - grid["aep_gwh"]
    assert lost_gwh > 0.01 and grid["alignment_cost_gwh"] == pytest.approx(lost_gwh)
    assert grid["alignment_cost_percent"] == pytest.approx(100 * lost_gwh / free["aep_gwh"])
