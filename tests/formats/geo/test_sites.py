import json
import re
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from builders import EXAMPLES, heard, table

from windlattice import InputError, InputWarning, load_case
from windlattice.formats.geo.angles import parse_degrees

UTM = "EPSG:32631"
LEASE = shapely.box(440000, 6000000, 446000, 6004000)
CORNERS = "x,y\n0,0\n3000,0\n3000,2000\n0,2000\n"


def site(path, **options):
    return load_case("borssele", site=path, **options).site


def moved(geometry, crs):
    return shapely.transform(
        geometry.segmentize(1000), pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform, interleaved=False
    )


def saved(path, geometries, crs):
    options = {"driver": "KML"} if path.suffix == ".kml" else {}
    names = [np.array([f"lease {at}" for at in range(len(geometries))], object)]
    fields = ([], []) if path.suffix == ".dxf" else (names, ["name"])
    pyogrio.raw.write(
        path, shapely.to_wkb(geometries), *fields, geometry_type=geometries[0].geom_type, crs=crs, **options
    )
    return path


@pytest.mark.parametrize(
    ("file", "feature", "area_km2", "crs"),
    [
        ("boem_leases_2023/Wind_Lease_Outlines_2_2023.shp", "OCS-A 0501", 264.35, "EPSG:32619"),
        ("boem_three_leases_derived.geojson", "#1", 339.14, "EPSG:32619"),
        ("boem_three_leases_derived.geojson", "lease_numb=ocs-a 0501", 264.35, "EPSG:32619"),
        ("boem_three_leases_derived.geojson", "#3", 321.21, "EPSG:32618"),
        ("boem_oregon_call/CallAreas_OR_Outline_2022_04_22.shp", "Brookings", 1159.20, "EPSG:26910"),
        ("boem_oregon_call/CallAreas_OR_Outline_2022_04_22.shp", "Coos Bay", 3532.32, "EPSG:26910"),
        ("dnv_offshore_demo/proposed_lease_areas_singlepart.shp", "target", 144.88, "EPSG:32631"),
    ],
)
def test_real_leases(data, file, feature, area_km2, crs):
    # The areas of the lon/lat files are geodesic, and UTM's scale differs from 1 by up to 0.04 %.
    found = site(data / "sites" / file, feature=feature)
    assert (found.area.area / 1e6, found.crs) == (
        pytest.approx(area_km2, rel=1e-3 if crs[5:9] == "3261" else 5e-5),
        crs,
    )


def test_an_ambiguous_file_lists_its_choices_and_a_crossing_is_repaired(data):
    path = data / "sites/boem_leases_2023/Wind_Lease_Outlines_2_2023.shp"
    with pytest.raises(InputError, match=r"34 features; pick one with --feature.*OCS-A 0501"):
        site(path)
    with pytest.warns(InputWarning, match="intersects itself"):
        assert site(path, feature="OCS-A 0532").area.is_valid


def test_a_boem_lease_runs_end_to_end(cli, data):
    files = ("--site", data / "sites/boem_leases_2023/Wind_Lease_Outlines_2_2023.shp", "--feature", "OCS-A 0501")
    files += (
        "--wind",
        data / "wind/hoevsoere_100.tab",
        "--turbine",
        data / "turbines/iea_15MW.yaml",
        "--min-spacing",
        "4D",
    )
    ran = cli("optimize", *files, "-n", 60, "--effort", "quick", "--json")
    assert ran.status == 0 and (ran.json["crs"], len(ran.json["turbines"])) == ("EPSG:32619", 60)
    assert cli("check", *files, "--layout", "windlattice-out/layout.geojson").status == 0


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.shp", UTM),
        ("a.gpkg", UTM),
        ("a.geojson", UTM),
        ("a.geojson", "EPSG:4326"),
        ("a.kml", "EPSG:4326"),
        ("a.gpkg", "EPSG:3857"),
        ("a.shp", "+proj=utm +zone=31 +datum=WGS84 +units=us-ft"),
    ],
)
def test_gis_files_in_any_crs_land_in_utm(tmp_path, name, crs):
    found = site(saved(tmp_path / name, [moved(LEASE, crs)], crs))
    assert found.crs == UTM and found.area.hausdorff_distance(LEASE) < 0.01


def test_archives(tmp_path):
    saved(tmp_path / "a.shp", [LEASE], UTM)
    saved(tmp_path / "doc.kml", [moved(LEASE, "EPSG:4326")], "EPSG:4326")
    for name, pattern in (("a.zip", "a.???"), ("a.kmz", "*.kml")):
        members = list(tmp_path.glob(pattern))
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for member in members:
                archive.write(member, f"inner/{member.name}")
        assert site(tmp_path / name).area.hausdorff_distance(LEASE) < 0.01


def test_loose_lines_of_a_drawing_are_joined(tmp_path):
    corners = shapely.get_coordinates(LEASE)
    path = saved(tmp_path / "a.dxf", [shapely.LineString(corners[at : at + 2]) for at in (2, 0, 3, 1)], UTM)
    assert site(path, crs=UTM).area.equals(LEASE)


def test_an_open_line_is_closed_and_a_bow_tie_repaired(write):
    with pytest.warns(InputWarning, match="open line"):
        assert site(write("a.wkt", "LINESTRING (0 0, 3000 0, 3000 2000, 0 2000)")).area.area == 6e6
    with pytest.warns(InputWarning, match="out of order"):
        assert site(write("a.csv", "x,y\n0,0\n3000,2000\n3000,0\n0,2000")).area.area == 3e6


@pytest.mark.parametrize(
    ("name", "text", "area_m2"),
    [
        (
            "a.wkt",
            "Lease\npolygon ((0 0, 3000 0,\n 3000 2000, 0 2000, 0 0), (500 500, 1500 500, 1500 1500, 500 500))\n",
            5.5e6,
        ),
        ("a.csv", "Point;Easting (m);Northing (m)\nP3;3000,0;2000,0\nP1;0;0\nP4;0;2000\nP2;3000;0", 6e6),
        ("a.csv", "x [km],y [km]\n0,0\n3,0\n3,2\n0,2", 6e6),
        ("a.csv", "x, y\n0, 0\n3000, 0\n3000, 2000\n0, 2000", 6e6),
        ("a.txt", "0 0\n3000 0\n3000 2000\n0 2000", 6e6),
        (
            "a.csv",
            "part,x,y\n1,0,0\n1,3000,0\n1,0,2000\n2,100,100\n2,1100,100\n2,100,1100\n3,5000,0\n3,6000,0\n3,6000,2000",
            3.5e6,
        ),
    ],
)
def test_text_boundaries(write, name, text, area_m2):
    assert site(write(name, text)).area.area == area_m2


def test_degrees_and_minutes_equal_decimal_degrees(write):
    plain = site(write("a.csv", "lon,lat\n-70.5,41\n-70.25,41\n-70.25,41.125"))
    for text in (
        "Latitude,Longitude\n41°00.0'N,70°30.0'W\n41°00'00\"N,70°15'00\"W\nN 41 07 30,W 70 15",
        "lat deg,lat min,lon deg,lon min,lon hem\n41,0,70,30,W\n41,0,70,15,W\n41,7.5,70,15,W",
        "Latitude (N);Longitude (W)\n41;70,5\n41;70,25\n41,125;70,25",
    ):
        assert site(write("b.csv", text, "cp1252")).area.equals_exact(plain.area, 1e-6)
    assert parse_degrees("-0 30", "EW") == parse_degrees("-5.0E-01", "EW") == -0.5


def test_the_wind_and_true_bearings_turn_to_grid_north():
    case = load_case("borssele", site=EXAMPLES / "lease.geojson", bearing1=0, north="true")
    convergence_deg = pyproj.Proj(UTM).get_factors(2.4875, 54.275).meridian_convergence
    assert case.climate.directions_deg[0] == pytest.approx(-convergence_deg, abs=1e-4) and convergence_deg < -0.4
    assert case.rules.bearing1_deg[0] == pytest.approx(-convergence_deg, abs=1e-4)
    assert load_case("borssele", site=EXAMPLES / "lease.geojson", wind_north="grid").climate.directions_deg[0] == 0


def test_a_suitable_crs_is_kept_or_can_be_asked_for():
    assert site(EXAMPLES / "lease.geojson", crs="EPSG:25831").crs == "EPSG:25831"
    with pytest.warns(InputWarning, match="not true to scale"):
        assert site(EXAMPLES / "lease.geojson", crs="EPSG:3857").crs == UTM


def test_exclusions_take_buffers_and_the_sites_crs(write):
    line = {"type": "LineString", "coordinates": [[2.45, 54.2], [2.5, 54.35]]}
    zones = [
        f"{write('cable.geojson', json.dumps(line))}@0.5nm",
        {"file": EXAMPLES / "wrecks.csv", "buffer": "2D", "feature": "Wreck B"},
    ]
    found = site(EXAMPLES / "lease.geojson", exclude=zones)
    assert [(zone.buffer_m, zone.geometry.geoms[0].geom_type) for zone in found.exclusions] == [
        (926, "LineString"),
        (396, "Point"),
    ]
    assert all(found.area.intersects(zone.geometry) for zone in found.exclusions)
    with pytest.warns(InputWarning, match="read as an outline"):
        assert site(write("a.csv", CORNERS), exclude=write("zone.csv", CORNERS)).exclusions[0].geometry.area == 6e6
    with pytest.raises(InputError, match="without a buffer"):
        site(EXAMPLES / "lease.geojson", exclude=EXAMPLES / "wrecks.csv")


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("a.csv", "x,y\n2.4,54.3\n2.5,54.3\n2.5,54.2", {}, "look like degrees"),
        ("a.csv", "x,y\n2.4,54.3\n2.5,54.3\n2.5,54.2", {"crs": UTM}, "look like degrees"),
        ("a.wkt", "POLYGON ((2.4 54.3, 2.5 54.3, 2.5 54.2, 2.4 54.3))", {}, "look like degrees"),
        ("a.csv", CORNERS, {"crs": "EPSG:4326"}, "too large to be lon/lat"),
        ("a.csv", CORNERS, {"crs": "EPSG:1"}, "not known"),
        ("a.csv", "lon,lat\n2,54\n3,95\n3,55", {}, "line 3.*not a latitude"),
        ("a.csv", "x,y\n0,0\n1000,\n0,1000", {}, "line 3: 'y' is empty"),
        ("a.csv", "x,y\n0,0\n#REF!,0\n0,1000\n900,900", {}, "line 3: 'x' holds '#REF!'"),
        ("a.csv", "x,y\n0,0\n1000,0", {}, "fewer than three"),
        ("a.geojson", '{"type": "Polygon"', {}, "not valid GeoJSON"),
        ("a.geojson", '{"type": "Point", "coordinates": [2, 54]}', {}, "encloses no area"),
        ("a.wkt", "POLYGON ((0 0, 1000", {}, "not valid WKT"),
        ("a.gpkg", "text", {}, "does not hold"),
    ],
)
def test_bad_sites_are_refused_with_their_place(write, name, text, options, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        site(write(name, text), **options)


def zones(path, **options):
    found = site(EXAMPLES / "lease.geojson", exclude=path, **options).exclusions
    return [(zone.buffer_m, sorted(part.geom_type for part in zone.geometry.geoms)) for zone in found]


A, B, C, D = "2.45,54.29", "2.47,54.28", "2.51,54.28", "2.50,54.26"


@pytest.mark.parametrize(
    ("text", "shapes"),
    [
        (f"id,type,lon,lat\nW,point,{A}\nC,line,{B}\nC,line,{C}", ["LineString", "Point"]),
        (f"name,type,lon,lat\nA,Wreck,{A}\nB,Wreck,{B}", ["Point", "Point"]),
        (f"name,type,lon,lat\nA,export cable,{A}\n,,{B}\nB,export cable,{C}\n,,{D}", ["LineString", "LineString"]),
        (f"type,lon,lat\nline,{A}\nline,{B}\nline,{C}\npoint,{D}", ["LineString", "Point"]),
        (f"name,type,lon,lat\nP1,area,{A}\nP2,area,{B}\nP3,area,{D}\nP1,area,{A}", ["Polygon"]),
        (f"name,lon,lat\nW,{A}\nC,{B}\nC,{C}", ["LineString", "Point"]),
        (f'name,type,lon,lat\n"Wreck A\nsurveyed, 2019",point,{A}\nB,point,{B}', ["Point", "Point"]),
    ],
)
def test_every_row_of_a_table_of_zones_keeps_its_shape(write, text, shapes):
    assert zones(f"{write('zones.csv', text)}@500m") == [(500, shapes)]


def test_a_features_own_buffer_is_kept(write):
    path = write("zones.csv", f"type,lon,lat,Buffer [km]\npoint,{A},1\npoint,{B},0.05\npoint,{C},")
    assert [buffer_m for buffer_m, _ in zones(f"{path}@100m")] == [1000, 100]
    assert [buffer_m for buffer_m, _ in zones(path, exclude_buffer=100)] == [1000, 50, 100]
    with pytest.raises(InputError, match="'1,000' the comma may mark decimals or thousands"):
        zones(write("grouped.csv", f'type,lon,lat,buffer\npoint,{A},"1,000"'))
    point = {"type": "Point", "coordinates": [2.45, 54.29]}
    feature = {"type": "Feature", "properties": {"radius": "0.5 nm"}, "geometry": point}
    assert zones(write("zones.geojson", json.dumps(feature))) == [(926, ["Point"])]


def test_esri_json(write):
    outer, hole = (list(one.exterior.coords) for one in (LEASE, LEASE.buffer(-1000)))
    features = [
        {"attributes": {"NAME": name}, "geometry": {"rings": rings}}
        for name, rings in (("a", [outer]), ("b", [hole, outer]))
    ]
    document = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 32631}, "features": features}
    assert site(write("a.json", json.dumps(document)), feature="b").area.equals(LEASE - LEASE.buffer(-1000))
    mercator = {"rings": [list(moved(LEASE, "EPSG:3857").exterior.coords)], "spatialReference": {"wkid": 102100}}
    assert site(write("b.json", json.dumps(mercator))).area.hausdorff_distance(LEASE) < 0.01
    with pytest.warns(InputWarning, match="cut short by its server"):
        site(write("c.json", json.dumps(document | {"exceededTransferLimit": True})), feature="a")
    with pytest.raises(InputError, match="true curves"):
        site(write("d.json", json.dumps({"curveRings": [outer]})))


@pytest.mark.parametrize("west", [2.0, 179.5])
def test_long_edges_are_followed_to_within_a_metre(write, west):
    corners = [((lon + 180) % 360 - 180, lat) for lon, lat in ((west, 60), (west + 1.2, 60), (west + 1, 60.5))]
    found = site(write("a.csv", table("lon,lat", *corners)))
    true = shapely.Polygon([(west, 60), (west + 1.2, 60), (west + 1, 60.5)]).segmentize(0.002)
    true = shapely.transform(
        true, pyproj.Transformer.from_crs(4326, found.crs, always_xy=True).transform, interleaved=False
    )
    assert found.area.exterior.hausdorff_distance(true.exterior) < 1
    assert len(found.area.exterior.coords) < 150


def test_a_datum_is_shifted_beyond_its_area_and_that_is_said(write):
    # East of 2 degrees, PROJ by itself would leave out the shift of about 135 m.
    corners = [(680000, 450000), (686000, 450000), (686000, 454000)]
    helmert = next(
        one
        for one in pyproj.transformer.TransformerGroup(27700, 4326, always_xy=True).transformers
        if "WGS 84 (6)" in one.description
    )
    point = write("p.csv", table("type,lon,lat", ("point", *helmert.transform(685000, 451000))))
    with heard() as warnings:
        case = load_case(
            "borssele", site=write("a.csv", table("x,y", *corners)), crs="EPSG:27700", exclude=f"{point}@50m"
        )
    assert case.site.exclusions[0].geometry.distance(shapely.Point(685000, 451000)) < 0.01
    assert "OSGB36 to WGS 84 (6), accurate to 2 m; the site lies outside the area" in warnings.said


def test_a_ballpark_shift_is_never_silent(write):
    path = write("a.csv", table("x,y", *LEASE.exterior.coords))
    with pytest.warns(InputWarning, match="no datum shift is known"):
        site(path, crs="+proj=utm +zone=31 +ellps=intl")
    stated = " ".join(load_case("borssele", site=path, crs="EPSG:23031").assumptions)
    assert re.search(r"transformed by ED50 to WGS 84 \(\d+\), accurate to 1 m", stated)


def test_headings_may_state_the_crs_and_its_unit(write):
    corners = list(LEASE.exterior.coords)
    assert site(write("a.csv", table("Easting (ETRS89 UTM31N),Northing (ETRS89 UTM31N)", *corners))).crs == "EPSG:25831"
    old_datum = table("Lon (ED50),Lat (ED50)", *moved(LEASE, "EPSG:4230").exterior.coords)
    assert site(write("b.csv", old_datum)).area.hausdorff_distance(LEASE) < 1  # The shift's accuracy.
    feet = "+proj=utm +zone=31 +datum=WGS84 +units=us-ft"
    in_feet = table("x [ft],y [ft]", *moved(LEASE, feet).exterior.coords)
    assert site(write("c.csv", in_feet), crs=feet).area.hausdorff_distance(LEASE) < 0.01
