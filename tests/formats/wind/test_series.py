"""Time series: their weights and faults, and the files of other programs."""

import numpy as np
import pytest
from builders import EXAMPLES, heard, netcdf, table, wind

from windlattice import InputError, InputWarning, load_case

RNG = np.random.default_rng(0)
HOURS = np.datetime64("2021-01-01T00:00") + np.arange(8760).astype("timedelta64[h]")
SPEEDS, DIRECTIONS = (10 * RNG.weibull(2, 8760)).round(2), RNG.uniform(0, 360, 8760).round(1)
FEW = [(6.5, 250), (7.25, 260), (9.0, 275), (11.25, 300)]
FEW_MEAN_MS = 8.5


def series(write, times=HOURS, speeds=SPEEDS, directions=DIRECTIONS):
    with heard() as warnings:
        path = write("w.csv", table("time,speed,direction", *zip(times, speeds, directions, strict=True)))
        case = load_case(wind=path, turbine=EXAMPLES / "turbine.wtg")
    return case, warnings.said


def test_a_clean_year_states_its_span_and_warns_of_nothing(write):
    case, said = series(write)
    assert said == "" and "8760 records, from 2021-01-01 to 2021-12-31 (365 days)" in " ".join(case.assumptions)


def test_records_weigh_as_their_step(write):
    repeats = np.where(np.arange(8760) < 2000, 6, 1)
    minutes = np.concatenate([10 * np.arange(count) for count in repeats]).astype("timedelta64[m]")
    speeds = np.where(repeats > 1, SPEEDS + 4, SPEEDS)
    case, said = series(write, HOURS.repeat(repeats) + minutes, speeds.repeat(repeats), DIRECTIONS.repeat(repeats))
    assert case.climate.mean_speed_ms == pytest.approx(speeds.mean(), rel=1e-12) and said == ""


def test_a_gap_does_not_add_weight(write):
    kept = np.random.default_rng(1).random(8760) < 0.7
    case, said = series(write, HOURS[kept], SPEEDS[kept], DIRECTIONS[kept])
    assert case.climate.mean_speed_ms == pytest.approx(SPEEDS[kept].mean(), rel=1e-12) and "have no record" in said


def test_partial_years_are_said(write):
    assert "covers only 90 days" in series(write, HOURS[:2160], SPEEDS[:2160], DIRECTIONS[:2160])[1]
    longer = [
        np.r_[HOURS, HOURS[:4000] + np.timedelta64(8760, "h")],
        *(np.resize(v, 12760) for v in (SPEEDS, DIRECTIONS)),
    ]
    assert "covers the months unevenly" in series(write, *longer)[1]


def test_stuck_sensors_and_flags_are_said(write):
    hours = np.arange(8760)
    assert "speed is 0.3 for 200 records in a row" in series(write, speeds=np.where(hours < 200, 0.3, SPEEDS))[1]
    assert "direction is exactly 99.9" in series(write, directions=np.where(hours % 9 == 0, 99.9, DIRECTIONS))[1]
    case, said = series(write, directions=np.where(hours % 3 == 0, -99.9, DIRECTIONS))
    assert "2920 wind records have a speed but no direction" in said and case.climate.probability[260].sum() < 0.01


def test_signed_directions_and_those_that_point_downwind(write):
    plain = series(write)[0].climate.probability
    assert series(write, directions=((DIRECTIONS + 180) % 360 - 180).round(1))[0].climate.probability == pytest.approx(
        plain
    )
    climate = wind(write("to.csv", "speed,direction (going to)\n8,90"), direction_step="given")
    assert climate.directions_deg[climate.probability[:, 0].argmax()] == 270


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Timestamp", lambda time: time.strftime("%d/%m/%Y %H:%M")),
        ("Date/Time", lambda time: f"{time.month}/{time.day}/{time.year} {time:%I:%M %p}"),
        ("Date,Time", lambda time: time.strftime("%d.%m.%y,%H:%M:%S")),
        ("Year,Month,Day,Hour,Minute", lambda time: f"{time.year},{time.month},{time.day},{time.hour},0"),
        ("valid_time", lambda time: time.strftime("%Y-%m-%dT%H:%M:%S+01:00")),
        ("", lambda time: time.strftime("%Y-%m-%d %H:%M:%S")),
        ("time", lambda time: time.strftime("%Y%m%d%H%M")),
        ("time", lambda time: str(time.toordinal() - 693594 + time.hour / 24)),
    ],
)
def test_time_stamps_in_many_forms(write, header, spell):
    rows = zip(map(spell, HOURS[:1080].tolist()), SPEEDS, DIRECTIONS, strict=False)
    case = load_case("borssele", wind=write("w.csv", table(f"{header},speed,direction", *rows)))
    assert "from 2021-01-01 to 2021-02-14 (45 days)" in " ".join(case.assumptions)


@pytest.mark.parametrize(("given_deg", "bin_deg"), [(10.4, 10), (10.5, 11), (10.9, 11), (359.6, 0), (0.4, 0)])
def test_a_direction_falls_in_the_bin_of_the_nearest_degree(write, given_deg, bin_deg):
    path = write("w.csv", table("speed,direction", (8, given_deg), (8, 200.2), (8, 200.3), (8, 199.7)))
    climate = wind(path, direction_step="given")
    shares = dict(zip(climate.directions_deg, climate.probability.sum(axis=1), strict=True))
    assert {direction: share for direction, share in shares.items() if share} == {bin_deg: 0.25, 200: 0.75}


def test_turbulence_from_the_standard_deviation(write):
    climate = wind(write("w.csv", "Spd100m [kn],Spd100mStd,Dir100m\n10,2,90\n20,2,90"))
    assert climate.turbulence_at(climate.speeds_ms) == pytest.approx([0.2, 0.1])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "vortex.txt",
            table(
                "Lat=54.30000  Lon=2.50000  Hub-Height=100  Timezone=00.0   ASL-Height(avg. 3km-grid)=0",
                "An invented series, computed at 3km resolution\n",
                "YYYYMMDD HHMM  M(m/s) D(deg)  T(C)  De(k/m3) PRE(hPa)      RiNumber  RH(%)   RMOL(1/m)",
                *(("20210101", f"0{at}00", *row, 5, 1.25, 1004, 0.1, 80, 0.0) for at, row in enumerate(FEW)),
                delimiter="   ",
            ),
        ),
        (
            "windpro.txt",
            table(
                'Description:\tInvented\nDisplacement height [m]:\t0.0\nDecimal separator:\t"."\n',
                "TimeStamp\tMeanWindSpeedUID_100.0m_A|Mean wind speed|L-1.00|U75.00"
                "\tDirectionUID_100.0m_A|Wind direction"
                "\tSampleStatus_100.0m_A\tDataStatus_MeanWindSpeedUID_100.0m_A\tSampleStatus_10.0m_B",
                "\t[m/s]\t[Degrees]\t\t\t",
                *((f"2021-01-01 0{at}:00", *row, 0, 0, 1) for at, row in enumerate(FEW)),
                ("2021-01-01 04:00", 0.3, 10, 1, 0, 0),
                ("2021-01-01 05:00", 0.3, 10, 0, 4, 0),
                delimiter="\t",
            ),
        ),
        (
            "windpro.csv",
            table(
                "Disabled;Time stamp;Mean wind speed 100m;Wind direction 100m\n;dd.MM.yyyy hh:mm;m/s;Degrees",
                *(("", f"01.01.2021 0{at}:00", *row) for at, row in enumerate(FEW)),
                ("x", "01.01.2021 04:00", 0.3, 10),
                delimiter=";",
            ),
        ),
        (
            "sam.srw",
            table(
                "1,town,ST,country,2021,54.3,2.5,0,1,4\nInvented\nTemperature,Pressure,Speed,Direction,Speed,Direction",
                "C,atm,m/s,degrees,m/s,degrees\n2,2,50,50,100,100",
                *((9, 1, 3, 0, *row) for row in FEW),
            ),
        ),
        (
            "logger.dat",
            table(
                '"TOA5","mast","CR1000"\n"TIMESTAMP","RECORD","WS_100m","WD_100m"\n"TS","RN","km/h","Deg"',
                '"","","Avg","WVc"',
                *((f'"2021-01-01 0{at}:00:00"', at, 3.6 * speed, angle) for at, (speed, angle) in enumerate(FEW)),
            ),
        ),
        ("commented.csv", table("#WS_1,WS_100,WD_100\n#m/s,km/h,deg", *((1, 3.6 * s, d) for s, d in FEW))),
    ],
    ids=lambda value: value[:11],
)
def test_other_programs_series(write, name, text):
    climate = wind(write(name, text), shear=0.1)
    assert climate.mean_speed_ms == pytest.approx(FEW_MEAN_MS * 1.4**0.1)
    assert climate.probability.sum(axis=1) @ climate.directions_deg == pytest.approx(271.25)


def test_flags_of_unknown_meaning_are_reported(write):
    with pytest.warns(InputWarning, match="flags in QC flag are not applied"):
        wind(write("w.csv", "speed,direction,QC flag\n8,10,1\n9,20,3"))


def test_a_table_of_several_points_gives_the_nearest(write):
    rows = [(f"2021-01-01 0{at}:00", lon, 54.25, speed, 90) for at in range(3) for lon, speed in ((2, 5), (2.5, 9))]
    path = write("w.csv", table("time,longitude,latitude,speed,direction", *rows))
    assert wind(path, site=EXAMPLES / "lease.geojson").mean_speed_ms == pytest.approx(9)


def test_era5_is_read_at_the_point_nearest_the_site(tmp_path):
    east = np.broadcast_to(np.arange(5.0, 11).reshape(2, 3), (4, 2, 3))
    grid, unit = "valid_time latitude longitude", {"units": "m s**-1"}
    path = netcdf(
        tmp_path / "era5.nc",
        valid_time=("valid_time", 1.6e9 + 3600 * np.arange(4), {"units": "seconds since 1970-01-01"}),
        latitude=("latitude", [54.5, 54.25]),
        longitude=("longitude", [359.75, 2.5, 2.75]),
        **{name: (grid, share * east, unit) for name, share in (("u10", 0.5), ("v10", 0), ("u100", 1), ("v100", 0))},
    )
    case = load_case(site=EXAMPLES / "lease.geojson", wind=path, turbine=EXAMPLES / "turbine.wtg", shear=0.1)
    assert case.climate.mean_speed_ms == pytest.approx(9 * 1.4**0.1)
    assert "longitude 2.500, latitude 54.250, 3 km from the site" in " ".join(case.assumptions)
    assert "from 2020-09-13" in " ".join(case.assumptions)
    with pytest.raises(InputError, match="6 points; give a --site"):
        wind(path)


def test_newa_is_read_between_its_heights_and_in_its_units(tmp_path):
    speeds = np.zeros((3, 2, 1, 2)) + np.array([[20, 36], [20, 43.2]])[:, None]
    grid = "time height south_north west_east"
    path = netcdf(
        tmp_path / "newa.nc",
        time=("time", [0, 30, 60], {"units": "minutes since 1989-01-01"}),
        height=("height", [100, 196], {"units": "m"}),
        XLON=("south_north west_east", [[20.0, 8.0]]),
        XLAT=("south_north west_east", [[54.0, 54.0]]),
        WS=(grid, speeds, {"units": "km/h"}),
        WD=(grid, 0 * speeds + np.array([358, 2])[:, None, None], {"units": "degree"}),
        WS10=("time south_north west_east", speeds[:, 0] / 2),
    )
    with pytest.warns(InputWarning, match="360 km from the site"):
        climate = wind(path, site=EXAMPLES / "lease.geojson", wind_north="grid", shear=0.3)
    assert climate.mean_speed_ms == pytest.approx(11) and climate.probability[0].sum() == pytest.approx(1)
