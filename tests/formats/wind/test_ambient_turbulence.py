"""The ambient turbulence is that of the speed in use, whatever the format."""

import numpy as np
import pytest
import yaml
from builders import heard, netcdf, table, wind

from windlattice.model.inputs.climate import DEFAULT_TURBULENCE

COUNT = 4
HOURS = ("time", np.arange(COUNT), {"units": "hours since 2021-01-01"})
FILLERS = [9999, 999.9, 99.99, 9.99, -999, -9.99, 0, np.nan]


def found(path, **options):
    with heard() as warnings:
        climate = wind(path, direction_step="given", **options)
    return climate.turbulence_intensity, warnings.said


@pytest.fixture(params=["series", "states", "cf", "windio netcdf", "windio yaml"])
def wind_with(request, tmp_path, write):
    """Writes four records of 10 m/s with more variables, in each format."""

    def written(**more):
        columns = {"wind_speed": 10.0, "wind_direction": 90.0} | more
        columns = {name: np.broadcast_to(values, COUNT).tolist() for name, values in columns.items()}
        if request.param == "states":
            columns["weight"] = [1 / COUNT] * COUNT
        if request.param in ("series", "states"):
            return write("w.csv", table(",".join(columns), *zip(*columns.values(), strict=True)))
        if request.param == "windio yaml":
            stamps = [f"2021-01-01T0{hour}:00:00" for hour in range(COUNT)]
            return write("w.yaml", yaml.safe_dump({"wind_resource": columns | {"time": stamps}}))
        variables = {name: ("time", values) for name, values in columns.items()}
        if request.param == "cf":
            variables |= {"longitude": ("", 2.5), "latitude": ("", 54.0)}
        return netcdf(tmp_path / "w.nc", time=HOURS, **variables)

    return written


@pytest.mark.parametrize("filler", FILLERS)
@pytest.mark.parametrize(("name", "value"), [("wind_speed_std", 0.8), ("turbulence_intensity", 0.08)])
def test_a_filler_is_no_turbulence_even_in_most_records(wind_with, name, value, filler):
    intensity, said = found(wind_with(**{name: [filler, value, filler, filler]}))
    assert intensity == pytest.approx(0.08)
    assert f"3 values of '{name}' are gaps" in said


@pytest.mark.parametrize("filler", [9999, 99.99, -999, 0])
def test_percent_is_noticed_among_fillers(wind_with, filler):
    intensity, said = found(wind_with(TI=[7, filler, 9, filler]))
    assert intensity == pytest.approx(0.08)
    assert "read as percent" in said


@pytest.mark.parametrize(
    ("more", "expected", "says"),
    [
        ({"wind_speed_std": 0.8, "TI10m": 0.2}, 0.08, "read from 'wind_speed_std', and not from 'TI10m'"),
        ({"TI_P90": 0.2, "TI_mean": 0.08}, 0.08, "not from 'TI_P90'"),
        ({"TI_P90": 0.2, "wind_speed_std": 0.8}, 0.08, "not from 'TI_P90'"),
        ({"TI_max": 0.2, "TI_std": 0.02, "TI": 0.08}, 0.08, "not from"),
        ({"TI_effective": 0.2, "TI_ambient": 0.08}, 0.08, "not from 'TI_effective'"),
        ({"TI": -999, "wind_speed_standard_deviation": 0.8}, 0.08, "not from 'TI'"),
        ({"wind_speed_TI": 0.08, "tke": 1}, 0.08, "not from 'tke'"),
        ({"TI10m": 0.2, "TI100m": 0.08}, 0.08, "'TI100m' is at 100 m, and is not corrected"),
        ({"TI_effective": 0.2}, 0.2, "though its name says more"),
        ({"TI_P90": 0.2}, 0.2, "is a percentile"),
        ({"representative_TI": 0.2}, DEFAULT_TURBULENCE, "No turbulence is read from 'representative_TI'"),
        ({"wind_speed_variance": 0.64}, DEFAULT_TURBULENCE, "No turbulence is read from 'wind_speed_variance'"),
        ({"wind_speed_std": 9999}, DEFAULT_TURBULENCE, "No turbulence is read from 'wind_speed_std'"),
        ({"SD": 0.8, "wind_direction_std": 5}, DEFAULT_TURBULENCE, "No turbulence is read from 'SD'."),
    ],
)
def test_the_best_column_is_used_and_the_others_are_reported(wind_with, more, expected, says):
    intensity, said = found(wind_with(**more))
    assert intensity == pytest.approx(expected)
    assert says in said


@pytest.mark.parametrize(
    ("header", "row", "options", "says"),
    [
        ("Spd140mN,Spd140mNE,Spd140mNEStd,Spd140mNStd", "10,9,3,0.8", {}, "not from 'Spd140mNEStd'"),
        ("Spd140mN,Spd140mS,Spd140mNSD,Spd140mSSD", "9,10,3,0.8", {"speed_column": "Spd140mS"}, "not from"),
        ("Spd140mA,Spd140mB,TI140mB,Spd140mAStd", "10,9,0.3,0.8", {}, "not from 'TI140mB'"),
        ("Ch1_Anem_140m_Avg_m/s,Ch2_Anem_140m_Avg_m/s,Ch2_Anem_140m_SD_m/s,Ch1_Anem_140m_SD_m/s", "10,9,3,0.8", {}, ""),
        ("ws140,ws40,ws40_std,ws140_std", "12,10,0.8,3", {"speed_column": "ws40"}, "not from 'ws140_std'"),
        ("ws140,ws100,ws100_std", "12,10,0.8", {}, "is at 100 m"),
        ("ws140 N,ws140 S,ws140 S std", "12,10,0.8", {}, "belongs to 'ws140 S'"),
        ("ws140 N,ws140 S std", "10,0.8", {}, "another sensor"),
        ("ws140,ws100,TI", "10,9,0.08", {}, "states no height"),
        ("ws140,Met wind speed,Met wind speed std,ws140 std", "10,5,2,0.8", {}, "not from 'Met wind speed std'"),
        ("M1,M1_std", "10,0.8", {"speed_column": "M1", "direction_column": "wd140"}, ""),
        ("speed [kn],speed std", "20,1.6", {}, ""),
        ("speed [km/h],speed std [m/s]", "36,0.8", {}, ""),
        ("speed,TI [ratio]", "10,0.08", {}, ""),
        ("speed,TI [%]", "10,8", {}, ""),
    ],
)
def test_the_turbulence_follows_the_sensor(write, header, row, options, says):
    intensity, said = found(write("w.csv", table(f"{header},wd140", f"{row},90")), **options)
    assert intensity == pytest.approx(0.08)
    assert says in said


def test_stated_percent_is_not_converted_twice(write):
    rows = ["10,90,8", "10,90,999", "10,90,888", "10,90,99.99"]
    assert found(write("w.csv", table("ws,wd,TI [%]", *rows)))[0] == pytest.approx(0.08)


def test_percent_in_the_cells_is_not_converted_twice(write):
    rows = ["10,90,8%", "10,90,999%", "10,90,888%"]
    assert found(write("w.csv", table("ws,wd,TI", *rows)))[0] == pytest.approx(0.08)


def test_a_still_sensor_in_a_calm_gives_no_warning(write):
    intensity, said = found(write("w.csv", table("ws,wd,ws std", "10,90,0.8", "0,90,0", "0.2,90,0.3")))
    assert intensity == pytest.approx(0.08)
    assert "turbulence" not in said


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("ws140,wd140,ws100 std\n10,90,0.8", "No turbulence is read from 'ws100 std'"),
        ("ws,wd,ws std [bft]\n10,90,1", "the unit 'bft' is not known"),
        ("direction,frequency,mean speed,speed std,k\n0,0.5,9,4.5,2\n180,0.5,9,4.5,2", "read from 'speed std'"),
    ],
    ids=["without its speed", "unknown unit", "of a Weibull distribution"],
)
def test_a_deviation_that_gives_no_intensity_is_reported(write, text, says):
    intensity, said = found(write("w.csv", text))
    assert intensity == DEFAULT_TURBULENCE
    assert says in said


def test_each_bin_divides_its_deviation_by_its_own_speed(write):
    rows = ["0,4-6,0.25,1", "0,9-11,0.25,1", "180,4-6,0.25,0.5", "180,9-11,0.25,9999"]
    climate = wind(write("w.csv", table("direction,speed,frequency,speed std", *rows)), direction_step="given")
    assert climate.turbulence == pytest.approx(np.array([[0.2, 0.1], [0.1, 0.1]]))


def test_a_filler_in_a_binned_windio_resource_is_reported(write):
    resource = {
        "wind_direction": [0, 180],
        "wind_speed": [10],
        "probability": {"data": [0.5, 0.5], "dims": ["wind_direction"]},
        "turbulence_intensity": {"data": [0.08, 9999], "dims": ["wind_direction"]},
    }
    intensity, said = found(write("w.yaml", yaml.safe_dump({"wind_resource": resource})))
    assert intensity == pytest.approx(0.08)
    assert "1 values of the wind's turbulence intensity are gaps" in said


@pytest.mark.parametrize("names", [("wind_speed", "wind_direction"), ("WS", "WD")], ids=["windio", "cf"])
def test_a_filler_is_not_interpolated_between_heights(tmp_path, names):
    speed, direction = names
    variables = {
        speed: ("time height", [[10, 10], [10, 10], [10, 10], [10, 999]]),
        direction: ("time height", np.full((COUNT, 2), 90)),
        f"{speed}_std": ("time height", [[0.8, 0.8], [0.8, 99.99], [0, 0.8], [0.8, 0.8]]),
    }
    path = netcdf(tmp_path / "w.nc", time=HOURS, height=("height", [139, 200], {"units": "m"}), **variables)
    assert found(path)[0] == pytest.approx(0.08)
    assert wind(path).mean_speed_ms == pytest.approx(10)


@pytest.mark.parametrize(
    "more",
    [
        {"TI": ("time level", [[0.2, 0.08, 0.05]] * COUNT), "level": ("level", [10, 100, 140], {"units": "m"})},
        {"sig": ("time", [0.8] * COUNT, {"long_name": "Standard deviation of wind speed"})},
        {"sig": ("time", [0.8] * COUNT, {"standard_name": "wind_speed", "cell_methods": "time: standard_deviation"})},
        {"TI": ("time", [8] * COUNT, {"units": "percent"})},
        {"TI": ("", 0.08, {"units": "ratio"})},
    ],
    ids=["on an axis", "long name", "cell method", "percent", "one value"],
)
def test_netcdf_gives_the_turbulence_of_components(tmp_path, more):
    components = {"u100": ("time", [6] * COUNT), "v100": ("time", [8] * COUNT)}
    assert found(netcdf(tmp_path / "w.nc", time=HOURS, **components, **more))[0] == pytest.approx(0.08)
