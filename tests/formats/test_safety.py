"""Hostile files are refused quickly, and reading never opens a connection."""

import json
import socket
import zipfile

import pytest

from windlattice import InputError, InputWarning, load_case
from windlattice.formats.text import files

ENTITIES = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY x "xxxx"><!ENTITY y "&x;&x;&x;">]><kml>&y;</kml>'
RING = "<LinearRing><coordinates>2,54 2.1,54 2.1,54.1 2,54</coordinates></LinearRing>"
POLYGON = f"<Polygon><outerBoundaryIs>{RING}</outerBoundaryIs></Polygon>"


@pytest.fixture
def url():
    """The address of our own listener, which must stay unvisited."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/x"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_include_cycle(write):
    write("b.yaml", "boundaries: !include a.yaml")
    with pytest.raises(InputError, match=r"cycle \(a.yaml -> b.yaml -> a.yaml\)"):
        load_case(write("a.yaml", "site: !include b.yaml\nwind_farm: {}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(60)),
            "aliases expand",
        ),
        ("a: &a [*a]", "aliases expand"),
        ("a: " + "[" * 100000, "50 levels|nesting depth"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
    ids=["aliases", "loop", "depth", "code"],
)
def test_hostile_yaml(write, text, message):
    with pytest.raises(InputError, match=message):
        load_case(write("a.yaml", text))


@pytest.mark.parametrize(("key", "name"), [("site", "a.kml"), ("turbine", "a.wtg")])
def test_xml_entities(write, key, name):
    with pytest.raises(InputError, match="declares XML entities"):
        load_case("borssele", **{key: write(name, ENTITIES)})


def test_size_limits(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(files.MAX_DATA_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 512 MB"):
        load_case("borssele", wind=tmp_path / "a.csv")
    with (
        zipfile.ZipFile(tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("doc.kml", "w") as member,
    ):
        for _ in range(257):
            member.write(bytes(files.MEGABYTE))
    with pytest.raises(InputError, match="unpacks to over 256 MB"):
        load_case("borssele", site=tmp_path / "a.kmz")


def test_links_are_never_followed(write, url):
    source = f"<SrcDataSource>/vsicurl/{url}.shp</SrcDataSource>"
    virtual = f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'
    linked = {
        "type": "Polygon",
        "coordinates": [[[2, 54], [3, 54], [3, 55]]],
        "crs": {"type": "link", "properties": {"href": url}},
    }
    sites = [
        f"{url}.geojson",
        f"/vsicurl/{url}.shp",
        write("linked.geojson", json.dumps(linked)),
        write("b.dxf", f"999\n{virtual}"),
    ]
    for site in sites + [write(f"a.{suffix}", virtual) for suffix in ("geojson", "shp", "gpkg", "kml", "dxf", "vrt")]:
        with pytest.raises(InputError):
            load_case("borssele", site=site)
    for wind in (f"{url}.nc", write("wind.yaml", f"wind_resource: !include {url}.nc")):
        with pytest.raises(InputError, match="no such file"):
            load_case("borssele", wind=wind)
    link = f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>"
    kml = write(
        "lease.kml",
        f"<kml><Document>{link}<Placemark><styleUrl>{url}#s</styleUrl>{POLYGON}</Placemark></Document></kml>",
    )
    with pytest.warns(InputWarning, match="not followed"):
        assert load_case("borssele", site=kml).site.crs == "EPSG:32631"
