"""The height that a wind file gives, however it is spelled."""

import pytest
from builders import heard, netcdf, table

from windlattice import InputError
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.reader import read_wind
from windlattice.formats.wind.roses.rose import WindRequest

STAMPS = ("2021-01-01 00:00", "2021-01-01 01:00")


def read(path):
    input_log = InputLog()
    with heard():
        rose = read_wind(path, WindRequest(140), input_log)
    return rose, " ".join(input_log.warnings)


@pytest.mark.parametrize(
    ("header", "row", "height_m"),
    [
        ("variable,wind_speed,wind_direction\nheight,100,100", "8,90", 100),
        ("variable,wind_speed,wind_direction\nheight,100.0,98.0\ntime,,", "8,90", 100),
        (",ws,wd\n,100,100", "8,90", 100),
        (",ws,wd\n,100,100\ntime,,", "8,90", 100),
        (",100,100\n,ws,wd", "8,90", 100),
        ("time,ws,wd\nHeight [ft],300,300", "8,90", 91.44),
        ("time,ws,wd\nz,4,4", "8,90", 4),
        ("time,ws,wd\nunit,m/s,deg\nMeasurement height (m),100,100", "8,90", 100),
        ("time,ws,wd,temperature\nlevel,100,100,", "8,90,5", 100),
        ("height,98,100\nvariable,wd,ws", "90,8", 100),
        ("variable,ws,ws,wd,wd\nheight,40,120,40,120", "5,8,20,90", 120),
        ("height_ft,100,100,400,400\nvariable,ws,wd,ws,wd\ntime,,,,", "5,20,8,90", 121.92),
        ("variable,u,v\nheight,100,100", "-8,0", 100),
        ("Height,100,\ntime,ws,wd", "8,90", 100),
    ],
)
def test_a_row_of_heights_belongs_to_the_header(write, header, row, height_m):
    rose, said = read(write("w.csv", table(header, *(f"{stamp},{row}" for stamp in STAMPS))))
    assert rose.height_m == pytest.approx(height_m)
    assert rose.speeds_ms.tolist() == [8]
    assert rose.probability[90, 0] == 1
    assert "gaps" not in said and "no time stamps" not in said


def test_a_record_without_a_stamp_is_no_row_of_heights(write):
    rose, _ = read(write("w.csv", table(",ws,wd", ",12,90", f"{STAMPS[0]},8,90")))
    assert rose.height_m is None
    assert rose.speeds_ms.tolist() == [8, 12]


def components(tmp_path, east, north, **attributes):
    return netcdf(
        tmp_path / "w.nc",
        time=("time", [0, 1], {"units": "hours since 2021-01-01"}),
        **{
            east: ("time", [-8, -8], {"standard_name": "eastward_wind", **attributes}),
            north: ("time", [0, 0], {"standard_name": "northward_wind", **attributes}),
        },
    )


@pytest.mark.parametrize(
    ("east", "north", "attributes", "height_m"),
    [
        ("ua100m", "va100m", {}, 100),
        ("ua100", "va100", {}, 100),
        ("xwnd_80m", "ywnd_80m", {}, 80),
        ("east_120", "north_120", {}, 120),
        ("u", "v", {"height": 90.0}, 90),
        ("u", "v", {"sensor_height": "300 ft"}, 91.44),
    ],
)
def test_a_netcdf_name_or_attribute_gives_the_height(tmp_path, east, north, attributes, height_m):
    assert read(components(tmp_path, east, north, **attributes))[0].height_m == pytest.approx(height_m)


def test_a_number_that_is_not_taken_for_the_height_is_reported(tmp_path):
    rose, said = read(components(tmp_path, "ew100", "sn100"))
    assert rose.height_m is None
    assert "The 100 in ew100 is not taken for its height" in said


def channels(count):
    return [f"Channel:\t{number}\nHeight:\t{100 + number % 2}\nScale:\t1\n" for number in range(count)]


def test_the_header_is_found_below_many_channels(write):
    rose, said = read(write("w.txt", "\n".join([*channels(300), "time\tws\twd", f"{STAMPS[0]}\t8\t90"])))
    assert rose.speeds_ms.tolist() == [8]
    assert rose.height_m == 100
    assert "give the heights 100, 101 m, and the first is used" in said


def test_a_header_too_far_down_is_refused_with_the_limit(write):
    with pytest.raises(InputError, match="within 10,000 lines"):
        read(write("w.txt", "\n".join([*channels(2500), "time\tws\twd", f"{STAMPS[0]}\t8\t90"])))
