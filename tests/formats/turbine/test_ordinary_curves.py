import numpy as np
import pytest
from builders import heard

from windlattice import InputError, load_case

HEADER = "ws,power [kW],ct\n"
RUNNING = "4,50,0.8\n12,3500,0.4\n25,3500,0.06\n"


def read(path):
    with heard() as warnings:
        turbine = load_case("borssele", turbine=path).turbine
    return turbine, warnings.said


@pytest.mark.parametrize(
    ("before", "after"),
    [("", "25,0,0"), ("", "25,0,0.02\n30,0,0.02"), ("4,0,0\n", ""), ("0,0,0\n4,0,0\n", "25,0,0\n26,0,0")],
)
def test_a_speed_listed_twice_is_a_step(write, before, after):
    turbine, said = read(write("t-D120-H100.csv", HEADER + before + RUNNING + after))
    assert turbine.power(np.array([3.99, 4, 24, 25, 25.01])).tolist() == [0, 50e3, 3500e3, 3500e3, 0]
    assert np.interp([4, 25], *turbine.ct_curve).tolist() == [0.8, 0.06]
    assert not said


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t-D120-H100.csv", f"{HEADER}3,-35,0.8\n{RUNNING}25,-35,0"),
        (
            "floris.yaml",
            "rotor_diameter: 120\nhub_height: 100\npower_thrust_table: {wind_speed: [3, 4, 12, 25, 25], "
            "power: [-35, 50, 3500, 3500, 0], thrust_coefficient: [0.8, 0.8, 0.4, 0.06, 0]}",
        ),
        (
            "windio.yaml",
            "rotor_diameter: 120\nhub_height: 100\nperformance:\n"
            "  power_curve: {power_wind_speeds: [3, 4, 12, 25, 25], "
            "power_values: [-35000, 50000, 3500000, 3500000, 0]}\n"
            "  Ct_curve: {Ct_wind_speeds: [3, 25, 25], Ct_values: [0.8, 0.06, 0]}",
        ),
    ],
)
def test_own_consumption_is_zero_power(write, name, text):
    turbine, said = read(write(name, text))
    assert turbine.power(np.array([3, 4, 25, 25.01])).tolist() == [0, 50e3, 3500e3, 0]
    assert "own consumption" in said


@pytest.mark.parametrize(
    ("row", "cause"),
    [("8,-20,0.7", "negative at 8"), ("3,-999,0.8", "negative at 3"), ("12,0,0", "without repeats")],
)
def test_faults_of_a_running_turbine_are_refused(write, row, cause):
    with pytest.raises(InputError, match=cause):
        read(write("t-D120-H100.csv", HEADER + RUNNING + row))


@pytest.mark.parametrize("name", ["t-D120d5-H100.csv", "t_D120p5_HH100.csv", "D120.5m-H100m.csv"])
def test_sizes_in_a_name(write, name):
    turbine, _ = read(write(name, HEADER + RUNNING))
    assert (turbine.diameter_m, turbine.hub_height_m) == (120.5, 100)


@pytest.mark.parametrize(
    "titles",
    [
        "Hub diameter [m],7.9\nRotor diameter [m],120\nHub height [m],100",
        "Tower base diameter,6\nDiameter of the hub,4\nDiameter,120\nHub height,100",
        "Diameter (blade root): 3 m\nRotor radius: 60 m\nHub height: 100 m",
        "Maximum hub height,140\nHub height,100\nRotor diameter [mm],120000",
        "A 3.5 MW turbine with 120 m rotor diameter and 100 m hub height",
        "Rotor diameter,Hub height\n120,100",
        "Diameter 120 m hub height 100 m",
        "Wind speed at hub height for 1.225 kg/m3\nRotor diameter,120,m\nHub height,100,m",
    ],
)
def test_sizes_in_titles(write, titles):
    turbine, said = read(write("t.csv", f"{titles}\n{HEADER}{RUNNING}"))
    assert (turbine.diameter_m, turbine.hub_height_m) == (120, 100)
    assert not said


@pytest.mark.parametrize(
    "title",
    [
        "Hub height above LAT,100",
        "Tip at 160 m hub height 100 m",
        "Max. hub height,100",
        "Hub heights: 100/120 m",
        "Hub height,100\nHub height,120",
    ],
)
def test_a_doubtful_title_is_used_with_a_warning(write, title):
    turbine, said = read(write("t-D120.csv", f"{title}\n{HEADER}{RUNNING}"))
    assert turbine.hub_height_m == 100
    assert "--hub-height" in said


def test_the_diameter_of_another_part_is_never_used(write):
    with pytest.raises(InputError, match="--rotor-diameter"):
        read(write("t-H100.csv", f"Hub diameter,7.9\n{HEADER}{RUNNING}"))
