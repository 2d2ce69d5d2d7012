import math

import numpy as np
import pytest
from builders import EXAMPLES, heard, table, wind, workbook
from hypothesis import given
from hypothesis import strategies as st

from windlattice import InputError, InputWarning, load_case
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.roses.climate import climate_of
from windlattice.formats.wind.roses.rose import Rose, WindRequest

SERIES = [
    "time,speed,direction",
    "2020-01-01 00:00,7.5,10.5",
    "2020-01-01 01:00,9.25,200.0",
    "2020-01-01 02:00,12.0,359.9",
]
WEIBULL = ["direction,frequency,A,k", "0,0.1,8.5,2.1", "90,0.2,9.5,2.2", "180,0.3,10.5,2.3", "270,0.4,11.5,2.4"]
FREQUENCY = ["wd,ws,frequency", "0,6.5,0.1", "90,6.5,0.2", "180,10.5,0.3", "270,10.5,0.4"]


@pytest.mark.parametrize(
    ("file", "options", "mean_ms"),
    [
        ("hoevsoere_100.tab", {}, 9.2406),
        ("hoevsoere_10.tab", {}, 6.2432),
        ("M3_100m.tab", {}, 7.3434),
        ("brightwind_export.tab", {}, 6.7656),
        ("hornsrev2.lib", {}, 9.3777),
        ("gwa3_gwc_test_file.lib", {"hub_height": 100}, 9.066),
        ("wind_rose.csv", {}, 8.1206),
        ("era5_hornsrev_2007.csv", {}, 10.1664),
        ("MERRA-2_NE_2000.csv", {}, 7.7017),
        ("demo_floating_lidar_data.csv", {}, 6.3022),
        ("windographer_demo_data1.txt", {}, 9.5648),
    ],
)
def test_real_files(data, file, options, mean_ms):
    assert wind(data / "wind" / file, direction_step="given", **options).mean_speed_ms == pytest.approx(
        mean_ms, abs=3e-4
    )
    refined = wind(data / "wind" / file, **options)
    assert len(refined.directions_deg) == 360 and refined.probability.sum() == pytest.approx(1)
    assert refined.mean_speed_ms == pytest.approx(mean_ms, abs=3e-4)


def saved_differently(lines):
    text = "\n".join(lines)
    yield "utf-16", text.encode("utf-16")
    yield "utf-16 with no mark", text.encode("utf-16-le")
    yield "BOM and CRLF", text.replace("\n", "\r\n").encode("utf-8-sig")
    yield "title in cp1252", f"Høvsøre: wind speed, wind direction\nExported in May, 2020\n\n{text}".encode("cp1252")
    yield "decimal commas", text.replace(",", ";").replace(".", ",").encode()
    yield "spaces after commas", text.replace(",", ", ").encode()
    yield "tabs", text.replace(",", "\t").encode()
    yield "upper case", text.upper().encode()
    yield "blank rows", text.replace("\n", "\n\n,,\n").encode()
    yield "quoted", "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in lines).encode()
    yield "shuffled", "\n".join([lines[0], *lines[:0:-1]]).encode()


@pytest.mark.parametrize("lines", [SERIES, WEIBULL, FREQUENCY], ids=["series", "weibull", "frequency"])
def test_tables_read_the_same_however_they_are_saved(write, lines):
    plain = wind(write("wind.csv", "\n".join(lines)))
    for name, content in saved_differently(lines):
        other = wind(write("wind.csv", content))
        assert other.speeds_ms == pytest.approx(plain.speeds_ms), name
        assert other.probability == pytest.approx(plain.probability), name


def test_a_tab_file_reads_the_same_however_it_is_saved(write):
    lines = (EXAMPLES / "mast.tab").read_text().splitlines()
    text, plain = "\n".join(lines), wind(EXAMPLES / "mast.tab")
    for content in (
        text.encode("utf-16"),
        text.replace(".", ","),
        "Title\n\n" + text.replace("\n", "\n\n"),
        "\n".join(lines[:4] + lines[:3:-1]),
    ):
        assert wind(write("MAST.TAB", content)).probability == pytest.approx(plain.probability)


def test_a_matrix_equals_the_long_form(write):
    plain = wind(write("long.csv", "\n".join(FREQUENCY)))
    for text in (
        "speed\\direction,0,90,180,270\n6.5,10,20,0,0\n10.5,0,0,30,40",
        "wd/ws,6.5,10.5\n0,.1,0\n90,.2,0\n180,0,.3\n270,0,.4",
    ):
        assert wind(write("matrix.csv", text)).probability == pytest.approx(plain.probability)


def test_components_point_where_the_wind_goes(write):
    climate = wind(write("uv.csv", "time,u10,v10,u100,v100\n2020-01-01,0,1,8,0\n"))
    assert (climate.directions_deg[climate.probability[:, 0].argmax()], climate.mean_speed_ms) == (270, 8)


def test_columns_can_be_named_and_knots_are_converted(write):
    assert wind(
        write("w.csv", "a [kn],b\n10,20\n"), speed_column="a [kn]", direction_column="B"
    ).mean_speed_ms == pytest.approx(5.14444, 1e-5)


def test_gaps_are_counted(write):
    rows = [
        "2020-01-01 03:00,,10",
        "2020-01-01 04:00,-999,10",
        "2020-01-01 05:00,#DIV/0!,10",
        "2020-01-01 09:00,5.25,9999",
    ]
    with pytest.warns(InputWarning) as caught:
        assert wind(write("w.csv", "\n".join(SERIES + rows))).mean_speed_ms == pytest.approx(34 / 4)
    said = " ".join(str(warning.message) for warning in caught)
    assert (
        "3 of 7 wind records are gaps" in said
        and "1 wind records have a speed but no direction" in said
        and "3 time steps have no record" in said
    )


def test_shear_is_applied_and_stated():
    with pytest.warns(InputWarning, match="from 100 m to 140 m with the exponent 0.12"):
        sheared = wind(EXAMPLES / "mast.tab", shear=None)
    assert sheared.mean_speed_ms == pytest.approx(wind(EXAMPLES / "mast.tab").mean_speed_ms * 1.4**0.12)


def test_weibull_bins_keep_the_mean(write):
    assert wind(write("w.csv", "direction,frequency,A,k\n270,1,10,2")).mean_speed_ms == pytest.approx(
        10 * math.gamma(1.5), rel=1e-5
    )


@given(st.integers(4, 72), st.floats(0, 359), st.sampled_from([0.5, 1.0, 10.0]), st.integers(0, 100))
def test_refining_conserves_each_speeds_probability(count, first_deg, step_deg, seed):
    probability = np.random.default_rng(seed).dirichlet(np.ones(2 * count)).reshape(count, 2)
    rose = Rose((first_deg + np.arange(count) * 360 / count) % 360, probability, np.array([5.0, 9]))
    climate = climate_of(rose, WindRequest(100), step_deg, InputLog())
    assert len(climate.directions_deg) == 360 / step_deg
    assert climate.probability.sum(axis=0) == pytest.approx(probability.sum(axis=0))


def test_the_north_sector_spreads_to_both_sides(write):
    shares = wind(
        write("w.csv", "wd,ws,freq\n" + "".join(f"{30 * at},8,{int(not at)}\n" for at in range(12)))
    ).probability[:, 0]
    assert shares[350] == pytest.approx(shares[10]) and shares[10] > 0 == shares[30:331].sum()


def test_directions_logged_in_coarse_steps_leave_no_empty_bins(write):
    rows = "".join(f"8,{10 * (at % 36)}\n" for at in range(72))
    assert wind(write("w.csv", "speed,direction\n" + rows)).probability == pytest.approx(np.full((360, 1), 1 / 360))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("w.csv", "wd,ws,freq\n0,8,1.2\n90,8,-0.2", "90 degrees is negative"),
        ("w.csv", "wd,ws,freq\n0,8,0.2\n90,8,0.3", "sum to 0.5"),
        ("w.csv", "wd,ws,freq\n0,8,0.5\n0,8,0.5", "twice"),
        ("w.csv", "speed,direction\n8,10\nfast,20", "line 3: 'speed' holds 'fast'"),
        ("w.csv", "speed,direction\n8,5,10\n7,5,20", "line 2: has 3 cells"),
        ("w.csv", "speed a,speed b,direction\n8,7,10", "--speed-column"),
        ("w.csv", "time,speed,direction\n2020-01-01,8,10\nTotal,8,10", "line 3: looks like a row of totals"),
        ("w.csv", "1,2\n3,4", "no header"),
        ("w.csv", "direction,frequency,A,k\n0,1,0,2", "not above zero"),
        ("w.tab", "title\n0 0 10\n2 1 0\n50 50\n1 500 500\n2 500", "line 6"),
        ("w.lib", "title\n1 1 2\n0\n10\n50 50\n8 9", "not a WAsP .lib|rows of data"),
        ("w.csv", "", "is empty"),
        ("w.csv", "time,speed,direction", "has a header but no rows"),
        ("w.csv", "speed,direction\n8,inf", "line 2: 'direction' holds 'inf'"),
        ("w.csv", "speed,direction\n8,10\nN,20", "line 3: 'speed' holds 'N'"),
    ],
)
def test_bad_wind_is_refused_with_its_place(write, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*({message})"):
        wind(write(name, text))


SECTORS = [(30 * at, 100 / 12, 9 + at / 10, 2 + at / 50) for at in range(12)]
COMPASS = ["N", "NNE", "ENE", "E", "ESE", "SSE", "S", "SSW", "WSW", "W", "WNW", "NNW"]
KNOT_MS = 1852 / 3600


def same(one, other):
    assert one.directions_deg == pytest.approx(other.directions_deg)
    assert one.speeds_ms == pytest.approx(other.speeds_ms) and one.probability == pytest.approx(other.probability)


@pytest.mark.parametrize(
    "text",
    [
        table("direction,frequency,A [knots],k", *((d, f, a / KNOT_MS, k) for d, f, a, k in SECTORS)),
        table("Speeds in knots", "direction,frequency,A,k", *((d, f, a / KNOT_MS, k) for d, f, a, k in SECTORS)),
        table("dir,freq,A,k", "rad,%,km/h,-", *((round(math.radians(d), 4), f, 3.6 * a, k) for d, f, a, k in SECTORS)),
        table("Sector,Frequency,A,k", *((COMPASS[d // 30], f"{f}%", a, k) for d, f, a, k in SECTORS)),
        table("Sector,f,A,k", *((f"{(d - 15) % 360}-{d + 15}", f, a, k) for d, f, a, k in SECTORS)),
        table("Sector start,Sector end,f,A,k", *(((d - 15) % 360, d + 15, f, a, k) for d, f, a, k in SECTORS)),
        table("Sector,f,Mean speed,k", *((d, f, a * math.gamma(1 + 1 / k), k) for d, f, a, k in SECTORS)),
        table("Sector,Direction,f,A,Mean speed,k", *((d // 30 + 1, d, f, a, 1, k) for d, f, a, k in SECTORS)),
        table("wd,f,A (10 m),k (10 m),A (140 m),k (140 m)", *((d, f, 7, 2, a, k) for d, f, a, k in SECTORS)),
        table(",,10 m,,140 m,", "wd,f,A,k,A,k", *((d, f, 7, 2, a, k) for d, f, a, k in SECTORS)),
        table("height,wd,f,A,k", *((10, d, f, 7, 2) for d, f, _, _ in SECTORS), *((140, *row) for row in SECTORS)),
        table("Height: 10 m", "wd,f,A,k", (0, 50, 7, 2), (180, 50, 7, 2), "", "Height: 140 m", "wd,f,A,k", *SECTORS),
        table("wd,f,A,k", *SECTORS, (360, *SECTORS[0][1:])),
        table("Wind direction  Frequency [%]  Weibull A [m/s]  Weibull k", *SECTORS, delimiter="  "),
    ],
    ids=lambda text: text[:45],
)
def test_one_weibull_climate_in_many_forms(write, text):
    same(
        wind(write("other.csv", text), shear=0.1), wind(write("plain.csv", table("direction,frequency,A,k", *SECTORS)))
    )


@pytest.mark.parametrize(
    "text",
    [
        "direction,speed,Time [%]\n0,6.5,10\n90,6.5,20\n180,10.5,30\n270,10.5,40",
        "direction,speed,Time [h]\n270,10.5,3504\n0,6.5,876\n90,6.5,1752\n180,10.5,2628",
        "Sector,Speed bin,Probability\nN,6-7,.1\nE,6-7,.2\nS,10-11,.3\nW,10-11,.4",
        "wd,speed min,speed max,freq\n0,6,7,.1\n90,6,7,.2\n180,10,11,.3\n270,10,11,.4",
        "speed [km/h] \\ direction,N,E,S,W\n23.4,10,20,0,0\n37.8,0,0,30,40",
        "direction\\speed [km/h],23.4,37.8\n0,.1,0\n90,.2,0\n180,0,.3\n270,0,.4",
    ],
    ids=lambda text: text[:30],
)
def test_one_frequency_table_in_many_forms(write, text):
    same(wind(write("other.csv", text)), wind(write("plain.csv", table(*FREQUENCY))))


def test_sheets_are_chosen_by_height_or_by_name(tmp_path):
    header, low = ["wd", "f", "A", "k"], [(d, f, 6, k) for d, f, _, k in SECTORS]
    by_height = workbook(tmp_path / "a.xlsx", **{"10_m": [header, *low], "140_m": [header, *SECTORS]})
    by_name = workbook(tmp_path / "b.xlsx", Notes=[["text"]], North=[header, *low], South=[header, *SECTORS])
    with pytest.raises(InputError, match=r"sheets North, South; name one, as in b.xlsx#North"):
        wind(by_name)
    same(wind(by_height), wind(f"{by_name}#south"))
    assert wind(f"{by_name}#North").mean_speed_ms < 6


def test_a_heading_gives_the_height_to_shear_from(write):
    sheared = wind(write("a.csv", table("wd,f,A (100 m),k", *SECTORS)), shear=0.1)
    assert sheared.mean_speed_ms == pytest.approx(
        wind(write("b.csv", table("wd,f,A,k", *SECTORS))).mean_speed_ms * 1.4**0.1
    )


@pytest.mark.parametrize("heading", ["A [Bft]", "A (furlongs/h)", "A [kW]", "A [%]"])
def test_an_unknown_unit_is_an_error(write, heading):
    with pytest.raises(InputError, match=r"w.csv, column 'A .*unit .* is not known; convert the values to m/s"):
        wind(write("w.csv", table(f"wd,f,{heading},k", *SECTORS)))


def test_time_that_is_missing_from_a_rose_is_calm(write):
    with pytest.warns(InputWarning, match="other 3 % of the time is taken as calm"):
        climate = wind(write("w.csv", "wd,ws,freq\n0,8,0.47\n180,10,0.5"))
    assert climate.mean_speed_ms == pytest.approx(8.76) and climate.probability.sum() == pytest.approx(1)


def test_turbulence_comes_by_bin_unless_the_flag_gives_it(write):
    path = write("w.csv", "wd,ws,freq,TI [%]\n0,8,0.25,12\n0,10,0.25,8\n180,8,0.25,6\n180,10,0.25,4")
    climate = wind(path)
    assert climate.turbulence == pytest.approx(np.array([[0.12, 0.08], [0.06, 0.04]]))
    assert climate.turbulence_intensity == pytest.approx(0.075)
    assert (wind(path, turbulence_intensity=0.1).turbulence == 0.1).all()


def test_every_column_is_accounted_for(write):
    path = write("w.csv", "time,Wind speed [kn],Wind direction,Current speed,Wave direction\n2020-01-01,10,20,1,2")
    with heard() as warnings:
        case = load_case("borssele", wind=path)
    assert "'Wind speed [kn]' as speed in kn" in " ".join(case.assumptions)
    assert "Left out: Current speed, Wave direction." in " ".join(case.assumptions) and "Current" not in warnings.said
