from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ncx2

from windlattice import InputError, Layout, evaluate, load_case
from windlattice.energy.wakes.downwind import DEFICITS
from windlattice.energy.wakes.gaussian import decay, logarithm
from windlattice.energy.wakes.rotor_averaging import GaussianDisc
from windlattice.model.case import Neighbour
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.wake import FOLLOWING_CT, Wake

NATIVE = ["iea37", "bastankhah", "jensen", "turbopark"]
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


@given(st.floats(1e-300, 1e300))
def test_logarithm_is_the_logarithm(x):
    assert logarithm(x) == pytest.approx(np.log(x), abs=1e-12)


@given(st.floats(0, 25), st.floats(0.05, 20))
def test_a_rotors_mean_of_a_gaussian_is_the_noncentral_chi_squared(apart, radius):
    expected = ncx2.cdf(radius**2, 2, max(apart**2, 1e-30)) * 2 / radius**2
    assert GaussianDisc.up_to(radius).share(apart**2, 1.0, radius) == pytest.approx(
        expected, rel=2e-3 * (radius > 9), abs=1e-6
    )


@pytest.mark.parametrize(
    "wake",
    [*map(Wake, NATIVE), Wake("jensen", rotor_overlap=True), *(Wake(name, superposition="linear") for name in NATIVE)],
    ids=[*NATIVE, "overlap", *(f"linear {name}" for name in NATIVE)],
)
@given(farms, st.floats(0, 360))
def test_models_match_their_twins(wake, positions, first_deg):
    neighbour = Neighbour("n", Layout([(-400, 300), (-300, 1200)]), builders.turbine(150, 120, 1.1), 100)
    case = replace(builders.case(wind=builders.climate(7, first_deg)), wake=wake, neighbours=(neighbour,))
    assert evaluate(case, positions).aep_gwh == pytest.approx(
        naive.aep_gwh(case, positions), rel=1e-5 if wake.rotor_overlap else 1e-6 if wake.model == "turbopark" else 1e-8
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


@pytest.mark.parametrize("wake", ["bastankhah", "jensen"])
@given(farms)
def test_the_neighbours_that_are_left_out_change_nothing(wake, positions):
    others_m = np.mgrid[:4, :4].reshape(2, -1).T * 400.0 + (-2000, 500)
    alone = builders.case(wake=wake, wind=builders.climate(36))
    beside = replace(alone, neighbours=(Neighbour("n", Layout(others_m), alone.turbine, 100),))
    together = evaluate(alone, np.r_[positions, others_m]).turbine_gwh[: len(positions)]
    assert evaluate(beside, positions).turbine_gwh == pytest.approx(together, rel=1e-12)


def test_turbopark_stays_finite_with_next_to_no_turbulence():
    case = builders.case(wake="turbopark", wind=replace(builders.climate(), turbulence_by_bin=np.full((72, 4), 1e-30)))
    assert 0 < evaluate(case, [(0, 0), (500, 0)]).wake_loss_percent < 20


def test_superposition_is_an_option_of_the_native_models_only():
    assert load_case("borssele", wake_superposition="linear").wake == Wake("iea37", superposition="linear")
    with pytest.raises(InputError, match="has its own"):
        load_case("borssele", wake="pywake:Jensen", wake_superposition="squared")


def test_the_models_that_follow_the_ct_curve_are_those_with_a_deficit():
    assert set(FOLLOWING_CT) == set(DEFICITS)


def test_the_model_and_the_kernels_list_the_same_wake_models():
    assert tuple(DEFICITS) == FOLLOWING_CT
