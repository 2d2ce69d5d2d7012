"""What the exact models skip, or do several at a time, changes no result."""

from dataclasses import replace

import builders
import naive
import numpy as np
import pytest

from windlattice import evaluate
from windlattice.energy.evaluator import Evaluator
from windlattice.energy.wakes.grouping import grouping_of
from windlattice.energy.wakes.plateau import Plateau, plateau_of
from windlattice.energy.wakes.wake_model import Inflow
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import PowerTable
from windlattice.model.inputs.wake import Wake

WAKES = [Wake("bastankhah"), Wake("jensen"), Wake("turbopark"), Wake("bastankhah", superposition="linear")]


def test_the_plateau_has_full_power_and_a_low_ct_that_does_not_rise():
    turbine = builders.turbine()
    assert plateau_of(turbine) == (14, 25, 3e6)
    rises_again = replace(turbine, ct_speeds_ms=[3, 14, 18, 20, 25], ct=[0.8, 0.4, 0.2, 0.3, 0.1])
    assert plateau_of(rises_again).start_ms == 20
    stays_high = replace(turbine, ct_speeds_ms=[3, 16, 17, 25], ct=[0.8, 0.8, 0.7, 0.1])
    assert plateau_of(stays_high).start_ms == 17
    derated = replace(turbine, power=PowerTable([3, 14, 20, 25], [0, 3e6, 3e6, 1e6]))
    assert plateau_of(derated).end_ms == 20


def test_a_probe_vouches_only_if_no_turbine_is_slowed_too_much():
    plateau = Plateau(10.0, 25.0, 1.0)
    assert plateau.holds(np.array([20.0, 18.0, 12.0, 0.0]), 20.0, 21.0).tolist() == [True, True, False, False]
    assert not plateau.holds(np.array([9.9]), 10.0, 21.0).any()


@pytest.mark.parametrize("wake", WAKES)
@pytest.mark.parametrize("spacing_m", [120, 250, 700])
@pytest.mark.parametrize("turbulence_varies", [False, True])
def test_the_bins_on_the_plateau_give_what_their_wakes_would(wake, spacing_m, turbulence_varies):
    random = np.random.default_rng(spacing_m)
    positions_m = spacing_m * (np.mgrid[:6, :6].reshape(2, -1).T + random.uniform(0, 0.1, (36, 2)))
    speeds_ms = random.permutation(np.arange(3, 27, 0.5))
    turbulence = np.full((24, len(speeds_ms)), 0.06)
    if turbulence_varies:
        turbulence = random.uniform(0.01, 0.2, turbulence.shape)
    inflow = Inflow(np.arange(24) * 15.0, speeds_ms, turbulence)
    probability = random.uniform(size=(36, *turbulence.shape))
    evaluator = Evaluator(replace(builders.case(), wake=wake))
    farm = evaluator.farm(positions_m)
    power_w = evaluator.case.turbine.power(evaluator.model.wind_speeds_ms(farm, inflow))
    expected_w = (probability * power_w).sum(axis=2)
    assert evaluator.model.weighted_power_w(farm, inflow, probability) == pytest.approx(expected_w, rel=1e-12)


def test_a_wake_reaches_more_rotors_than_a_word_has_bits():
    case = builders.case(wake="jensen", wind=Climate([270], [9.0], [[1]]))
    row_m = np.c_[400.0 * np.arange(70), np.zeros(70)]
    assert evaluate(case, row_m).aep_gwh == pytest.approx(naive.aep_gwh(case, row_m), rel=1e-12)


def test_each_speed_has_its_own_overlap_if_turbulence_widens_the_wake():
    turbulence = np.tile([0.05, 0.05, 0.1, 0.2], (72, 1))
    wake = Wake("jensen", rotor_overlap=True, expansion_per_turbulence=0.4)
    evaluator = Evaluator(replace(builders.case(), wake=wake))
    farm = evaluator.farm(np.array([(0.0, 0.0), (500.0, 30.0)]))
    inflow = Inflow(np.arange(72) * 5.0, np.array([5.5, 8.5, 11.5, 15.0]), turbulence)
    together_ms = evaluator.model.wind_speeds_ms(farm, inflow)
    for speed in range(4):
        alone_ms = evaluator.model.wind_speeds_ms(farm, inflow.subset(slice(None), np.array([speed])))
        assert together_ms[..., speed] == pytest.approx(alone_ms[..., 0], rel=1e-14)


@pytest.mark.parametrize("wake", [*WAKES, Wake("jensen", rotor_overlap=True, expansion_per_turbulence=0.4)])
@pytest.mark.parametrize(
    ("spacing_m", "step_deg", "is_grouped"), [(600, 1.0, True), (450, -3.0, True), (40, 1.0, False)]
)
def test_directions_in_one_vector_give_what_each_gives_alone(wake, spacing_m, step_deg, is_grouped):
    random = np.random.default_rng(spacing_m)
    positions_m = spacing_m * (np.mgrid[:5, :5].reshape(2, -1).T + random.uniform(0, 0.1, (25, 2)))
    directions_deg = (350 + step_deg * np.arange(101)) % 360
    inflow = Inflow(directions_deg, np.array([5.5, 8.5, 13.0]), random.uniform(0.03, 0.08, (101, 3)))
    evaluator = Evaluator(replace(builders.case(), wake=wake))
    model, farm = evaluator.model, evaluator.farm(positions_m)
    rotors = model.rotors(farm, model.rotor_average(farm))
    grouping = grouping_of(inflow, model.deficit.spread(inflow.turbulence.max(axis=1)), rotors)
    assert grouping.has_vectors_of_directions == is_grouped

    alone_ms = [model.wind_speeds_ms(farm, inflow.subset(np.array([row]), np.arange(3))) for row in range(101)]
    assert model.wind_speeds_ms(farm, inflow) == pytest.approx(np.concatenate(alone_ms, axis=1), rel=1e-10)


@pytest.mark.parametrize("first_deg", range(-8, 1))
def test_a_hub_on_the_edge_of_a_jensen_wake_is_outside_it_in_any_vector(first_deg):
    evaluator = Evaluator(builders.case(wake="jensen"))
    farm = evaluator.farm(np.array([(0.0, 0.0), (150.0, -2000.0)]))
    inflow = Inflow(np.arange(first_deg, 16.0) % 360, np.array([9.0]), np.full((16 - first_deg, 1), 0.06))
    seen_ms = evaluator.model.wind_speeds_ms(farm, inflow)[1, :, 0]
    assert seen_ms[-first_deg] == 9 and (seen_ms[:-first_deg] < 9).all()
