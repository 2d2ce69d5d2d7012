from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windlattice import InputError, Layout, evaluate, load_case
from windlattice.energy.gaussian import decay
from windlattice.model.case import Neighbour, Wake
from windlattice.model.climate import Climate

NATIVE = ["iea37", "bastankhah", "jensen"]
PUBLISHED_GWH = {
    "base": 2851.09641252, "gps": 2905.64637897, "cmaes": 2906.60755452, "dpa": 2910.53786749, "gagb": 2907.54096474,
    "pg": 2907.61506525, "adremog": 2909.48925914, "snoptwec": 2910.11564377, "debo": 2913.22060417,
}  # fmt: skip
farms = st.integers(0, 10**6).map(lambda seed: np.random.default_rng(seed).uniform(0, 1500, (5, 2)))


@pytest.mark.parametrize("name", PUBLISHED_GWH)
def test_published_layouts(borssele, data, name):
    energy = evaluate(borssele, data / f"iea37/published-cs4/{name}.yaml")
    assert energy.aep_gwh == pytest.approx(PUBLISHED_GWH[name], rel=1e-9)


def test_borssele_baseline_and_lone_turbine(borssele):
    assert evaluate(borssele, borssele.baseline).aep_gwh == pytest.approx(PUBLISHED_GWH["base"], rel=1e-9)
    assert evaluate(borssele, [(0, 0)]).aep_gwh == pytest.approx(42.54982024, rel=1e-9)
    assert (borssele.n_turbines, borssele.rules.min_spacing_m) == (81, 396)


@pytest.mark.parametrize(
    ("file", "stored_gwh"),
    [
        ("cs1/iea37-ex16", 366.94157116),
        ("cs1/iea37-ex36", 737.88309851),
        ("cs1/iea37-ex64", 1294.9742977),
        ("cs3-4/iea37-ex-opt3", 938.5736295),
    ],
)
def test_case_studies_match_their_stored_values(data, file, stored_gwh):
    path = data / f"iea37/{file}.yaml"
    assert evaluate(load_case(path), path).aep_gwh == pytest.approx(stored_gwh, rel=1e-9)


@given(st.floats(0, 200))
def test_decay_is_the_exponential(x):
    assert decay(x) == pytest.approx(np.exp(-x), abs=1e-13)


@pytest.mark.parametrize("wake", [*map(Wake, NATIVE), Wake("jensen", rotor_overlap=True)], ids=[*NATIVE, "overlap"])
@given(farms, st.floats(0, 360))
def test_models_match_their_twins(wake, positions, first_deg):
    neighbour = Neighbour("n", Layout([(-400, 300), (-300, 1200)]), builders.turbine(150, 120, 1.1), 100)
    case = replace(builders.case(wind=builders.climate(7, first_deg)), wake=wake, neighbours=(neighbour,))
    assert evaluate(case, positions).aep_gwh == pytest.approx(
        naive.aep_gwh(case, positions), rel=1e-5 if wake.rotor_overlap else 1e-8
    )


@pytest.mark.parametrize("wake", NATIVE)
@given(farms)
def test_energy_does_not_depend_on_order_or_place(wake, positions):
    case = builders.case(wake=wake)
    energy, moved = evaluate(case, positions), evaluate(case, positions[::-1] + np.array([500000, 5700000]))
    assert moved.turbine_gwh[::-1] == pytest.approx(energy.turbine_gwh, rel=1e-9)
    assert 0 <= energy.aep_gwh <= energy.gross_aep_gwh


@pytest.mark.parametrize("wake", NATIVE)
@pytest.mark.parametrize(("speed_ms", "power_w"), [(8, 1.1e6), (25, 3e6)])
def test_one_turbine_in_one_bin_gives_the_tabulated_power(wake, speed_ms, power_w):
    case = builders.case(wake=wake, wind=Climate([270], [speed_ms], [[1]]))
    assert evaluate(case, [(0, 0)]).aep_gwh == pytest.approx(8760 * power_w / 1e9, rel=1e-14)


@pytest.mark.parametrize("wake", NATIVE)
def test_extremes_stay_finite(wake):
    wind = Climate([0, 90, 270], [0, 3, 24, 60], [[0, 0, 0, 0], [0.1, 0.2, 0.1, 0.1], [0.1, 0.1, 0.2, 0.1]])
    case = replace(builders.case(wake=wake, wind=wind), turbine=builders.turbine(peak_ct=1.4))
    energy = evaluate(case, [(20.0 * step, 0) for step in range(30)])
    assert np.isfinite(energy.turbine_gwh).all() and (energy.turbine_gwh >= 0).all()


def test_neighbours_losses_are_reported_apart():
    alone, ours = builders.case(), [(0, 0), (500, 100)]
    energy = evaluate(replace(alone, neighbours=(Neighbour("n", Layout([(-600, -300)]), alone.turbine, 100),)), ours)
    assert energy.internal_loss_percent == pytest.approx(evaluate(alone, ours).wake_loss_percent)
    assert energy.external_loss_percent == pytest.approx(energy.wake_loss_percent - energy.internal_loss_percent)
    assert energy.external_loss_percent > 0.1


def test_bad_values_are_refused():
    with pytest.raises(InputError, match="T1 and T3 stand at the same position"):
        Layout([(0, 0), (5, 5), (0, 0)])
    with pytest.raises(InputError, match=r"90 degrees and 8 m/s is negative"):
        Climate([0, 90], [8], [[1.1], [-0.1]])
    with pytest.raises(InputError, match="yields nothing"):
        evaluate(builders.case(wind=Climate([0], [1], [[1]])), [(0, 0)])
