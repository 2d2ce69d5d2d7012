import numpy as np
import openpyxl
import pytest

from windlattice import InputError, load_case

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
