"""Refining the directions keeps a wind's gross energy, except where windIO follows PyWake."""

import re

import numpy as np
import pytest
import yaml
from builders import EXAMPLES, heard, netcdf, table

from windlattice import evaluate, load_case
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.reader import read_wind
from windlattice.formats.wind.roses.climate import climate_of
from windlattice.formats.wind.roses.rose import WindRequest

# A one-sided wind, whose neighbouring sectors differ greatly.
SECTORS = np.arange(8) * 45.0
FREQUENCY = np.array([0.1, 0.5, 0.05, 0.02, 0.03, 0.2, 0.06, 0.04])
SCALE_MS = np.array([8.0, 14, 6, 4, 4.5, 9, 5, 4])
SHAPE = np.array([2.0, 3, 1.8, 1.7, 1.7, 2.5, 2, 1.8])
SPEEDS_MS = np.arange(0.5, 25)
WITHIN_SECTOR = np.diff(-np.exp(-((np.arange(26) / SCALE_MS[:, None]) ** SHAPE[:, None])))
WITHIN_SECTOR /= WITHIN_SECTOR.sum(axis=1, keepdims=True)
JOINT = FREQUENCY[:, None] * WITHIN_SECTOR
RECORDS = np.random.default_rng(0).choice(8, 500, p=FREQUENCY)
CORNERS = [(-900, -900), (900, -900), (-900, 900), (900, 900)]
MAP_AXES = {"x": [-900, 900], "y": [-900, 900]}


def resource_file(points):
    lines = []
    for x, y in points:
        sectors = np.c_[1000 * FREQUENCY, 10 * SCALE_MS + x / 100, 100 * SHAPE].round().astype(int)
        lines.append(("p", x, y, 0, 140, 10, 2, 900, 8, *sectors.ravel()))
    return table(*lines, delimiter=" ")


def windio(**variables):
    return yaml.safe_dump({"wind_resource": {"wind_direction": SECTORS.tolist(), **variables}})


def on(dims, values):
    return {"dims": dims.split(), "data": np.asarray(values).tolist()}


def weibull_resource(scale_ms=SCALE_MS, shape=SHAPE, is_map=False):
    sectors = {"sector_probability": on("wind_direction", FREQUENCY), "weibull_k": on("wind_direction", shape)}
    if is_map:
        return windio(**sectors, **MAP_AXES, weibull_a=on("x wind_direction", [scale_ms, scale_ms + 1]))
    return windio(**sectors, weibull_a=on("wind_direction", scale_ms))


def iea37_rose():
    direction = {"bins": SECTORS.tolist(), "frequency": FREQUENCY.tolist()}
    speed = {"bins": SPEEDS_MS.tolist(), "frequency": WITHIN_SECTOR.tolist()}
    return yaml.safe_dump({"definitions": {"wind_inflow": {"properties": {"direction": direction, "speed": speed}}}})


BY_BIN = "wind_direction wind_speed"
FILES = {
    "observed.tab": table(
        "title", "0 0 140", "8 1 0", 100 * FREQUENCY, *np.c_[SPEEDS_MS + 0.5, 1000 * WITHIN_SECTOR.T], delimiter=" "
    ),
    "generalised.lib": table("title", "1 1 8", "0", "140", 100 * FREQUENCY, SCALE_MS, SHAPE, delimiter=" "),
    "point.wrg": resource_file([(0, 0)]),
    "map.wrg": resource_file(CORNERS),
    "turbines.rsf": resource_file([(0, 0), (800, 300), (-500, 700)]),
    "weibull.csv": table("direction,frequency,A,k", *np.c_[SECTORS, FREQUENCY, SCALE_MS, SHAPE]),
    "long.csv": table(
        "direction,speed,frequency", *np.c_[np.repeat(SECTORS, 25), np.tile(SPEEDS_MS, 8), JOINT.ravel()]
    ),
    "matrix.csv": table(["speed\\direction", *SECTORS], *np.c_[SPEEDS_MS, JOINT.T]),
    "series.csv": table("speed,direction", *np.c_[SCALE_MS[RECORDS], SECTORS[RECORDS]]),
    "iea37.yaml": iea37_rose(),
    "windio-table.yaml": windio(wind_speed=SPEEDS_MS.tolist(), probability=on(BY_BIN, JOINT)),
    "windio-map.yaml": windio(
        **MAP_AXES, wind_speed=SPEEDS_MS.tolist(), probability=on(f"x {BY_BIN}", [JOINT, JOINT[:, ::-1]])
    ),
    "windio-series.yaml": windio(
        time=list(range(500)), wind_speed=SCALE_MS[RECORDS].tolist(), wind_direction=SECTORS[RECORDS].tolist()
    ),
}


def gross_gwh(path, step):
    case = load_case(wind=path, turbine=EXAMPLES / "turbine.wtg", direction_step=step)
    return evaluate(case, [(0, 0)]).gross_aep_gwh


def assert_step_changes_nothing(path):
    given_gwh = gross_gwh(path, "given")
    for step in (0.5, 1, 7.5, 40):
        assert gross_gwh(path, step) == pytest.approx(given_gwh, rel=1e-9)


@pytest.mark.parametrize("name", FILES)
def test_the_gross_energy_does_not_depend_on_the_direction_step(write, name):
    assert_step_changes_nothing(write(name, FILES[name]))


def test_nor_does_that_of_a_netcdf_series(tmp_path):
    angles = np.radians(SECTORS[RECORDS])
    path = netcdf(
        tmp_path / "series.nc",
        time=("time", np.arange(500), {"units": "hours since 2020-01-01"}),
        u100=("time", -SCALE_MS[RECORDS] * np.sin(angles), {"units": "m s-1"}),
        v100=("time", -SCALE_MS[RECORDS] * np.cos(angles), {"units": "m s-1"}),
    )
    assert_step_changes_nothing(path)


def stated_percent(statements):
    return float(re.search(r"changes the gross energy[a-z ]* by (\S+) %", statements)[1])


def refined(path, step_deg, power_w):
    """The mean power in a wind, and the account of reading it."""
    input_log, request = InputLog(), WindRequest(140, power_w=power_w)
    climate = climate_of(read_wind(path, request, input_log), request, step_deg, input_log)
    return climate.probability.sum(axis=0) @ power_w(climate.speeds_ms), input_log


@pytest.mark.parametrize(("weibull", "is_large"), [((SCALE_MS, SHAPE), True), ((9 + SCALE_MS / 50, [2] * 8), False)])
def test_windio_states_its_change_of_the_gross_energy_and_warns_of_a_large_one(write, borssele, weibull, is_large):
    path = write("weibull.yaml", weibull_resource(*weibull))
    given_w, given = refined(path, None, borssele.turbine.power)
    fine_w, fine = refined(path, 1.0, borssele.turbine.power)
    assert stated_percent(" ".join(fine.assumptions)) == pytest.approx(100 * (fine_w / given_w - 1), abs=0.006)
    assert ("direction, frequency, A and k" in " ".join(fine.warnings)) == is_large
    assert "gross energy" not in " ".join(given.assumptions)


@pytest.mark.parametrize(("is_map", "remedy"), [(False, "a table"), (True, "a .wrg file")])
def test_the_warning_gives_the_size_of_the_change_and_a_format_that_avoids_it(write, is_map, remedy):
    path = write("weibull.yaml", weibull_resource(is_map=is_map))
    with heard() as warnings:
        change_percent = 100 * (gross_gwh(path, 1) / gross_gwh(path, "given") - 1)
    assert stated_percent(warnings.said) == pytest.approx(change_percent, rel=0.1)
    assert remedy in warnings.said
