"""Blockage against a slow twin and PyWake, and in every figure that is reported."""

from dataclasses import replace

import builders
import numpy as np
import pytest
import yaml
from builders import on_site
from hypothesis import given
from hypothesis import strategies as st
from peers import blocked_gwh

from windlattice import InputError, Layout, evaluate, load_case, load_result, optimize
from windlattice.energy.blockage import solver as blockage
from windlattice.energy.wakes.wake_model import Farm, Inflow
from windlattice.model.case import Neighbour
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import PowerTable
from windlattice.model.inputs.wake import Wake

POSITIONS = on_site(np.random.default_rng(1).uniform(0, 2500, (14, 2)))
TALL = builders.turbine(160.0, 120.0)
NEIGHBOUR = Neighbour("west", Layout(on_site([(-700, 300), (-800, 1200), (-650, 2100)])), TALL, 300.0)
SELF_SIMILAR = Wake("bastankhah", blockage="self-similar")


def induction(ct):
    return 0.246 * ct + 0.0586 * ct**2 + 0.0883 * ct**3


def self_similar(x, r, ct):
    """The share of the free speed that is lost, with lengths in rotor radii."""

    def on_axis(x):
        return 1 - abs(x) / np.hypot(1, x)

    far = 1.116 - 0.06489 * np.sin((ct - 0.4911) / -0.1577)
    near = -1.381 * ct**3 + 2.627 * ct**2 - 1.524 * ct + 1.336
    weight = np.clip((on_axis(1) - on_axis(x)) / (on_axis(1) - on_axis(6)), 0, 1)
    across = np.cosh(min(np.sqrt(2) * r / (0.4897 + 0.672 * abs(x)), 500)) ** (-8 / 9)
    return -np.sign(x) * induction((weight * far + (1 - weight) * near) * ct) * on_axis(x) * across


def twin_speeds_ms(farm, direction_deg, free_ms):
    """Bastankhah's wake with self-similar blockage, pair by pair."""
    angle = np.radians(direction_deg)
    along = farm.positions_m @ (-np.sin(angle), -np.cos(angle))
    across = farm.positions_m @ (np.cos(angle), -np.sin(angle))
    types = [farm.types[kind] for kind in farm.kinds]
    speeds = np.full(len(types), free_ms)
    for _ in range(12):
        squares, slowed = np.zeros(len(types)), np.zeros(len(types))
        for i, source in enumerate(types):
            ct, radius = np.interp(speeds[i], *source.ct_curve), source.diameter_m / 2
            for j in set(range(len(types))) - {i}:
                x, y = along[j] - along[i], across[j] - across[i]
                to_axis = np.hypot(y, types[j].hub_height_m - source.hub_height_m)
                to_image = np.hypot(y, types[j].hub_height_m + source.hub_height_m)
                sigma = 0.0324555 * x + 0.4 * radius * np.sqrt((1 + np.sqrt(1 - ct)) / (2 * np.sqrt(1 - ct)))
                if x > 0:
                    centre = 1 - np.sqrt(max(1 - ct * radius**2 / 2 / sigma**2, 0))
                    squares[j] += (speeds[i] * centre * np.exp(-0.5 * (to_axis / sigma) ** 2)) ** 2
                for r in (to_axis, to_image):
                    if x < 0 or r > 2 * sigma:
                        slowed[j] += free_ms * self_similar(x / radius, r / radius, ct)
        speeds = free_ms - np.sqrt(squares) - slowed
    return speeds[: farm.n_own]


@given(st.integers(0, 10**6))
def test_the_kernel_equals_its_twin(seed):
    rng = np.random.default_rng(seed)
    positions_m = 450.0 * np.mgrid[:3, :2].reshape(2, -1).T + rng.uniform(-60, 60, (6, 2))
    farm = Farm(positions_m, np.array([0, 0, 0, 0, 0, 1]), (builders.turbine(), TALL))
    direction_deg, free_ms = rng.uniform(0, 360), rng.uniform(9, 20)
    inflow = Inflow(np.array([direction_deg]), np.array([free_ms]), np.full((1, 1), 0.06))
    seen_ms = blockage.Blocked(SELF_SIMILAR).wind_speeds_ms(farm, inflow)[:, 0, 0]
    assert seen_ms == pytest.approx(twin_speeds_ms(farm, direction_deg, free_ms), abs=5e-4)


@pytest.mark.parametrize(
    ("model", "name"), [("bastankhah", "self-similar"), ("jensen", "self-similar"), ("turbopark", "rankine")]
)
def test_it_matches_pywake_with_a_larger_neighbour_and_bins_on_cut_in_and_cut_out(model, name):
    pytest.importorskip("py_wake", reason="the pywake extra is not installed")
    turbine = builders.turbine()
    turbine = replace(turbine, power=PowerTable(turbine.ct_speeds_ms, turbine.power.power_w + 5e4))
    wind = Climate(
        np.arange(12) * 30 + 3.0, [3.0, 6.0, 9.0, 12.0, 25.0], np.tile([0.2, 0.3, 0.3, 0.19, 0.01], (12, 1)) / 12
    )
    case = replace(builders.case(wind=wind), turbine=turbine, wake=Wake(model, blockage=name), neighbours=(NEIGHBOUR,))
    assert evaluate(case, POSITIONS).aep_gwh == pytest.approx(blocked_gwh(case, POSITIONS), rel=5e-5)


@pytest.mark.parametrize(
    ("name", "expected_gwh"), [(None, 353.2618), ("rankine", 352.8147), ("self-similar", 352.7356)]
)
def test_horns_rev(data, name, expected_gwh):
    horns_rev = pytest.importorskip("py_wake.examples.data.hornsrev1", reason="the pywake extra is not installed")
    case = load_case(wind=builders.EXAMPLES / "mast.tab", turbine=next(data.rglob("Vestas-V80.wtg")))
    wind = Climate(np.arange(36) * 10.0, [8.0], np.full((36, 1), 1 / 36))
    case = replace(case, climate=wind, wake=Wake("turbopark", blockage=name))
    assert evaluate(case, np.c_[horns_rev.wt_x, horns_rev.wt_y]).aep_gwh == pytest.approx(expected_gwh, rel=2e-5)


def test_blockage_is_a_loss_of_its_own():
    plain = replace(builders.case(wake="bastankhah"), neighbours=(NEIGHBOUR,))
    blocked = replace(plain, wake=SELF_SIMILAR)
    without, energy = evaluate(plain, POSITIONS), evaluate(blocked, POSITIONS)
    assert without.blockage_loss_percent == 0 and 0.01 < energy.blockage_loss_percent < 1
    assert energy.wake_loss_percent == pytest.approx(without.wake_loss_percent)
    assert energy.external_loss_percent == pytest.approx(without.external_loss_percent)
    assert energy.turbine_loss_percent == pytest.approx(without.turbine_loss_percent)
    lost_percent = energy.wake_loss_percent + energy.blockage_loss_percent
    assert energy.aep_gwh == pytest.approx(energy.gross_aep_gwh * (1 - lost_percent / 100))
    assert energy.isolated_aep_gwh == pytest.approx(evaluate(replace(blocked, neighbours=()), POSITIONS).aep_gwh)


def test_every_figure_of_a_run_counts_it_and_the_export_reads_back(tmp_path, small_budgets):
    case = replace(builders.case(), wake=SELF_SIMILAR)
    shown = []
    result = optimize(case, effort="quick", out=tmp_path, progress=shown.append)
    for design in (result.best, *result.alternatives):
        assert design.energy.aep_gwh == pytest.approx(evaluate(case, design.layout).aep_gwh, rel=1e-9)
        assert design.energy.aep_gwh <= result.aep_gwh
    by_jensen = evaluate(replace(case, wake=Wake("jensen", blockage="self-similar")), result.layout)
    assert result.best.aep_by_model_gwh["jensen"] == pytest.approx(by_jensen.aep_gwh)
    reported_gwh = [step.aep_gwh for step in (*result.history, *shown) if step.aep_gwh]
    assert max(reported_gwh) < (result.aep_gwh + result.best.energy.unblocked.aep_gwh) / 2
    assert load_result(tmp_path).to_dict() == result.to_dict()
    assert "Blockage loss" in (tmp_path / "report.html").read_text()

    export = tmp_path / "layout.windio.yaml"
    assert yaml.safe_load(export.read_text())["attributes"]["analysis"]["blockage_model"] == {
        "name": "SelfSimilarityDeficit2020"
    }
    with builders.heard() as heard:
        assert load_case(export).wake == SELF_SIMILAR
    assert "blockage" not in heard.said
    assert load_case(export, wake="turbopark").wake.blockage == "self-similar"
    assert load_case(export, blockage="none").wake.blockage is None
    with builders.heard() as heard:
        assert load_case(export, wake="iea37").wake.blockage is None
    assert "left out under the wake model iea37" in heard.said


@pytest.mark.parametrize("model", ["iea37", "floris", "pywake:Jensen"])
def test_other_models_refuse_it_by_name(model):
    with pytest.raises(InputError, match="blockage does not work with the wake model"):
        load_case("borssele", wake=model, blockage="rankine")


def test_too_many_turbines_are_refused(monkeypatch):
    monkeypatch.setattr(blockage, "MAX_TURBINES", 10)
    with pytest.raises(InputError, match="over the limit of 10 for blockage"):
        evaluate(replace(builders.case(), wake=SELF_SIMILAR), POSITIONS)
