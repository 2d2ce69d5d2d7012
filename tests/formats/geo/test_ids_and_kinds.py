"""The ids of turbines, and which points are turbines, in every format that has attributes."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from builders import EXAMPLES, heard, table
from pyogrio.raw import write as write_gis

from windlattice import InputError, Layout, load_case, price
from windlattice.formats.case.reader import CaseReader
from windlattice.formats.geo.sites import matching, read_features
from windlattice.formats.output.exports import export_files
from windlattice.formats.output.tables import layout_csv
from windlattice.formats.text.input_log import InputLog

POINTS = [(2.41 + 0.02 * at, 54.3) for at in range(6)]
IDS = ("K-1", "K-2", "K-3")
NUMBERED = ("T1", "T2", "T3")
SUFFIXES = [".csv", ".geojson", ".esrijson", ".kml", ".gpkg", ".shp"]


def read(path):
    with heard() as warnings:
        layout = CaseReader.open(None, {}).layout(path)
    return layout.ids, warnings.said


def placemark(point, inside="", opening="<Placemark>"):
    return f"{opening}{inside}<Point><coordinates>{point[0]},{point[1]}</coordinates></Point></Placemark>"


def kml(*parts):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(parts)}</Document></kml>'


def collection(members):
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": point}, **own}
        for own, point in zip(members, POINTS, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def gis_file(path, columns, points=POINTS, **options):
    values = [cells if isinstance(cells, np.ndarray) else np.array(cells, object) for cells in columns.values()]
    geometry = shapely.to_wkb([point and shapely.Point(point) for point in points[: len(values[0])]])
    write_gis(path, geometry, values, list(columns), geometry_type="Point", crs="EPSG:4326", **options)
    return path


@pytest.fixture
def saved(write, tmp_path):
    def save(columns, suffix=".csv"):
        records = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
        placed = list(zip(records, POINTS, strict=False))
        if suffix == ".csv":
            text = table([*columns, "lon", "lat"], *((*record.values(), *point) for record, point in placed))
        elif suffix == ".geojson":
            text = collection({"properties": record} for record in records)
        elif suffix == ".esrijson":
            features = [{"attributes": record, "geometry": {"x": x, "y": y}} for record, (x, y) in placed]
            text = json.dumps({"spatialReference": {"wkid": 4326}, "features": features})
        elif suffix == ".kml":
            data = [
                "".join(f'<Data name="{key}"><value>{cell}</value></Data>' for key, cell in record.items())
                for record in records
            ]
            text = kml(*map(placemark, POINTS, (f"<ExtendedData>{one}</ExtendedData>" for one in data)))
        else:
            return gis_file(tmp_path / f"a{suffix}", columns)
        return write(f"a{suffix}", text.encode())

    return save


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "columns", [{"WTG_No": [*IDS, "EB_OSS_01"]}, {"Ref": [*IDS, "K-4"], "AssetType": ["WTG", "WTG", "WTG", "OSS"]}]
)
def test_every_format_gives_ids_and_kinds(saved, suffix, columns):
    ids, said = read(saved(columns, suffix))
    assert ids == IDS
    assert "1 point(s)" in said and "not turbines" in said and "OSS" in said


@pytest.mark.parametrize(
    "heading",
    [
        *("Turbine No", "WTG No.", "Turbine number", "WTG #", "Turbine N°", "N°", "No.", "#", "Position ID", "Tag"),
        *("Location", "Asset name", "WEA-Nr.", "Bezeichnung", "Nazwa", "Nr turbiny", "ID number", "", "Unnamed: 0"),
    ],
)
def test_headings_that_mean_an_id(saved, heading):
    assert read(saved({heading: [*IDS, "OSS"]}))[0] == IDS


@pytest.mark.parametrize("heading", ["Farm name", "String no", "Substation ID", "Number of turbines", "Project ID"])
def test_headings_that_mean_no_id(saved, heading):
    assert read(saved({heading: [4, 5, 6]})) == (NUMBERED, "")


def test_ids_under_an_unknown_heading_are_pointed_out(saved):
    ids, said = read(saved({"Kürzel": [*IDS, "OSS"]}))
    assert ids == (*NUMBERED, "T4")
    assert "if 'Kürzel' holds their ids, call it id" in said
    assert "count as turbines, but have OSS in 'Kürzel'" in said


def test_an_index_that_only_counts_rows_gives_no_ids(saved, write):
    assert read(saved({"": [0, 1, 2]})) == (NUMBERED, "")
    assert read(saved({"": [0, 1, 2, 3], "type": ["WTG", "OSS", "WTG", "WTG"]}))[0] == NUMBERED
    assert read(write("a.geojson", collection({"id": at} for at in range(3)))) == (NUMBERED, "")
    assert read(write("b.geojson", collection({"id": at} for at in (7, 0, 9)))) == (("7", "0", "9"), "")


def test_the_surest_heading_that_tells_turbines_apart_gives_the_ids(saved):
    assert read(saved({"OBJECTID": [1, 2, 3], "No": [4, 5, 6], "Turbine No": IDS})) == (IDS, "")
    ids, said = read(saved({"name": ["West Bank"] * 3, "Turbine No": IDS}))
    assert ids == IDS and "taken from 'Turbine No', since 'name'" in said


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_one_missing_id_leaves_the_others(saved, suffix):
    ids, said = read(saved({"id": ["T2", "", "K-3"]}, suffix))
    assert ids == ("T2", "T3", "K-3") and "are called T3" in said


def test_repeated_ids(saved):
    with pytest.raises(InputError, match="2 turbines have the id 'A'"):
        read(saved({"id": ["A", "B", "A"]}))
    ids, said = read(saved({"Turbine No": ["A", "B", "A"]}))
    assert ids == ("A", "B", "T3") and "T3 (was A)" in said
    ids, said = read(saved({"Location": ["North"] * 3}))
    assert ids == NUMBERED and "share the values in 'Location'" in said


def test_whole_numbers_stay_whole_beside_a_missing_one(tmp_path):
    path = gis_file(tmp_path / "a.gpkg", {"id": np.array([10, 0, 30])}, field_mask=[np.array([False, True, False])])
    assert read(path)[0] == ("10", "T2", "30")


def test_the_key_of_a_geopackage_may_be_the_id(tmp_path):
    path = gis_file(tmp_path / "a.gpkg", {"id": np.array([10, 20, 30])}, layer_options={"FID": "id"})
    assert read(path) == (("10", "20", "30"), "")


def test_a_placemarks_name_is_its_id_and_its_folder_its_kind(write):
    marks = [
        placemark(point, f"<name>{name}</name>", f'<Placemark id="ID_{name}">')
        for name, point in zip([*IDS, "Alpha"], POINTS, strict=False)
    ]
    folders = {"Phase 1": marks[:3], "Substations": marks[3:]}
    text = kml(*(f"<Folder><name>{name}</name>{''.join(inside)}</Folder>" for name, inside in folders.items()))
    assert read(write("a.kml", text)) == (IDS, "1 point(s) of a.kml are not turbines, and are left out: Substations.")


def test_a_shapefile_of_substations_in_an_archive(tmp_path):
    gis_file(tmp_path / "layout.shp", {"name": IDS})
    gis_file(tmp_path / "OSS.shp", {"name": ["Alpha"]}, POINTS[3:])
    parts = [*tmp_path.glob("layout.*"), *tmp_path.glob("OSS.*")]
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for part in parts:
            archive.write(part, part.name)
    assert read(tmp_path / "a.zip")[0] == IDS


def test_a_substation_in_the_layer_of_turbines(tmp_path):
    assert read(gis_file(tmp_path / "a.gpkg", {"name": [*IDS, "OSS"]}, layer="turbines"))[0] == IDS


@pytest.mark.parametrize(
    "name",
    [
        *("OSS", "EB_OSS_01", "EastOSS", "HOW01OSP2", "Offshore substation East", "Sub-station", "Met mast 1"),
        *("MetMast", "EB-LIDAR-N", "Umspannwerk", "HVDC converter station", "Stacja morska"),
    ],
)
def test_names_of_other_structures(saved, name):
    assert read(saved({"id": [*IDS, name]})) == (
        IDS,
        f"1 point(s) of a.csv are not turbines, and are left out: {name}.",
    )


@pytest.mark.parametrize(
    "names",
    [
        ("S1", "M3", "SS2", "MM", "NA", "P1"),
        ("Ross 1", "MOSS-2", "Mastenbroek", "Espoo", "Gießen", "Łoss"),
        ("OSS1-A01", "OSS1-A02", "OSS2-A01", "Spare"),
        ("ESP-01", "ESP-02", "ESP-03"),
        ("A1", "A2", "A3 (next to OSS)", "OSS1-WTG4", "Wind energy converter 5"),
    ],
)
def test_names_that_only_look_like_other_structures(saved, names):
    assert read(saved({"id": names})) == (names, "")


@pytest.mark.parametrize(
    ("names", "other"), [(("OSS1-A01", "OSS1-A02", "OSS1-B01"), "OSS1"), (("ESP-01", "ESP-02", "ESP-03"), "OSS")]
)
def test_a_substation_among_turbines_that_are_named_like_one(saved, names, other):
    assert read(saved({"id": [*names, other]}))[0] == names


@pytest.mark.parametrize(
    "column",
    [
        {"Description": ["", "lidar on the nacelle", "", "Offshore substation"]},
        {"Turbine type": ["WTG-A", "V236", "V236", "OSS"]},
        {"Anything": ["WTG", "WTG", "WTG", "Met mast"]},
    ],
)
def test_other_columns_that_tell_the_kind(saved, column):
    assert read(saved({"id": [*IDS, "K-4"], **column}))[0] == IDS


def test_the_substation_that_a_turbine_feeds_is_not_its_kind(saved):
    assert read(saved({"id": IDS, "Substation": ["OSS1", "OSS2", ""], "Cluster": ["OSS1", "OSS1", "OSS2"]})) == (
        IDS,
        "",
    )


def test_a_floating_platform_carries_a_turbine(saved):
    assert read(saved({"id": IDS, "Structure type": ["Semi-submersible platform"] * 3})) == (IDS, "")


def test_a_type_counts_for_more_than_a_name(saved):
    ids, said = read(saved({"id": ["A", "B", "OSS"], "type": ["WTG"] * 3}))
    assert ids == ("A", "B", "OSS") and "count as turbines, but have OSS in 'id'" in said


@pytest.mark.parametrize(
    "header", ["OSS x,OSS y,lon,lat", "mast_lon,mast_lat,pos_lon,pos_lat", "farm_lon,farm_lat,wtg_lon,wtg_lat"]
)
def test_the_coordinates_of_something_else_are_left_out(write, header):
    reader = CaseReader.open(None, {})
    with heard():
        reader.layout(write("a.csv", table(header, *((2.5, 54.2, *point) for point in POINTS))))
    assert shapely.get_coordinates(reader.layout_feature.geometry).tolist() == list(map(list, POINTS))


def test_ids_from_a_guessed_encoding_are_shown(write):
    rows = [(name, *point) for name, point in zip(["Łeba-1", "Łeba-2"], POINTS, strict=False)]
    ids, said = read(write("a.csv", table("id,lon,lat", *rows).encode("cp1250")))
    assert f"had to be guessed, and gives the ids {ids[0]}, {ids[1]};" in said
    assert read(write("b.csv", table("id,lon,lat", *rows).encode())) == (("Łeba-1", "Łeba-2"), "")


@pytest.mark.parametrize(
    ("encoding", "name"), [("UTF-8", "Łeba"), ("cp1252", "Høvsøre"), ("cp1251", "Затонувшее судно")]
)
def test_a_shapefile_that_states_no_encoding(tmp_path, encoding, name):
    names = (f"{name} 1", f"{name} 2")
    path = gis_file(tmp_path / "a.shp", {"name": names}, encoding=encoding)
    assert read(path) == (names, "")
    path.with_suffix(".cpg").unlink()
    ids, said = read(path)
    assert ids == names
    assert ("had to be guessed" in said) == (encoding != "UTF-8")


def test_every_id_comes_back_from_every_export(write):
    ids = (
        "-3",
        "=A1",
        "+5",
        "@x",
        "007",
        "08",
        "1e3",
        "1.10",
        "'x",
        "'=B2",
        "Żółć-1",
        "#4",
        'a,"b"',
        "<&>",
        "S1",
        "no",
    )
    case = replace(load_case(EXAMPLES / "case.yaml"), neighbours=())
    positions_m = [(463000 + 1500 * (at % 4), 6011000 + 1500 * (at // 4)) for at in range(len(ids))]
    with heard():
        design = price(case, Layout(positions_m, ids))
    files = export_files(case, design) | {"layout.csv": layout_csv(case, design)}
    for name in ("layout.csv", "layout.geojson", "layout.kml", "layout.gpkg", "layout.windio.yaml"):
        assert read(write(name, files[name])) == (ids, ""), name
    first_cells = [line.split(",")[0] for line in files["layout.csv"].decode().splitlines()]
    assert first_cells[1:5] == ["'-3", "'=A1", "'+5", "'@x"]


@pytest.mark.parametrize("suffix", [".geojson", ".esrijson", ".kml", ".gpkg", ".shp"])
def test_a_feature_with_no_geometry_is_reported(write, tmp_path, suffix):
    texts = {
        ".geojson": collection([{}, {"geometry": {"type": "Point", "coordinates": []}}]),
        ".esrijson": json.dumps({"features": [{"geometry": {"x": 1, "y": 2}}, {"geometry": {"x": "NaN"}}]}),
        ".kml": kml(placemark(POINTS[0]), "<Placemark><name>B</name></Placemark>"),
    }
    name = f"a{suffix}"
    path = (
        write(name, texts[suffix])
        if suffix in texts
        else gis_file(tmp_path / name, {"n": ["A", "B"]}, [POINTS[0], None])
    )
    with heard() as warnings:
        assert len(read_features(Path(path), InputLog())) == 1
    assert warnings.said == f"1 feature(s) of {name} have no geometry, and are left out."


def test_a_feature_is_picked_by_its_own_id_if_no_attribute_matches(write):
    members = [{"id": "West", "properties": {"lot": 1}}, {"id": 1, "properties": {"lot": 2}}]
    features = read_features(write("a.geojson", collection(members)), InputLog())
    assert matching(features, "west") == matching(features, "1") == features[:1]
