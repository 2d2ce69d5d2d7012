"""The native models against PyWake, and the adapters against their real packages."""

import sys
from dataclasses import replace
from functools import partial

import builders
import numpy as np
import pytest

from windlattice import InputError, Layout, evaluate, load_case, optimize
from windlattice.energy.wakes.pywake import MODELS
from windlattice.model.case import Neighbour
from windlattice.model.inputs.wake import Wake

POSITIONS = np.random.default_rng(1).uniform(0, 2500, (14, 2))
WIND = builders.climate(24, 3.0)


@pytest.fixture
def pywake():
    return pytest.importorskip("py_wake", reason="the pywake extra is not installed")


@pytest.fixture
def floris():
    return pytest.importorskip("floris", reason="the floris extra is not installed")


def pywake_gwh(make_model, case, positions, ct=None):
    from py_wake.site import UniformSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    turbine, wind = case.turbine, case.climate
    speeds = turbine.ct_speeds_ms
    curves = PowerCtTabular(
        speeds,
        turbine.power.power_w,
        "w",
        turbine.ct if ct is None else 0 * speeds + ct,
        speeds[0],
        speeds[-1],
        ct_idle=ct or 0,
    )
    theirs = WindTurbine("t", turbine.diameter_m, turbine.hub_height_m, curves)
    result = make_model(UniformSite(ti=0.06), theirs)(*positions.T, wd=wind.directions_deg, ws=wind.speeds_ms)
    return (result.Power.values * wind.probability).sum() * 8760 / 1e9


def squared_sum(deficit):
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind

    return lambda site, turbines: PropagateDownwind(site, turbines, deficit, superpositionModel=SquaredSum())


@pytest.mark.parametrize(
    "wake",
    [
        Wake("iea37"),
        Wake("bastankhah"),
        Wake("bastankhah", 0.02, 0.25),
        Wake("jensen"),
        Wake("jensen", 0.1, rotor_overlap=True),
    ],
    ids=repr,
)
@pytest.mark.parametrize("peak_ct", [0.8, 1.15])
def test_native_models_match_pywake(pywake, wake, peak_ct):
    from py_wake.deficit_models import gaussian, noj
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.rotor_avg_models import AreaOverlapAvgModel

    deficit = {
        "iea37": gaussian.IEA37SimpleBastankhahGaussianDeficit(),
        "bastankhah": gaussian.BastankhahGaussianDeficit(ct2a_mom1d, wake.expansion, wake.ceps, use_effective_ws=True),
        "jensen": noj.NOJDeficit(k=wake.expansion, rotorAvgModel=AreaOverlapAvgModel() if wake.rotor_overlap else None),
    }[wake.model]
    case = replace(builders.case(wind=WIND), wake=wake, turbine=builders.turbine(peak_ct=peak_ct))
    theirs_gwh = pywake_gwh(squared_sum(deficit), case, POSITIONS, 8 / 9 if wake.model == "iea37" else None)
    assert evaluate(case, POSITIONS).aep_gwh == pytest.approx(theirs_gwh, rel=1e-8)


@pytest.mark.parametrize(
    ("layout", "wake", "expected_gwh"),
    [
        ("Regular", "jensen", 3373.61),
        ("Irregular", "jensen", 3418.38),
        ("Regular", "bastankhah", 3426.75),
        ("Irregular", "bastankhah", 3457.90),
    ],
)
def test_the_740_mw_reference_plant(data, layout, wake, expected_gwh):
    case = load_case(data / f"iea-740-10/ROWP_{layout}_System.yaml", wake=wake)
    energy = evaluate(case, case.baseline)
    assert (energy.aep_gwh, energy.gross_aep_gwh) == pytest.approx((expected_gwh, 3594.77), abs=0.006)


def test_bastankhah_matches_pywake_with_a_bin_on_cut_in(pywake, data):
    from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014
    from py_wake.superposition_models import SquaredSum

    case = load_case(data / "iea-740-10/ROWP_Regular_System.yaml", wake="bastankhah")
    model = partial(Bastankhah_PorteAgel_2014, k=0.0324555, superpositionModel=SquaredSum())
    assert evaluate(case, case.baseline).aep_gwh == pytest.approx(
        pywake_gwh(model, case, case.baseline.positions_m), rel=1e-7
    )


def test_our_layout_beats_the_reference_plant_in_pywake(pywake, data):
    from py_wake.deficit_models.noj import NOJDeficit

    case = load_case(data / "iea-740-10/ROWP_Regular_System.yaml", min_spacing="4D")
    result = optimize(case, effort="quick")
    assert result.verdict.ok and len(result.layout) == 74
    assert pywake_gwh(squared_sum(NOJDeficit(k=0.05, rotorAvgModel=None)), case, result.layout.positions_m) > 3418.4


def test_turbopark_scores_the_result_of_a_search(pywake):
    from py_wake.literature.turbopark import Nygaard_2022

    case = builders.case(n_turbines=8, wake="pywake:TurbOPark", wind=WIND)
    result = optimize(case, effort="quick")
    assert result.aep_gwh == pytest.approx(pywake_gwh(Nygaard_2022, case, result.layout.positions_m), rel=1e-9)
    assert result.aep_gwh > evaluate(case, [(600 + 500 * i, 600 + 900 * j) for i in range(4) for j in range(2)]).aep_gwh


@pytest.mark.parametrize("name", MODELS)
def test_every_pywake_model_takes_a_neighbour_of_another_type(pywake, name):
    neighbour = Neighbour("n", Layout([(-700, 0)]), builders.turbine(150, 120), 100)
    energy = evaluate(replace(builders.case(wake=f"pywake:{name}", wind=WIND), neighbours=(neighbour,)), POSITIONS[:5])
    assert 0 < energy.internal_loss_percent < energy.wake_loss_percent < 50


def test_floris_scores_the_result_of_a_search(floris, write):
    import yaml

    config = floris.FlorisModel.get_defaults()
    config["wake"]["wake_velocity_parameters"]["gauss"]["ka"] = 0.25
    library = floris.__path__[0] + "/turbine_library/nrel_5MW.yaml"
    loaded = load_case("borssele", turbine=library, wake=f"floris:{write('config.yaml', yaml.safe_dump(config))}")
    result = optimize(
        replace(builders.case(n_turbines=6, wind=WIND), turbine=loaded.turbine, wake=loaded.wake), effort="quick"
    )

    model = floris.FlorisModel(config)
    directions, speeds = (grid.ravel() for grid in np.meshgrid(WIND.directions_deg, WIND.speeds_ms, indexing="ij"))
    x, y = result.layout.positions_m.T
    model.set(layout_x=x, layout_y=y, wind_shear=0, wind_data=floris.TimeSeries(directions, speeds, 0.06))
    model.run()
    assert result.aep_gwh == pytest.approx(model.get_farm_AEP(freq=WIND.probability.ravel()) / 1e9, rel=1e-6)


@pytest.mark.parametrize(
    ("wake", "module", "extra"), [("floris", "floris", "floris"), ("pywake:Jensen", "py_wake.literature.noj", "pywake")]
)
def test_a_missing_extra_says_how_to_install_it(monkeypatch, wake, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf'pip install ".\[{extra}\]"'):
        evaluate(builders.case(wake=wake), POSITIONS)


def test_turbulence_reaches_pywake_by_bin(pywake):
    intensities = 0.04 + np.random.default_rng(0).uniform(0, 0.1, WIND.probability.shape)
    case = builders.case(wake="pywake:TurbOPark", wind=replace(WIND, turbulence_by_bin=intensities))

    def model(site, turbines):
        return partial(pywake.literature.turbopark.Nygaard_2022(site, turbines), TI=intensities)

    assert evaluate(case, POSITIONS).aep_gwh == pytest.approx(pywake_gwh(model, case, POSITIONS), rel=1e-9)


def test_floris_gets_its_files_solver_and_each_bins_turbulence(floris, write):
    import yaml

    config = floris.FlorisModel.get_defaults() | {"solver": {"type": "turbine_grid", "turbine_grid_points": 1}}
    library = floris.__path__[0] + "/turbine_library/nrel_5MW.yaml"
    wind = write("w.csv", "wd,ws,f,ti\n270,8,0.5,0.04\n270,10,0.5,0.15")
    case = load_case(wind=wind, turbine=library, wake=f"floris:{write('config.yaml', yaml.safe_dump(config))}")
    model = floris.FlorisModel(config)
    flow = {"wind_directions": [270, 270], "wind_speeds": [8, 10], "turbulence_intensities": [0.04, 0.15]}
    model.set(layout_x=[0, 700], layout_y=[0, 0], wind_shear=0, **flow)
    model.run()
    assert evaluate(case, [(0, 0), (700, 0)]).aep_gwh == pytest.approx(model.get_farm_power().mean() * 8760 / 1e9, 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_turbopark_matches_pywake_for_each_turbine(pywake, seed):
    rng = np.random.default_rng(seed)
    places_m = np.mgrid[:5, :5].reshape(2, -1).T * 500 + rng.uniform(-120, 120, (25, 2))
    other = builders.turbine(*[(150, 120), (60, 70)][seed % 2], 1.1)
    case = replace(
        builders.case(wake="turbopark", wind=replace(WIND, turbulence_by_bin=rng.uniform(0.03, 0.15, (24, 4)))),
        neighbours=(Neighbour("n", Layout(places_m[:8]), other, 100),) if seed else (),
    )
    theirs = evaluate(replace(case, wake=Wake("pywake:TurbOPark")), places_m[8:])
    assert evaluate(case, places_m[8:]).turbine_gwh == pytest.approx(theirs.turbine_gwh, rel=1e-4)


def test_linear_superposition_matches_pywake(pywake):
    case = builders.case(wind=WIND, wake="pywake:Bastankhah")
    ours = replace(case, wake=Wake("bastankhah", superposition="linear"))
    assert evaluate(ours, POSITIONS).aep_gwh == pytest.approx(evaluate(case, POSITIONS).aep_gwh, rel=1e-7)
