import pytest
from builders import heard

from windlattice import InputError, load_case
from windlattice.formats.case.reader import CaseReader

CURVE = ["wind speed,power [kW],Ct", "4,250,0.8", "12,3500,0.4", "25,3500,0.1"]
LAYOUT = ["id,x,y", "T1,461000,6017000", "T2,463000,6017000"]


def curve_of(path):
    with heard() as warnings:
        turbine = load_case("borssele", turbine=path, rotor_diameter=120, hub_height=100).turbine
    return turbine.power.power_w.tolist(), warnings.said


def layout_of(path):
    with heard() as warnings:
        layout = CaseReader.open(None, {}).layout(path)
    return layout.positions_m.tolist(), warnings.said


@pytest.mark.long
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("ends", "below"),
    [
        ({}, ["Source: draft of model 2, for 1 air density"]),
        ({}, ["Source: draft, 2020"]),
        ({}, ["------", "draft"]),
        ({}, ["", "Notes", "draft"]),
        ({}, ["", "Note: the draft wind speed is at the hub, power is electrical"]),
        ({}, ["", "Rotor diameter draft,120"]),
        ({2: ",draft"}, []),
        ({1: ",,draft,7"}, [",,,,more of it"]),
        ({0: ",,Note: draft power curve"}, []),
        ({0: ",,draft number,7", 1: ",,Year,2020"}, []),
        ({0: ",,", 1: ",,draft", 2: ",,", 3: ",,"}, []),
    ],
)
def test_remarks_are_left_out_and_quoted(write, delimiter, ends, below):
    lines = [line + ends.get(index, "") for index, line in enumerate(CURVE)] + below
    power_w, said = curve_of(write("t.csv", "\n".join(lines).replace(",", delimiter)))
    assert power_w == [250e3, 3500e3, 3500e3]
    assert "remarks" in said
    assert "draft" in said


@pytest.mark.parametrize("delimiter", [",", ";"])
@pytest.mark.parametrize("apart", [",", ",,", ",,,"])
def test_symbols_with_numbers_beside_a_curve_are_remarks(write, delimiter, apart):
    lines = [f"{CURVE[0]}{apart}D,120,m", f"{CURVE[1]}{apart}H,100,m", *CURVE[2:]]
    power_w, said = curve_of(write("t.csv", "\n".join(lines).replace(",", delimiter)))
    assert power_w == [250e3, 3500e3, 3500e3]
    assert "'D 120 m' (line 1), 'H 100 m' (line 2)" in said


@pytest.mark.parametrize(
    "text",
    [
        "\n".join([*LAYOUT, "* Positions are a draft"]),
        "id x y\nT1 461000 6017000 # draft\nT2 463000 6017000\nSource: survey 2 of the bank",
        "461000,6017000\n463000,6017000\n\nSource: a draft, not for use, by us",
    ],
)
def test_remarks_on_a_layout(write, text):
    positions_m, said = layout_of(write("a.txt", text))
    assert positions_m == [[461000, 6017000], [463000, 6017000]]
    assert "draft" in said


@pytest.mark.parametrize("gap", [[], [""]])
@pytest.mark.parametrize(
    "row", ["T3,,", "WTG03,tbd,tbd", "North Bank turbine,461000", "Total,1,2", "T3,461000,5,6015000"]
)
def test_a_faulty_row_is_no_remark(write, gap, row):
    with pytest.raises(InputError, match=f"line {4 + len(gap)}"):
        layout_of(write("a.csv", "\n".join([*LAYOUT, *gap, row])))


def test_a_row_with_a_long_name_is_no_remark(write):
    positions_m, said = layout_of(
        write("a.csv", "\n".join([*LAYOUT, "", "Spare: the one near the wreck,461000,6015000"]))
    )
    assert len(positions_m) == 3
    assert not said


def test_a_word_that_a_outlier_comma_pushes_out_is_no_remark(write):
    with pytest.raises(InputError, match="5 cells under 4 headings"):
        layout_of(write("a.csv", "id,x,y,type\nT1,461000,6017000,WTG\nT2,463000,5,6017000,WTG"))
