"""The columns of lidars, buoys and loggers, and tables of weighted wind states."""

import gzip

import numpy as np
import pytest
from builders import EXAMPLES, heard, table, wind

from windlattice import InputError


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "140m Wind Speed Dispersion (m/s),140m Wind Speed (m/s),140m Wind Speed max (m/s),140m Z-wind (m/s),"
            "140m Wind Direction (°)",
            "1,10,14,0.2,90",
        ),
        (
            "Met Wind Speed (m/s),Met Wind Direction (deg),Wind Direction (deg) at 138m,"
            "Horizontal Wind Speed (m/s) at 140m,TI at 140m,Horizontal Wind Speed (m/s) at 40m",
            "4,20,90,10,0.1,7",
        ),
        (
            "Ch2_Anem_140.00m_S_SD_m/s,Ch1_Anem_140.00m_N_Avg_m/s,Ch1_Anem_140.00m_N_SD_m/s,"
            "Ch1_Anem_140.00m_N_Gust_m/s,Ch13_Vane_138.00m_N_GustDir_Deg,Ch13_Vane_138.00m_N_Avg_Deg",
            "3,10,1,15,20,90",
        ),
        ("ws140,ws130,ws130 std,wd140,wd130", "N/A,10,1,20,90"),
        ("ws140,ws130,ws130 std,wd130,wd100", "-999,10,1,9999,90"),
    ],
    ids=["dispersion", "met station", "channels", "empty at the hub", "filled at the hub"],
)
def test_the_mean_wind_and_its_turbulence_are_found(write, header, row):
    with heard() as warnings:
        climate = wind(write("w.csv", table(header, row, row)), direction_step="given")
    assert climate.mean_speed_ms == pytest.approx(10)
    assert climate.probability.sum(axis=1) @ climate.directions_deg == pytest.approx(90)
    assert climate.turbulence_at(climate.speeds_ms) == pytest.approx(0.1)
    assert "not understood" not in warnings.said


def test_a_compressed_file_is_told_by_its_inner_suffix(tmp_path):
    plain = EXAMPLES / "mast.tab"
    packed = tmp_path / "mast.tab.gz"
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    assert wind(packed).probability == pytest.approx(wind(plain).probability)


def test_a_buoys_mark_is_a_gap(write):
    with heard() as warnings:
        climate = wind(write("w.txt", "WDIR WSPD\n90 8\nMM MM\n100 10"))
    assert climate.mean_speed_ms == pytest.approx(9) and "1 of 3 wind records are gaps" in warnings.said


@pytest.mark.parametrize("digits", [0, 3])
def test_weighted_states_keep_their_mean_speed(write, digits):
    rng = np.random.default_rng(0)
    speeds_ms = (10 * rng.weibull(2, 2000)).round(digits)
    directions_deg = rng.uniform(0, 360, 2000).round(digits)
    weights = speeds_ms / speeds_ms.sum()
    path = write("w.csv", table("ws,wd,weight", *zip(speeds_ms, directions_deg, weights, strict=True)))
    assert wind(path).mean_speed_ms == pytest.approx(weights @ speeds_ms)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("time,windspeed,wave direction", "the speed in 'windspeed', but no direction column"),
        ("time,wd,current speed", "the direction in 'wd', but no speed column"),
        ("time,u100,t2m", "the u in 'u100', but no v column"),
        ("time,rain,sun", "no header that names wind columns"),
    ],
)
def test_a_refusal_names_the_missing_column(write, header, cause):
    with pytest.raises(InputError, match=cause):
        wind(write("w.csv", table(header, "2021-01-01,8,1")))
