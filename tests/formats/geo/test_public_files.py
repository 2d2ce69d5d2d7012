import io
import json
import zipfile

import pytest
import shapely
from builders import heard, table

from windlattice import InputError
from windlattice.formats.geo.layouts import read_turbines
from windlattice.formats.geo.sites import read_features
from windlattice.formats.text.input_log import InputLog

DEGREES = [[2.41, 54.3], [2.46, 54.31]]
METRES = [[461000, 6017000], [463000, 6017000]]


def read(path):
    with heard() as warnings:
        feature = read_turbines(path, InputLog()).feature
    return shapely.get_coordinates(feature.geometry).tolist(), feature.crs, warnings.said


def collection(records, **members):
    features = [
        {"type": "Feature", "properties": own, "geometry": {"type": "Point", "coordinates": point}}
        for own, point in zip(records, [*DEGREES, [2.5, 54.2]], strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@pytest.mark.parametrize(
    ("header", "rows", "crs"),
    [
        ("xlong,ylat", DEGREES, None),
        ("LONG_DD,LAT_DD", DEGREES, None),
        ("Koordinate: Längengrad (WGS84),Koordinate: Breitengrad (WGS84)", DEGREES, "EPSG:4326"),
        ("X (øst) koordinat UTM 32 Euref89,Y (nord) koordinat UTM 32 Euref89", METRES, "EPSG:25832"),
        ("Ostwert,Nordwert", METRES, None),
        ("E-Koordinat,N-Koordinat", METRES, None),
        ("XCOORD,YCOORD", METRES, None),
    ],
)
def test_the_headings_of_registers(write, header, rows, crs):
    text = table(f"{header},year", *((*row, 2020) for row in rows))
    assert read(write("a.csv", text)) == (rows, crs, "")


def test_map_coordinates_among_other_numbers_need_no_header(write):
    points, _, said = read(write("a.txt", "1\t461000\t6017000\tModel\t140\n2\t463000\t6017000\tModel\t140"))
    assert points == METRES
    assert "columns 2 and 3" in said
    assert "remarks" not in said


@pytest.mark.parametrize("text", ["30001,461000,6017000", "1,2.41,54.3", "nr,up,across\n1,6017000,461000"])
def test_unclear_coordinates_need_a_header(write, text):
    with pytest.raises(InputError, match="no header that names the coordinates"):
        read(write("a.csv", text))


@pytest.mark.parametrize(
    ("turbine", "other"),
    [
        ({"power": "generator"}, {"power": "substation"}),
        ({"generator:source": "wind", "man_made": "tower"}, {"man_made": "mast"}),
        ({"power": "generator"}, {"power": "generator", "generator:source": "solar"}),
        ({"construction:power": "generator"}, {}),
        ({"tags": {"power": "generator"}}, {"tags": {"seamark:type": "buoy_cardinal"}}),
        ({"other_tags": '"generator:source"=>"wind"'}, {"other_tags": '"power"=>"converter"'}),
        ({"type": "Point", "category": "WTG"}, {"type": "Point", "category": "OSS"}),
        ({"id": "7", "name": "A1", "power": 15}, {"id": "8", "name": "Bank Substation"}),
    ],
)
def test_points_that_are_no_turbines(write, turbine, other):
    points, _, said = read(write("a.geojson", collection([turbine, turbine, other])))
    assert points == DEGREES
    assert "1 point(s) of a.geojson are not turbines" in said


@pytest.mark.parametrize(
    "members", [{"exceededTransferLimit": True}, {"properties": {"exceededTransferLimit": True}}, {"numberMatched": 9}]
)
@pytest.mark.parametrize("is_esri", [False, True])
def test_a_reply_that_was_cut_short(write, members, is_esri):
    esri = {"features": [{"geometry": {"x": x, "y": y}} for x, y in DEGREES], **members}
    points, _, said = read(write("a.json", json.dumps(esri) if is_esri else collection([{}, {}], **members)))
    assert points == DEGREES
    assert "cut short" in said


def test_a_whole_reply_raises_no_warning(write):
    assert not read(write("a.json", collection([{}, {}], exceededTransferLimit=False, numberMatched=2)))[2]


@pytest.mark.parametrize(
    ("member", "cause"),
    [
        ("a.gdb/a00000001.gdbtable", "Esri geodatabase"),
        ("a.dwg", "AutoCAD"),
        ("a.gpkg", "a.gpkg; unpack it"),
        ("a.csv", "a.csv; unpack it"),
    ],
)
def test_an_archive_is_refused_for_what_it_holds(write, member, cause):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(member, "content")
    with pytest.raises(InputError, match=cause):
        read_features(write("a.zip", packed.getvalue()), InputLog())
