"""The search fits a smoothed wind, and every figure is reported in the wind as given."""

import shutil
from dataclasses import replace

import builders
import naive
import numpy as np
import pandas as pd
import pytest
from builders import EXAMPLES
from hypothesis import given
from hypothesis import strategies as st

from windlattice import InputError, evaluate, load_case, load_result, optimize
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.money import Economics
from windlattice.model.smoothing import in_smoothed_wind, smoothed
from windlattice.report.objective import objective_rows
from windlattice.runs.execution import folder
from windlattice.runs.selection.objective_bounds import merit


def series(spread_deg=70.0, n_hours=8760):
    rng = np.random.default_rng(1)
    records = {"speed": 10 * rng.weibull(2.2, n_hours), "direction": rng.normal(240, spread_deg, n_hours) % 360}
    return pd.DataFrame(records, index=pd.date_range("2021-01-01", periods=n_hours, freq="h"))


def counted(step_deg):
    steps = pd.Series({"speed": 1, "direction": step_deg})
    table = (series() / steps).round() * steps % 360
    return table.value_counts().rename("frequency").reset_index()


def smooth_table(step_deg):
    directions_deg = np.arange(0, 360, step_deg)
    frequency = np.exp(3 * np.cos(np.radians(directions_deg - 240)))
    return pd.DataFrame({"direction": directions_deg, "frequency": frequency / frequency.sum(), "A": 10, "k": 2})


def noisy_case(**rules):
    wind = builders.climate(72)
    probability = wind.probability * np.random.default_rng(3).exponential(size=(72, 1))
    return builders.case(wind=replace(wind, probability=probability / probability.sum(), smoothing_deg=12.0), **rules)


def test_one_direction_becomes_a_gaussian_across_north():
    probability = np.zeros((360, 1))
    probability[355] = 1
    blurred = smoothed(Climate(np.arange(360.0), [8.0], probability), 10).probability[:, 0]
    assert blurred[[355, 5, 345, 15]] == pytest.approx([0.039894, 0.024197, 0.024197, 0.005399], abs=1e-6)


@given(st.integers(0, 10**6), st.sampled_from([1e-200, 0.5, 10, 90]))
def test_each_speed_keeps_its_probability_on_any_directions(seed, deviation_deg):
    rng = np.random.default_rng(seed)
    wind = Climate(rng.choice(361, 15).astype(float), [6.0, 9.0], rng.dirichlet(np.ones(30)).reshape(15, 2))
    assert smoothed(wind, deviation_deg).probability.sum(axis=0) == pytest.approx(wind.probability.sum(axis=0))


@pytest.mark.parametrize(
    ("wind", "options", "smoothing_deg"),
    [
        (series(), {}, 12),
        (series(), {"direction_step": 5}, 12),
        (series(), {"direction_step": "given"}, 0),
        (series(spread_deg=10), {}, 2.1),
        (counted(1), {}, 12),
        (counted(5), {}, 12),
        (counted(30), {}, 0),
        (smooth_table(1), {}, 0),
        (smooth_table(5), {}, 0),
        (EXAMPLES / "mast.tab", {}, 0),
    ],
)
def test_series_and_noisy_tables_are_smoothed_by_default(wind, options, smoothing_deg):
    assert builders.wind(wind, **options).smoothing_deg == smoothing_deg


def test_the_benchmark_is_not_smoothed(borssele):
    assert borssele.climate.smoothing_deg == load_case("borssele", direction_step=2).climate.smoothing_deg == 0


@pytest.mark.parametrize("method", ["search", "paper"])
def test_the_layout_is_that_of_the_smoothed_wind_and_its_figures_are_not(method, small_budgets, no_pictures, tmp_path):
    case = noisy_case()
    options = {"effort": "quick"} if method == "search" else {"method": "paper", "delta_theta": 15, "n_theta": 1}
    result = optimize(case, out=tmp_path, **options)
    blurred = in_smoothed_wind(case, 12)
    positions_m = result.layout.positions_m
    assert np.array_equal(positions_m, optimize(blurred, direction_smoothing=0, **options).layout.positions_m)
    assert result.aep_gwh == result.history[-1].aep_gwh == pytest.approx(naive.aep_gwh(case, positions_m))
    assert result.best.counted_gwh == pytest.approx(naive.aep_gwh(blurred, positions_m))
    counted_gwh = [design.counted_gwh for design in (result.best, *result.alternatives)]
    assert counted_gwh == sorted(counted_gwh, reverse=True)
    assert load_result(tmp_path).to_dict() == result.to_dict()

    as_given = optimize(case, direction_smoothing=0, **options)
    assert as_given.aep_gwh > result.aep_gwh and evaluate(blurred, as_given.layout).aep_gwh < counted_gwh[0]
    assert as_given.best.counted_gwh is None and not list(objective_rows(as_given))


def test_a_direction_with_no_wind_counts_once_it_is_smoothed(small_budgets):
    wind = builders.climate(36)
    case = builders.case(wind=replace(wind, probability=wind.probability * (np.arange(36) % 2)[:, None]), wake="jensen")
    best = optimize(case, 5, effort="quick", direction_smoothing=15).best
    assert best.counted_gwh == pytest.approx(naive.aep_gwh(in_smoothed_wind(case, 15), best.layout.positions_m))


def test_an_alternative_that_shows_more_is_explained(small_budgets):
    result = optimize(noisy_case(), effort="quick")
    best = result.best
    more = replace(best.energy, turbine_gwh=best.energy.turbine_gwh + 0.25 / 12)
    rival = replace(best, energy=more, counted_gwh=best.counted_gwh - 0.5)
    (_, goal), (_, reason) = objective_rows(replace(result, alternatives=(best, rival)))
    assert goal == "the most energy in the wind smoothed over 12 degrees; every figure is in the wind as given"
    assert reason == (
        "Alternative 2 shows 0.25 GWh more. Counted in the wind smoothed over 12 degrees, it is 0.5 GWh behind."
    )


@pytest.mark.parametrize("objective", ["value", "lcoe"])
def test_money_is_judged_by_the_counted_energy(objective, small_budgets):
    economics = Economics(60, 20, 0.05, turbine_cost=1e6, other_losses=0.1)
    result = optimize(replace(noisy_case(), economics=economics), 5, effort="quick", objective=objective)
    counted_gwh = result.best.counted_gwh
    wanted = {"value": economics.value(counted_gwh, 5e6), "lcoe": -economics.lcoe_per_mwh(counted_gwh, 5e6)}
    assert merit(result.best, result.settings) == pytest.approx(wanted[objective], rel=1e-12)
    assert result.best.value == pytest.approx(economics.value(result.aep_gwh, 5e6), rel=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"direction_smoothing": -1}, "direction-smoothing is -1; give 0 to 90 degrees"),
        ({"direction_smoothing": float("nan")}, "give 0 to 90 degrees"),
        ({"direction_smoothing": "wide"}, "direction-smoothing is 'wide'; give a number"),
        ({"direction_smoothing": 5, "method": "paper", "aep": len}, "knows no direction_smoothing"),
    ],
)
def test_what_cannot_be_smoothed_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        optimize(builders.case(), **options)


def test_a_finished_run_of_release_0_3_is_still_the_same_run_under_the_new_default(tmp_path):
    shutil.copytree(builders.ROOT / "tests/stored/release-0.3/revised", tmp_path, dirs_exist_ok=True)
    stored = load_result(tmp_path)
    case = replace(stored.case, climate=replace(stored.case.climate, smoothing_deg=12.0))
    assert folder._is_same_run(stored, case, replace(stored.settings, direction_smoothing_deg=12.0))
    assert not folder._is_same_run(stored, case, replace(stored.settings, direction_smoothing_deg=5.0))
