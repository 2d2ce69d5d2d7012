"""The sites and turbines of PyWake give what PyWake makes of them, or a word on what is left out."""

import builders
import numpy as np
import pytest
import xarray as xr
from api.invented import ROWS_M, SCALES_MS, SECTORS_DEG, SHARES, aep_gwh, case_of, said

from windlattice import InputError, evaluate, load_case

pytest.importorskip("py_wake", reason="the pywake extra is not installed")

from py_wake.literature.turbopark import Nygaard_2022
from py_wake.site import XRSite
from py_wake.site.shear import LogShear, PowerShear
from py_wake.wind_turbines import WindTurbine, WindTurbines
from py_wake.wind_turbines.generic_wind_turbines import GenericTIRhoWindTurbine
from py_wake.wind_turbines.power_ct_functions import (
    DensityCompensation,
    PowerCtFunction,
    PowerCtFunctionList,
    PowerCtTabular,
)

SPEEDS_MS = np.array([4.0, 8, 10, 20])


def curves(rated_mw=8, **more):
    power_mw = np.array([0, 0.2, 0.6, 1, 1]) * rated_mw
    return PowerCtTabular([3, 6, 9, 11, 25], power_mw, "MW", [0.8, 0.8, 0.75, 0.6, 0.05], 3, 25, **more)


def turbine_of(function, name="invented", diameter_m=180):
    return WindTurbine(name, diameter_m, 120, function)


def with_modes(default=None):
    return turbine_of(PowerCtFunctionList("mode", [curves(8), curves(6), curves(5)], default))


def site_of(shear=None, coords=None, **variables):
    wind = {"Sector_frequency": ("wd", SHARES), "Weibull_A": ("wd", SCALES_MS), "Weibull_k": 2.3, "TI": 0.07}
    return XRSite(xr.Dataset(wind | variables, {"wd": SECTORS_DEG} | (coords or {})), shear=shear)


def loaded(site=None, turbine=None, **options):
    turbine = turbine or turbine_of(curves())
    return load_case(wind=site or site_of(), turbine=turbine, wake="turbopark", **options)


def theirs_gwh(site, turbine):
    return float(Nygaard_2022(site, turbine)(*ROWS_M.T).aep().sum())


@pytest.fixture(scope="module")
def tabled_by_density():
    return GenericTIRhoWindTurbine("generic", 180, 120, 8000, TI_eff_lst=[0.05, 0.15], Air_density_lst=[1.1, 1.3])


@pytest.mark.parametrize(
    ("variables", "turbine", "statement"),
    [
        ({"Air_density": 1.15}, lambda: turbine_of(curves()), "The air density is the site's, 1.15 kg/m3"),
        ({"Air_density": 1.1}, lambda: turbine_of(curves(additional_models=[DensityCompensation()])), "density = 1.1"),
        ({"mode": 1}, with_modes, "those of mode 1 are used"),
        ({"mode": 2, "Air_density": 1.2}, lambda: with_modes(0), "those of mode 2 are used"),
        ({"yaw": 20.0}, lambda: turbine_of(curves()), "for yaw = 20"),
    ],
)
def test_what_a_site_passes_to_its_turbine_is_used(variables, turbine, statement):
    site, turbine = site_of(**variables), turbine()
    case = loaded(site, turbine)
    assert case.turbine.power(SPEEDS_MS) == pytest.approx(turbine.power(SPEEDS_MS, **variables), rel=1e-4)
    assert statement in said(case)
    if "yaw" not in variables:
        assert evaluate(case, ROWS_M).aep_gwh == pytest.approx(theirs_gwh(site, turbine), rel=2e-4)


def test_a_sites_density_reaches_a_table_and_the_neighbours():
    neighbour = {"layout": ROWS_M + 4000, "turbine": turbine_of(curves(6))}
    case = case_of(wind=site_of(Air_density=1.15), neighbour=neighbour)
    assert np.array_equal(case.turbine.power.speeds_ms, case_of(air_density=1.15).turbine.power.speeds_ms)
    assert case.neighbours[0].turbine.power.rated_w == pytest.approx(6e6 * 1.15 / 1.225)


def test_the_users_density_wins_over_the_sites():
    with builders.heard() as heard:
        case = loaded(site_of(Air_density=1.15), air_density=1.25)
    assert "The site's Air_density is not used, since air-density gives 1.25" in heard.said
    assert evaluate(case, ROWS_M).aep_gwh == evaluate(loaded(air_density=1.25), ROWS_M).aep_gwh


def test_a_density_that_varies_gives_its_mean_over_time_at_hub_height():
    by_sector = np.linspace(1.1, 1.21, 12)
    with builders.heard() as heard:
        case = loaded(site_of(Air_density=("wd", by_sector)))
    assert case.turbine.power.rated_w == pytest.approx(8e6 * (by_sector @ SHARES) / 1.225)
    assert "Air_density varies from 1.1 to 1.21" in heard.said
    case = loaded(site_of(coords={"h": [20, 220]}, Air_density=("h", [1.22, 1.2])))
    assert case.turbine.power.rated_w == pytest.approx(8e6 * 1.21 / 1.225)


def test_what_is_not_used_is_reported():
    with builders.heard() as heard:
        assert loaded(site_of(mode=("wd", [0, 2] * 6)), with_modes(1)).turbine.power.rated_w == 6e6
        case_of(wind=site_of(mode=1, icing=("time", [0.1, 0.2])))
    assert "The site's mode varies from 0 to 2, which is not modelled, so it is not used" in heard.said
    assert "the turbine does not take them: mode, icing." in heard.said


def test_turbine_mode_picks_a_type_or_a_mode():
    types = WindTurbines.from_WindTurbine_lst([turbine_of(curves(8), "Large"), turbine_of(curves(5), "Small", 140)])
    small = loaded(turbine=types, turbine_mode="small").turbine
    assert (small.name, small.diameter_m, small.power.rated_w) == ("Small", 140, 5e6)
    assert loaded(turbine=WindTurbines(["One"], [180], [120], [curves(7)])).turbine.power.rated_w == 7e6
    with builders.heard() as heard:
        assert loaded(site_of(mode=1), with_modes(), turbine_mode="mode 2").turbine.power.rated_w == 5e6
    assert "The site's mode of 1 is not used" in heard.said


def needing(name):
    def function(ws, run_only, **inputs):
        return curves()(ws, run_only) * (1 - inputs[name])

    return turbine_of(PowerCtFunction(["ws", name], function, "W"))


@pytest.mark.parametrize(
    ("variables", "turbine", "options", "message"),
    [
        ({}, with_modes, {}, "depend on mode; choose with turbine-mode among: #1 mode 0, #2 mode 1, #3 mode 2"),
        ({"mode": 1.5}, with_modes, {}, "The site's mode is 1.5, but the turbine has only"),
        ({}, lambda: needing("icing"), {}, "depend on icing, which nothing gives"),
        ({}, lambda: turbine_of(curves()), {"turbine_mode": "quiet"}, "turbine-mode has no choice"),
        ({"Air_density": np.nan}, lambda: turbine_of(curves()), {}, "Air_density holds no number"),
    ],
)
def test_curves_that_are_not_settled_are_refused(variables, turbine, options, message):
    with pytest.raises(InputError, match=message):
        loaded(site_of(**variables), turbine(), **options)


def test_curves_that_need_the_turbulence_get_the_sites():
    assert loaded(turbine=needing("TI_eff")).turbine.power.rated_w == pytest.approx(8e6 * 0.93)


@pytest.mark.parametrize("density", [None, 1.12])
def test_a_turbine_whose_table_starts_above_zero(tabled_by_density, density):
    case = loaded(turbine=tabled_by_density, air_density=density)
    expected_w = tabled_by_density.power(SPEEDS_MS, Air_density=density or 1.225)
    assert case.turbine.power(SPEEDS_MS) == pytest.approx(expected_w, rel=1e-4)
    assert "stop above 29.6 m/s" in said(case) and "its default TI_eff" in said(case)


def test_a_density_beyond_the_turbines_table_is_refused(tabled_by_density):
    with pytest.raises(InputError, match=r"Air_density.*outside range 1.1-1.3"):
        loaded(site_of(Air_density=1.0), tabled_by_density)


def test_turbulence_that_is_tabled_for_the_running_speeds_only():
    speeds_ms = np.arange(3.0, 26)
    site = site_of(coords={"ws": speeds_ms}, TI=("ws", 0.05 + 0.2 / speeds_ms), TI_std=("ws", 0.1 / speeds_ms))
    case = loaded(site)
    assert case.climate.turbulence_at(np.array([1.0, 10, 30])) == pytest.approx(0.05 + 0.2 / np.array([3, 10, 25]))
    site.ds = site.ds.drop_vars("TI_std")  # PyWake's own results cannot hold it.
    assert evaluate(case, ROWS_M).aep_gwh == pytest.approx(theirs_gwh(site, turbine_of(curves())), rel=2e-5)


@pytest.mark.parametrize("wind_height", [70, 100])
def test_a_sites_own_shear_holds_whatever_the_wind_height(wind_height):
    site = site_of(PowerShear(70, 0.2))
    with builders.heard() as heard:
        assert aep_gwh(wind=site, wind_height=wind_height) == aep_gwh(wind=site)
    assert ("wind-height is not used" in heard.said) == (wind_height == 100)


def test_the_users_shear_replaces_the_sites():
    expected_gwh = aep_gwh(wind=site_of(PowerShear(70, 0.05)))
    assert aep_gwh(wind=site_of(PowerShear(70, 0.2)), shear=0.05) == pytest.approx(expected_gwh)


@pytest.mark.parametrize(
    "shear", [PowerShear(70, np.linspace(0.05, 0.2, 12)), LogShear(70, np.linspace(1e-4, 0.1, 12))]
)
def test_a_shear_that_differs_by_direction(shear):
    site = site_of(shear)
    expected_gwh = float(Nygaard_2022(site, turbine_of(curves()))(*ROWS_M.T, ws=np.arange(1, 30)).aep().sum())
    assert evaluate(loaded(site), ROWS_M).aep_gwh == pytest.approx(expected_gwh, rel=2e-3)


@pytest.mark.parametrize("heights_m", [[80.0], [40.0, 80.0]])
def test_a_site_that_ends_below_the_hub_is_sheared_with_a_warning(heights_m):
    scales_ms = np.outer(np.array(heights_m) / 80, SCALES_MS)
    with builders.heard() as heard:
        found_gwh = aep_gwh(wind=site_of(coords={"h": heights_m}, Weibull_A=(("h", "wd"), scales_ms)))
    assert "sheared from 80 m to 120 m with the exponent 0.12, a default" in heard.said
    assert found_gwh == pytest.approx(aep_gwh(wind=site_of(), wind_height=80))


def test_a_case_is_read_again_from_the_objects_as_they_were():
    site, turbine = site_of(PowerShear(70, 0.2), Air_density=1.15), turbine_of(curves())
    case = loaded(site, turbine)
    expected_gwh = evaluate(loaded(site, turbine, hub_height=150), ROWS_M).aep_gwh
    site.ds["Weibull_k"] = 3.0
    turbine.powerCtFunction.power_ct_tab[0] *= 2
    assert evaluate(load_case(case, hub_height=150), ROWS_M).aep_gwh == expected_gwh
