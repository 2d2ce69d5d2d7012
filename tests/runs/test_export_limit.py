"""The export limit: clipped in each bin, reported, and counted by money and by the choice among finalists."""

from dataclasses import replace

import builders
import numpy as np
import pytest
import referee
from builders import on_site

from windlattice import InputError, evaluate, load_case, load_result, optimize, price, sweep
from windlattice.energy.evaluator import Evaluator
from windlattice.energy.wakes.wake_model import Inflow
from windlattice.model.inputs.money import Economics

POSITIONS = on_site(np.random.default_rng(1).uniform(0, 2500, (12, 2)))
LIMIT_W = 25e6


@pytest.mark.parametrize("wake", ["iea37", "bastankhah", "floris"])
def test_the_farms_power_is_clipped_in_each_bin(wake):
    if wake == "floris":
        pytest.importorskip("floris", reason="the floris extra is not installed")
    case = builders.case(wake=wake, wind=builders.climate(8))
    evaluator, wind = Evaluator(case), case.climate
    inflow = Inflow(wind.directions_deg, wind.speeds_ms, wind.turbulence)
    farm_w = evaluator.model.power_w(evaluator.farm(POSITIONS), inflow).sum(axis=0)
    energy = evaluate(replace(case, export_limit_w=LIMIT_W), POSITIONS)
    assert energy.exported_gwh == pytest.approx((np.minimum(farm_w, LIMIT_W) * wind.probability).sum() * 8760 / 1e9)
    unlimited = evaluate(case, POSITIONS)
    assert energy.exported_gwh < energy.aep_gwh == pytest.approx(unlimited.aep_gwh)
    assert unlimited.exported_gwh == unlimited.aep_gwh and unlimited.export_loss_percent == 0


def test_it_equals_the_referee_on_borssele():
    case = load_case("borssele", export_limit="0.65GW")
    expected_gwh = referee.aep_gwh(case.baseline.positions_m, 650)
    assert evaluate(case, case.baseline).exported_gwh == pytest.approx(expected_gwh, rel=1e-9)


def test_the_referee_gives_the_benchmarks_published_aep(borssele):
    assert referee.aep_gwh(borssele.baseline.positions_m) == pytest.approx(2851.09641252, rel=1e-9)


def test_money_counts_only_what_is_exported():
    economics = Economics(70, 25, 0.06, turbine_cost=5e6)
    design = price(replace(builders.case(), economics=economics, export_limit_w=LIMIT_W), POSITIONS)
    sold_mwh = 1000 * design.energy.exported_gwh * economics.annuity_years
    assert (design.value, design.lcoe_per_mwh) == pytest.approx((70 * sold_mwh - 6e7, 6e7 / sold_mwh))


@pytest.mark.parametrize("limit_w", [LIMIT_W, 1e5])
def test_finalists_are_chosen_by_it_and_it_is_stored(limit_w, tmp_path, small_budgets, no_pictures):
    case = replace(builders.case(), export_limit_w=limit_w)
    result = optimize(case, effort="quick", out=tmp_path)
    exported_gwh = [design.energy.exported_gwh for design in (result.best, *result.alternatives)]
    assert exported_gwh == sorted(exported_gwh, reverse=True)
    assert exported_gwh[0] == pytest.approx(evaluate(case, result.layout).exported_gwh)
    assert all(step.aep_gwh == pytest.approx(result.aep_gwh, rel=0.05) for step in result.history)
    assert load_result(tmp_path).to_dict() == result.to_dict()
    assert sweep(case, {"seed": [0]}, effort="quick")[0]["exported_gwh"] == pytest.approx(exported_gwh[0])


@pytest.mark.parametrize("given", [800, "800", "800 apples", "-1MW"])
def test_a_limit_needs_a_unit_and_a_size(given):
    with pytest.raises(InputError, match="export-limit is"):
        load_case("borssele", export_limit=given)


def test_what_has_no_power_in_each_wind_is_refused(tmp_path):
    from feature_mixes import Mix, case_flags

    flags = dict(flag[2:].split("=") for flag in case_flags(Mix("grid", 5, {"wind map"}), tmp_path))
    with pytest.raises(InputError, match="export-limit does not work with a wind map"):
        load_case(site=flags["site"], wind=flags["wind"], turbine=flags["turbine"], export_limit="50MW")
    with pytest.raises(InputError, match="does not work with export_limit"):
        optimize(replace(builders.case(), export_limit_w=LIMIT_W), method="paper", aep=len)
