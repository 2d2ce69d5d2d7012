"""Curves are corrected to the air density that is asked for."""

import builders
import numpy as np
import pytest

from windlattice import load_case

CURVES = builders.table("wind speed,power [kW],Ct", "3,0,0.8", "6,1000,0.8", "12,8000,0.6", "25,8000,0.1")


@pytest.mark.parametrize("density", [1.1, 1.3])
def test_speeds_scale_with_the_cube_root_and_cut_out_stays(write, density):
    options = {"turbine": write("t-D180-H120.csv", CURVES)}
    with builders.heard() as heard:
        given, scaled = (
            load_case("borssele", **options).turbine,
            load_case("borssele", air_density=density, **options).turbine,
        )
    speeds_ms = np.linspace(0, 24, 97)
    equivalent_ms = speeds_ms * (density / 1.225) ** (1 / 3)
    assert scaled.power(speeds_ms) == pytest.approx(given.power(equivalent_ms))
    assert np.interp(8, *scaled.ct_curve) == pytest.approx(np.interp(equivalent_ms[32], *given.ct_curve))
    assert scaled.power(np.array([25, 25.1])).tolist() == [8e6, 0] and "IEC 61400-12" in heard.said


def test_the_nearest_table_is_the_one_corrected_and_only_on_request(write):
    path = write("t-D180-H120.csv", f"Air density 1.1 kg/m3\n{CURVES}")
    assert load_case("borssele", turbine=path).turbine.power(6.0) == 1e6
    assert load_case("borssele", turbine=path, air_density=1.1).turbine.power(6.0) == 1e6
    assert load_case("borssele", turbine=path, air_density=1.2).turbine.power(
        6 * (1.1 / 1.2) ** (1 / 3)
    ) == pytest.approx(1e6)


def test_a_cubic_curve_is_corrected_too(borssele):
    thin = load_case("borssele", air_density=1.0).turbine.power
    assert thin(np.array(8 * 1.225 ** (1 / 3))) == pytest.approx(borssele.turbine.power(np.array(8.0)))
    assert thin.cut_out_ms == 25
