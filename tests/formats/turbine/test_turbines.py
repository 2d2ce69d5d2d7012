import numpy as np
import openpyxl
import pytest
from builders import table, workbook

from windlattice import InputError, InputWarning, load_case

SIZES = {"rotor_diameter": 120, "hub_height": 100}


def turbine(path, **options):
    return load_case("borssele", turbine=path, **options).turbine


@pytest.mark.parametrize(
    ("file", "sizes", "power_kw", "ct"),
    [("Vestas V112-3.0 MW.wtg", (112, 84), 1375, 0.794), ("Vestas-V80.wtg", (80, 67), 696, 0.806)],
)
def test_wasp_turbines(data, file, sizes, power_kw, ct):
    found = turbine(data / "turbines" / file)
    assert (found.diameter_m, found.hub_height_m) == sizes
    assert (found.power(8.0), np.interp(8, found.ct_speeds_ms, found.ct)) == pytest.approx((1000 * power_kw, ct))


def test_air_density_picks_the_table(data):
    assert turbine(data / "turbines/Vestas V112-3.0 MW.wtg", air_density=1.0).power(8.0) < 1.2e6


@pytest.mark.parametrize(
    ("file", "options", "diameter_m", "peak_kw", "peak_ct"),
    [
        ("IEA_Reference_15MW_240.csv", {"rotor_diameter": 240, "hub_height": 150}, 240, 14997.6, 0.835),
        ("DTU_Reference_v1_10MW_178.csv", {"rotor_diameter": 178.3, "hub_height": 119}, 178.3, 10683.7, 0.923),
        ("NREL_Reference_5MW_126.csv", {"rotor_diameter": 126, "hub_height": 90}, 126, 5000, 1.132),
        ("IEA-15MW-D240-H150.csv", {}, 240, 14998, 0.835),
        ("iea_15MW.yaml", {}, 242.24, 15000, 0.807),
        ("nrel_5MW.yaml", {}, 125.88, 5000, 1.132),
    ],
)
def test_tables_and_floris_turbines(data, file, options, diameter_m, peak_kw, peak_ct):
    found = turbine(data / "turbines" / file, **options)
    assert found.diameter_m == diameter_m and found.power.rated_w / 1000 == pytest.approx(peak_kw, rel=2e-4)
    assert found.ct.max() == pytest.approx(peak_ct, abs=2e-3)


def test_cp_is_not_ct(data):
    with pytest.raises(InputError, match="no Ct column"):
        turbine(data / "turbines/2020ATB_NREL_Reference_18MW_263.csv")


@pytest.mark.parametrize(
    "text",
    [
        "ws,power [W],ct\n4,250000,0.8\n12,3500000,0.4",
        "Wind speed (m/s);Power (MW);Ct\n12;3,5;0,4\n4;0,25;0,8",
        "speed,power,Thrust [kN],Ct\nm/s,kW,kN,-\n4,250,90,0.8\n12,3500,400,0.4",
        "ws,power_k_w,ct\n4,250,0.8\n12,3500,0.4",
        "ws P ct\n4 250 0.8\n12 3500 0.4",
        "ws,P,ct\n4,0.25,0.8\n12,3.5,0.4",
    ],
)
def test_units_of_power(write, text):
    found = turbine(write("t.csv", text), **SIZES)
    assert (found.power.power_w.tolist(), found.ct.tolist()) == ([250e3, 3.5e6], [0.8, 0.4])


def test_a_workbook_with_a_cover_sheet_and_title_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Confidential"])
    sheet = book.create_sheet("Curves")
    for row in (
        ["Rotor diameter [m]", 120],
        ["Hub height", 100],
        [],
        ["Wind speed", "Power [kW]", "Ct"],
        [4, 250, 0.8],
        [12, 3500, 0.4],
    ):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    found = turbine(tmp_path / "t.xlsx")
    assert (found.diameter_m, found.hub_height_m, found.power(8.0)) == (120, 100, 1.875e6)


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("t.csv", "ws,P,ct\n4,250,0.8\n12,3500,0.4", {}, "--rotor-diameter"),
        ("t.csv", 'ws,P,ct\n4,250,0.8\n12,"3,500",0.4', SIZES, "line 3.*decimals or thousands"),
        ("t.csv", "ws,P,ct\n4,250,0.8\n4,300,0.8\n12,3500,0.4", SIZES, "without repeats"),
        ("t.csv", "ws,P,ct\n4,250,80\n12,3500,40", SIZES, "not a force or a percentage"),
        ("t.csv", "ws,P,ct\n4,250,\n12,3500,0.4", SIZES, "line 2: 'ct' is empty"),
        ("t.xlsx", "ws,P,ct", SIZES, "not a valid .xlsx"),
        ("t.wtg", "<WindTurbineGenerator>", {}, "not well-formed"),
        ("t.yaml", "name: x", {}, "has no 'performance'"),
    ],
)
def test_bad_turbines_are_refused_with_their_place(write, name, text, options, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        turbine(write(name, text), **options)


CURVE = [(4, 250, 0.8), (8, 1500, 0.75), (12, 3500, 0.4), (25, 3500, 0.05)]
HEADER = ["Wind speed", "Power [kW]", "Ct"]


def is_the_curve(found):
    speeds, powers, cts = np.array(CURVE).T
    return found.power(speeds) == pytest.approx(1000 * powers) and np.interp(speeds, *found.ct_curve) == pytest.approx(
        cts
    )


@pytest.mark.parametrize(
    "text",
    [
        table(
            "Wind speed at hub height [km/h],Electric power [MW],Ct [%]",
            *((3.6 * s, p / 1e3, 100 * c) for s, p, c in CURVE),
        ),
        table("ws,Aerodynamic power,Power,Cp,Thrust coefficient", *((s, 2 * p, p, 0.4, c) for s, p, c in CURVE)),
        table(
            "ws,P (1.1 kg/m3),P (1.225 kg/m3),Ct (1.1 kg/m3),Ct (1.225 kg/m3)", *((s, 1, p, 1, c) for s, p, c in CURVE)
        ),
        table("ws,Power 1.10,Power 1.225,Ct 1.10,Ct 1.225", *((s, 1, p, 1, c) for s, p, c in CURVE)),
        table("ws,Power,,Ct,\nm/s,1.10,1.225,1.10,1.225", *((s, 1, p, 1, c) for s, p, c in CURVE)),
        table(",Power [kW],,Ct,\nws,1.10,1.225,1.10,1.225", *((s, 1, p, 1, c) for s, p, c in CURVE)),
        table(
            "ws,P,,ws,Ct",
            *((s, p, "", t, c) for (s, p, _), (t, _, c) in zip(CURVE, CURVE[::-1], strict=True)),
            ",,,30,0",
        ),
        table("density,ws,P,Ct", *((1.1, s, 1, 1) for s, _, _ in CURVE), *((1.225, *row) for row in CURVE)),
        table("Air density: 1.1", HEADER, (4, 1, 1), (25, 1, 1), "", "Air density: 1.225", HEADER, *CURVE),
        table("ws,Power", *(row[:2] for row in CURVE), "", "ws,Ct", *(row[::2] for row in CURVE)),
        table(
            *("Power curve [kW]", "Wind speed,1.225,1.0", *((s, p, 1) for s, p, _ in CURVE)),
            *("Ct values", "Wind speed,1.225,1.0", *((s, c, 1) for s, _, c in CURVE)),
        ),
    ],
    ids=lambda text: text[:40],
)
def test_one_turbine_in_many_forms(write, text):
    assert is_the_curve(turbine(write("t.csv", text), **SIZES))


def test_air_density_picks_both_columns_and_is_stated(write):
    path = write("t.csv", table("ws,P 1.225,P 1.1,Ct 1.1,Ct 1.225", *((s, 1, p, c, 1) for s, p, c in CURVE)))
    assert is_the_curve(turbine(path, air_density=1.1, **SIZES))
    with pytest.warns(InputWarning, match="are for 1.1 kg/m3. They are corrected to 1.12"):
        turbine(path, air_density=1.12, **SIZES)


def test_curves_on_sheets_of_their_own_and_modes(tmp_path):
    power, ct = ([[HEADER[0], HEADER[at]], *((row[0], row[at]) for row in CURVE)] for at in (1, 2))
    assert is_the_curve(turbine(workbook(tmp_path / "a.xlsx", Power=power, Thrust=ct), **SIZES))
    quiet = [HEADER, *((s, p / 2, c / 2) for s, p, c in CURVE)]
    path = workbook(tmp_path / "b.xlsx", Mode_10=quiet, Mode_1=[HEADER, *CURVE])
    with pytest.warns(InputWarning, match="2 power curves could be meant.*#2.*Mode 1.*--turbine-mode"):
        assert turbine(path, **SIZES).power.rated_w == 1.75e6
    assert all(is_the_curve(turbine(path, turbine_mode=mode, **SIZES)) for mode in ("mode 1", "#2"))
    with pytest.raises(InputError, match="Nothing matches turbine-mode 'loud'; pick one of: #1"):
        turbine(path, turbine_mode="loud", **SIZES)


def wtg(*tables):
    body = "".join(
        f'<PerformanceTable AirDensity="1.225"><Comments>{name}</Comments>'
        f'<StartStopStrategy LowSpeedCutIn="4" HighSpeedCutOut="{cut_out}"/>'
        + "".join(f'<DataPoint WindSpeed="{s}" PowerOutput="{1000 * p}" ThrustCoEfficient="{c}"/>' for s, p, c in CURVE)
        + "</PerformanceTable>"
        for name, cut_out in tables
    )
    return f'<WindTurbineGenerator RotorDiameter="120"><Height>100</Height>{body}</WindTurbineGenerator>'


def test_a_wtg_runs_to_its_cut_out_and_lists_its_tables(write):
    path = write("t.wtg", wtg(("Storm", 22), ("Normal", 25)))
    with pytest.warns(InputWarning, match="2 tables of t.wtg could be meant.*Storm.*Normal"):
        assert turbine(path).power(np.array([21.9, 22.1])).tolist() == [3.5e6, 0]
    assert is_the_curve(turbine(path, turbine_mode="normal"))


@pytest.mark.parametrize(
    ("option", "name", "message"),
    [("turbine", "t.owtg", "Openwind"), ("site", "a.dwg", "AutoCAD"), ("wind", "a.grib", "GRIB")],
)
def test_a_known_format_that_is_not_read_is_named(write, option, name, message):
    with pytest.raises(InputError, match=f"{name}: is .*{message}.*does not read"):
        load_case("borssele", **{option: write(name, "<a/>")})
