"""What a NetCDF wind says of itself, and series of long means in every format."""

import netCDF4
import numpy as np
import pyproj
import pytest
import yaml
from builders import EXAMPLES, heard, netcdf, table

from windlattice import InputError
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.reader import read_wind
from windlattice.formats.wind.roses.rose import ColumnNames, WindRequest

SITE = (2.5, 54.25)
HOURLY = ("time", np.arange(4), {"units": "hours since 2021-01-01"})
SPEED, WEST = ("time", [8.0] * 4), ("time", [270.0] * 4)
NO_CLIMATE = "no wind climate"
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}
LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [50.0, 50.0],
    "longitude_of_central_meridian": 25.0,
    "latitude_of_projection_origin": 50.0,
    "earth_radius": 6371229.0,
}


def read(path, **request):
    input_log = InputLog()
    with heard():
        rose = read_wind(path, WindRequest(140, site_lon_lat=SITE, **request), input_log)
    return rose, " ".join(input_log.warnings), " ".join(input_log.assumptions)


@pytest.fixture
def made(tmp_path):
    return lambda **variables: netcdf(tmp_path / "w.nc", **{"time": HOURLY} | variables)


def direction_deg(rose):
    return rose.directions_deg[rose.probability.sum(axis=1).argmax()]


def test_standard_names_go_before_names(made):
    rose, _, _ = read(
        made(
            speed=("time", [1.0] * 4, {"standard_name": "sea_water_speed"}),
            a=(*SPEED, {"standard_name": "wind_speed"}),
            b=(*WEST, {"standard_name": "wind_to_direction", "units": "degrees_north"}),
        )
    )
    assert rose.speeds_ms == pytest.approx([8]) and direction_deg(rose) == 90


def test_a_named_variable_keeps_its_unit_and_its_sense(made):
    path = made(a=("time", [36.0] * 4, {"units": "km/h"}), b=(*WEST, {"standard_name": "wind_to_direction"}))
    rose, _, _ = read(path, columns=ColumnNames(speed="a", direction="b"))
    assert rose.speeds_ms == pytest.approx([10]) and direction_deg(rose) == 90


@pytest.mark.parametrize("names", [("ws", "wd"), ("wind_speed", "wind_direction")])
@pytest.mark.parametrize(
    ("dims", "attributes", "others"),
    [
        ("time", {}, {"h": ("", 0.1, {"standard_name": "height", "units": "km"})}),
        ("time", {"long_name": "100 metre wind speed"}, {}),
        ("time", {"coordinates": "height_1"}, {"height_0": ("", 2), "height_1": ("", 100)}),
        ("time k", {}, {"k": ("k", [100], {"positive": "up", "units": "m"})}),
    ],
)
def test_one_height_is_found(made, names, dims, attributes, others):
    ones = np.ones((4, 1)[: len(dims.split())])
    path = made(**{names[0]: (dims, 8 * ones, attributes), names[1]: (dims, 270 * ones)}, **others)
    assert read(path)[0].height_m == pytest.approx(100)


def test_a_name_goes_before_the_scalar_height_of_a_merged_file(made):
    rose, warnings, _ = read(made(u100=SPEED, v100=SPEED, heightAboveGround=("", 10)))
    assert rose.height_m == 100 and "heightAboveGround is 10 m" in warnings


def test_model_levels_need_heights(made):
    winds = {"ws": ("time level", [[12.0, 8]] * 4), "wd": ("time level", [[270.0] * 2] * 4)}
    level = ("level", [132, 133], {"long_name": "model_level_number"})
    with pytest.raises(InputError, match="model levels"):
        read(made(level=level, **winds))
    heights = ("time level", [[195, 99], [197, 101]] * 2, {"standard_name": "height", "units": "m"})
    rose, _, _ = read(made(level=level, agl=heights, **winds))
    assert rose.height_m == 140 and rose.speeds_ms == pytest.approx([10])
    rose, warnings, _ = read(made(ws=SPEED, wd=WEST, level=("", 950, {"units": "hPa"})))
    assert rose.height_m is None and "with no height" in warnings


@pytest.mark.parametrize("mapping", [ROTATED, LAMBERT])
@pytest.mark.parametrize("placed_by", ["mapping", "neighbours"])
def test_components_along_a_grid_are_turned_to_true_north(made, mapping, placed_by):
    to_grid = pyproj.Transformer.from_crs(4326, pyproj.CRS.from_cf(mapping), always_xy=True)
    step = 0.1 if mapping is ROTATED else 1e4
    x, y = (middle + step * np.arange(-1, 2) for middle in to_grid.transform(*SITE))
    lons, lats = to_grid.transform(*np.meshgrid(x, y), direction="INVERSE")
    bearing_deg = pyproj.Geod(ellps="sphere").inv(
        *SITE, *to_grid.transform(x[1], y[1] + step / 100, direction="INVERSE")
    )[0]
    places = {"lon": ("y x", lons), "lat": ("y x", lats)}
    if placed_by == "mapping":
        places = {"x": ("x", x), "y": ("y", y), "crs": ("", 0, mapping)}
    along_y = np.ones((4, 1, 1)) * np.arange(1.0, 10).reshape(3, 3)
    u, v = ("time y x", 0 * along_y, {"standard_name": "x_wind"}), ("time y x", along_y, {"standard_name": "y_wind"})
    rose, warnings, _ = read(made(u=u, v=v, **places))
    assert abs(bearing_deg) > 10 and direction_deg(rose) == round(180 + bearing_deg)
    assert rose.speeds_ms == pytest.approx([5]) and rose.lon_lat == pytest.approx(SITE) and "grid" not in warnings


def test_wrf_has_text_times_and_its_own_angle(tmp_path):
    angle = np.radians(20)
    winds = {"U10": ("Time", [8.0] * 2), "V10": ("Time", [0.0] * 2)}
    path = netcdf(tmp_path / "w.nc", SINALPHA=("", np.sin(angle)), COSALPHA=("", np.cos(angle)), **winds)
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.MAP_PROJ = 1
        dataset.createDimension("DateStrLen", 19)
        texts = [list(f"2021-03-01_0{hour}:00:00") for hour in range(2)]
        dataset.createVariable("Times", "S1", ("Time", "DateStrLen"))[:] = np.array(texts, "S1")
    rose, _, said = read(path)
    # By WRF's rule, north = V cos + U sin, so the air moves to 20 degrees north of east.
    assert direction_deg(rose) == 250 and "from 2021-03-01" in said and "every 60 minutes" in said


@pytest.mark.parametrize(
    ("first", "attributes", "date"),
    [
        (360 * 50 * 24, {"units": "hours since 1950-01-01", "calendar": "360_day"}, "2000-01-01"),
        (365 * 2000 * 24, {"units": "hours since 0001-01-01", "calendar": "noleap"}, "2001-01-01"),
        (17_067_072, {"units": "hours since 1-1-1 00:00:0.0"}, "1948-01-01"),
    ],
)
def test_every_calendar_gives_its_dates(made, first, attributes, date):
    assert f"from {date}" in read(made(time=("time", first + np.arange(4), attributes), ws=SPEED, wd=WEST))[2]


@pytest.mark.parametrize(
    ("unit", "counts", "methods", "is_warned"),
    [
        ("hours", [0, 1, 2, 3], "time: mean", False),
        ("hours", [0, 6, 12, 18], "area: mean time: point", False),
        ("days", [0, 1, 2, 3], "time: point", False),
        ("hours", [0, 6, 12, 18], "lat: time: mean (interval: 1 hour)", True),
        ("hours", [0, 1, 2, 3], "time: maximum", True),
        ("hours", [0, 1, 2, 3], "time: mean within days time: mean over days", True),
        ("hours", [0, 1, 744, 1416], "", True),
        ("days", [0, 1, 2, 3], "", True),
        ("months", [0, 1, 2, 3], "", True),
    ],
)
def test_long_means_are_told_by_step_and_by_cell_methods(made, unit, counts, methods, is_warned):
    time = ("time", counts, {"units": f"{unit} since 2021-01-01"})
    path = made(time=time, wind_speed=(*SPEED, {"cell_methods": methods}), wind_direction=WEST)
    assert (NO_CLIMATE in read(path)[1]) == is_warned


def test_running_means_are_told_by_their_bounds(made):
    time, bounds = (*HOURLY[:2], HOURLY[2] | {"bounds": "b"}), np.arange(4)[:, None] + [-12, 12]
    path = made(time=time, b=("time two", bounds), ws=(*SPEED, {"cell_methods": "time: mean"}), wd=WEST)
    assert "means over 1 day" in read(path)[1]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("date", "2021-01-0{}"),
        ("date", "2021-0{}"),
        ("time", "20210{}"),
        ("month", "0{}/2021"),
        ("year,month", "2021,{}"),
    ],
)
def test_tables_of_means_are_warned_of(write, heading, form):
    rows = [f"{form.format(number)},8,270" for number in range(1, 7)]
    warnings = read(write("w.csv", table(f"{heading},speed,direction", *rows)))[1]
    assert NO_CLIMATE in warnings and "hourly values" in warnings


def test_a_windio_series_of_means_is_warned_of_and_a_mast_is_not(write):
    times = [f"2021-01-0{day}T00:00:00Z" for day in range(1, 5)]
    resource = {"time": times, "wind_speed": SPEED[1], "wind_direction": WEST[1]}
    assert NO_CLIMATE in read(write("w.yaml", yaml.safe_dump({"wind_resource": resource})))[1]
    assert NO_CLIMATE not in read(EXAMPLES / "mast.tab")[1]


def test_a_series_that_windio_includes_is_read_by_its_attributes_too(tmp_path, write):
    netcdf(
        tmp_path / "series.nc",
        time=HOURLY,
        wind_speed=(*SPEED, {"cell_methods": "time: mean within days time: mean over days"}),
        wind_direction=("time", [90.0] * 4, {"standard_name": "wind_to_direction"}),
    )
    rose, warned, _ = read(write("resource.yaml", "name: a\nwind_resource: !include series.nc\n"))
    assert rose.directions_deg[rose.probability.sum(axis=1).argmax()] == 270
    assert NO_CLIMATE in warned


def test_a_buoys_second_mm_is_the_minute(write):
    rows = [(2021, 1, 1, 0, minute, 270, 8 + minute / 10) for minute in range(0, 60, 10)]
    _, warned, _ = read(write("buoy.txt", table("YY MM DD hh mm WDIR WSPD", *rows, delimiter=" ")))
    assert "repeat" not in warned


def test_columns_that_differ_in_a_masts_number_are_chosen_with_a_warning(write):
    _, warned, _ = read(write("masts.csv", table("mast_100_ws,mast_120_ws,wd", (7, 8, 270), (8, 9, 260))))
    assert "mast_120_ws is used" in warned
