import json

import pytest
from builders import heard, table

from windlattice.formats.case.reader import CaseReader

ROWS = [(461000, 6017000), (463000, 6017000), (461000, 6015000)]


def layout(path):
    with heard() as warnings:
        found = CaseReader.open(None, {}).layout(path)
    assert found.positions_m.tolist() == [list(row) for row in ROWS]
    return found.ids, warnings.said


@pytest.mark.parametrize(
    "header", ["No,X_UTM31,Y_UTM31", "#,Easting [m],Northing [m]", "WTG,POINT_X,POINT_Y", "N,x coordinate,y coordinate"]
)
def test_spellings_of_the_coordinates(write, header):
    assert layout(write("a.csv", table(header, *((at, *row) for at, row in enumerate(ROWS)))))[1] == ""


def test_a_hash_starts_an_id_or_a_comment(write):
    assert layout(write("a.csv", table("id,x,y", *((f"#{at}", *row) for at, row in enumerate(ROWS)))))[0] == (
        "#0",
        "#1",
        "#2",
    )
    said = layout(
        write("b.csv", table("id,x,y", "#T9,462000,6016000", *((f"T{at}", *row) for at, row in enumerate(ROWS))))
    )[1]
    assert "1 row(s) of b.csv start with # and are left out" in said


@pytest.mark.parametrize(
    ("kind", "other"), [("WTG", ("X1", "OSS")), ("V236", ("X1", "Offshore substation")), ("", ("OSS-1", ""))]
)
def test_rows_that_are_no_turbines(write, kind, other):
    rows = [*((f"T{at}", kind, *row) for at, row in enumerate(ROWS)), (*other, 462000, 6016000)]
    features = [
        {
            "type": "Feature",
            "properties": {"Name": name, "Type": kind},
            "geometry": {"type": "Point", "coordinates": xy},
        }
        for name, kind, *xy in rows
    ]
    collection = json.dumps({"type": "FeatureCollection", "features": features})
    for path in (write("a.csv", table("id,type,x,y", *rows)), write("a.geojson", collection)):
        ids, said = layout(path)
        assert ids == ("T0", "T1", "T2") and "1 point(s)" in said and "not turbines" in said


def test_turbines_that_differ_are_reported(write):
    rows = [(*row, height) for row, height in zip(ROWS, (120, 140, 140), strict=True)]
    assert "differ in hubheight (120, 140)" in layout(write("a.csv", table("x,y,Hub height [m]", *rows)))[1]
