"""A word of a heading that could change its meaning is converted or reported."""

import pytest
from builders import EXAMPLES, heard, table, wind

from windlattice.formats.case.by_depth import COST, RADIUS, read_by_depth
from windlattice.formats.case.cables import read_catalogue
from windlattice.formats.case.reader import CaseReader
from windlattice.formats.text.headings import read_heading
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.roses.quantities import QUANTITIES

RATED_W = 15e6


def by_depth(write, heading, quantity=COST, rated_w=RATED_W):
    """What a value of 2 under the heading comes to, and the warnings."""
    path = write("t.csv", table(f"depth;{heading}", "10;2", "50;3"))
    with heard() as warnings:
        values = read_by_depth(path, quantity, InputLog(), rated_w).values
    return values[0], warnings.said


@pytest.mark.parametrize(
    ("multiple", "headings"),
    [
        (1, ["cost", "Cost [DKK]", "cost (NOK)", "cost per turbine", "Cost (€/WTG)", "cost (EUR 2024)", "Cost US$"]),
        (1e3, ["cost ('000 EUR)", "Cost £’000", "cost ($000s)", "cost_keur", "cost [TEUR]", "cost (1,000 USD)"]),
        (1e3, ["cost x1000", "cost in thousands (k€)", "cost (10^3 EUR)", "cost [kSEK]", "Cost (£k)"]),
        (1e6, ["cost (EUR mn)", "cost mn", "Cost (£m)", "cost [MUSD]", "cost (USD MM)", "cost [Mio. €]"]),
        (1e6, ["cost (1e6 EUR)", "cost (1,000,000 EUR)", "cost, EUR million", "cost_meur", "Cost US$m", "cost €mn"]),
        (1e9, ["cost (bn JPY)"]),
    ],
)
def test_multiples_of_a_currency(write, multiple, headings):
    found = {heading: by_depth(write, heading) for heading in headings}
    assert found == dict.fromkeys(headings, (2 * multiple, ""))


@pytest.mark.parametrize(
    ("heading", "cost"),
    [("cost per MW", 30), ("Cost [€/kW]", 30e3), ("capex_meur_per_mw", 30e6), ("cost (£'000/MW)", 30e3)],
)
def test_a_cost_per_power_is_multiplied_by_the_rating(write, heading, cost):
    found, said = by_depth(write, heading)
    assert found == pytest.approx(cost) and "rated power of 15" in said and "not understood" not in said


def test_a_case_takes_the_rating_from_its_turbine(write):
    path = write("t.csv", table("depth,cost per kW", "10,300", "50,600"))
    reader = CaseReader.open(None, {"turbine": EXAMPLES / "turbine.wtg", "foundation_cost": path})
    rated_kw = reader.turbine.power.rated_w / 1e3
    assert reader.foundation_cost.values == pytest.approx([300 * rated_kw, 600 * rated_kw])


def test_a_cost_per_power_with_no_turbine_is_reported(write):
    assert "per MW, and are not converted" in by_depth(write, "cost per MW", rated_w=None)[1]


@pytest.mark.parametrize(
    ("heading", "per_m"),
    [
        ("cost per km (kEUR)", 2),
        ("cost (EUR mn/km)", 2e3),
        ("cost ('000 £ per km)", 2),
        ("cost per m EUR", 2),
        ("cost_eur_m", 2),
        ("cost_eur_km", 2e-3),
        ("cost per km (€ m)", 2e3),
        ("cost [M€/km]", 2e3),
    ],
)
def test_cable_costs(write, heading, per_m):
    path = write("c.csv", table(f"turbines;{heading}", "3;2"))
    with heard() as warnings:
        (cable,) = read_catalogue(str(path), None, InputLog())
    assert cable.cost_per_m == pytest.approx(per_m) and warnings.said == ""


@pytest.mark.parametrize(
    ("heading", "quantity", "words"),
    [
        ("cost per tonne", COST, "per tonne"),
        ("cost (lakh INR)", COST, "lakh"),
        ("radius ratio", RADIUS, "ratio"),
        ("radius_D", RADIUS, "d"),
        ("radius_ft [m]", RADIUS, "ft"),
        ("radius (1000 m)", RADIUS, "1000"),
    ],
)
def test_words_that_are_not_understood_are_reported(write, heading, quantity, words):
    value, said = by_depth(write, heading, quantity)
    assert value == 2 and f'"{words}" in the heading' in said


@pytest.mark.parametrize(
    ("header", "words"),
    [("speed,direction magnetic", "magnetic"), ("speed (0.1 m/s),dir", "0.1"), ("M12_ws,M12_wd", "12")],
)
def test_words_of_a_wind_heading_are_reported(write, header, words):
    with heard() as warnings:
        wind(write("w.csv", table(header, "8,90")))
    assert f'"{words}" in the heading' in warnings.said


@pytest.mark.parametrize(
    ("heading", "height_m", "unread"),
    [
        ("M12~ws140~Mean", 140, ()),
        ("Mast 12 speed 100", 100, ()),
        ("FINO1_WS_h102", 102, ()),
        ("Ch13_Vane_138.00m_N_Avg_Deg", 138, ()),
        ("Spd_N80", 80, ()),
        ("M100 (m/s)", 100, ()),
        ("WS_80m_315", 80, ()),
        ("20_ws_140", 140, ("20",)),
        ("WTG25 wind speed", None, ("25",)),
        ("speed x10", None, ("x", "10")),
    ],
)
def test_which_number_is_the_height(heading, height_m, unread):
    column = read_heading(0, heading, QUANTITIES)
    assert (column.height_m, column.unread) == (height_m, unread)


def test_real_wind_files_have_no_unread_words(data):
    names = ("windographer_demo_data1.txt", "demo_floating_lidar_data.csv", "MERRA-2_NE_2000.csv", "wind_rose.csv")
    with heard() as warnings:
        for name in names:
            wind(data / "wind" / name)
    assert "not understood" not in warnings.said
