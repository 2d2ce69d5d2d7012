"""One sloping seabed in every format, and the public files."""

import builders
import numpy as np
import pyproj
import pytest
import shapely
import yaml
from builders import heard, netcdf, table

from windlattice import InputError, load_case, price
from windlattice.formats.rasters import long_tables, windows

WEST, SOUTH = 500_000.0, 5_700_000.0
X, Y = WEST + np.arange(-2000, 6001, 200.0), SOUTH + np.arange(-2000, 6001, 250.0)
LON, LAT = np.linspace(2.95, 3.1, 61), np.linspace(51.42, 51.52, 51)
TURBINES = np.array([(130.0, 170), (2950, 410), (1777, 2888)]) + np.array([WEST, SOUTH])
TO_UTM = pyproj.Transformer.from_crs(4326, 32631, always_xy=True)


def depth_m(x, y):
    return 30 + 2e-3 * (x - WEST) - 1e-3 * (y - SOUTH)


DEPTHS, BY_DEGREES = depth_m(*np.meshgrid(X, Y)), depth_m(*TO_UTM.transform(*np.meshgrid(LON, LAT)))
LISTED = np.c_[(*(one.ravel() for one in np.meshgrid(X, Y)), DEPTHS.ravel())]
SCATTERED = np.random.default_rng(0).uniform((X[0], Y[0]), (X[-1], Y[-1]), (900, 2))


@pytest.fixture
def load(write):
    site = write("site.wkt", shapely.box(WEST, SOUTH, WEST + 3000, SOUTH + 3000).wkt)
    files = {"wind": builders.EXAMPLES / "mast.tab", "turbine": builders.EXAMPLES / "turbine.wtg", "shear": 0.1}
    return lambda path, **more: load_case(site=site, crs="EPSG:32631", bathymetry=path, **files, **more)


def raster_file(path, values, x, y, **profile):
    rasterio = pytest.importorskip("rasterio", reason="the raster extra is not installed")
    dx, dy = x[1] - x[0], y[1] - y[0]
    matrix = rasterio.Affine(dx, 0, x[0] - dx / 2, 0, -dy, y[-1] + dy / 2)
    with rasterio.open(
        path, "w", width=len(x), height=len(y), count=1, dtype="float32", transform=matrix, **profile
    ) as file:
        file.write(values[::-1].astype("float32"), 1)
    return path


def text(path, content):
    path.write_text(content)
    return path


FILES = {
    "GeoTIFF": lambda to: raster_file(to / "a.tif", DEPTHS, X, Y, driver="GTiff", crs="EPSG:32631"),
    "GeoTIFF of elevations in degrees": lambda to: raster_file(
        to / "a.tif", -BY_DEGREES, LON, LAT, driver="GTiff", crs="EPSG:4326"
    ),
    "Esri ASCII in degrees with no CRS": lambda to: raster_file(to / "a.asc", -BY_DEGREES, LON, LAT, driver="AAIGrid"),
    "GEBCO": lambda to: netcdf(to / "a.nc", lon=("lon", LON), lat=("lat", LAT), elevation=("lat lon", -BY_DEGREES)),
    "NetCDF by x then falling y, in feet": lambda to: netcdf(
        to / "a.nc", x=("x", X), y=("y", Y[::-1]), depth=("x y", DEPTHS[::-1].T / 0.3048, {"units": "ft"})
    ),
    "NetCDF of points": lambda to: netcdf(
        to / "a.nc", x=("n", LISTED[:, 0]), y=("n", LISTED[:, 1]), z=("n", LISTED[:, 2])
    ),
    "bare XYZ": lambda to: text(to / "a.xyz", table(*(LISTED * (1, 1, -1)), delimiter=" ")),
    "scattered table": lambda to: text(
        to / "a.csv", table("Water depth (m),Northing,Easting", *np.c_[depth_m(*SCATTERED.T), SCATTERED[:, ::-1]])
    ),
    "MoorPy": lambda to: text(
        to / "a.txt",
        table("--- MoorPy ---", f"nGridX {len(X)}", f"nGridY {len(Y)}", X, *np.c_[Y, DEPTHS], delimiter=" "),
    ),
    "windIO": lambda to: text(
        to / "a.yaml",
        yaml.safe_dump(
            {"coordinates": {"x": LISTED[:, 0].tolist(), "y": LISTED[:, 1].tolist()}, "depth": LISTED[:, 2].tolist()}
        ),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_depths(load, tmp_path, name):
    with heard() as warnings:
        case = load(FILES[name](tmp_path), depth_unit=None if "feet" in name else "m")
    assert price(case, TURBINES).depths_m == pytest.approx(depth_m(*TURBINES.T), abs=2e-3)
    assert warnings.said == "" and any(" as depth" in one or " as elevation" in one for one in case.assumptions)
    assert case.seabed.values.size < 6000 and any(source.name.startswith("a.") for source in case.sources)


def test_a_long_table_is_read_in_pieces_and_a_fine_grid_is_thinned_with_a_word(load, tmp_path, monkeypatch):
    monkeypatch.setattr(long_tables, "_WHOLE_BYTES", 16_000)
    monkeypatch.setattr(long_tables, "_PIECE_CHARACTERS", 3000)
    monkeypatch.setattr(windows.Placing.window, "__defaults__", (100,))
    with heard() as warnings:
        case = load(text(tmp_path / "a.csv", table("x;y;depth", *LISTED, delimiter=";").replace(".", ",")))
    assert price(case, TURBINES).depths_m == pytest.approx(depth_m(*TURBINES.T), abs=1e-4)
    assert "only one in 2 is read" in warnings.said


def test_missing_data_and_land_are_never_a_depth(load, tmp_path):
    elevations = -DEPTHS.copy()
    elevations[:, X < WEST + 500], elevations[:, X > WEST + 2500] = 4.0, -9999
    with heard() as warnings:
        case = load(netcdf(tmp_path / "a.nc", x=("x", X), y=("y", Y), elevation=("y x", elevations)))
        assert price(case, TURBINES).depths_m[:2] == (None, None)
    assert "20 % of the lease has no data" in warnings.said and "20 % of the lease is land" in warnings.said
    assert "2 turbine(s), first T1, with no known depth" in warnings.said


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda to: netcdf(to / "a.nc", x=("x", X + 1e5), y=("y", Y), depth=("y x", DEPTHS)), "the site is at"),
        (lambda to: netcdf(to / "a.nc", x=("x", X), y=("y", Y), elevation=("y x", DEPTHS)), "whole site is land"),
        (lambda to: netcdf(to / "a.nc", x=("x", X), y=("y", Y), salt=("y x", DEPTHS)), "depth, elevation or z"),
        (lambda to: text(to / "a.nc", "nothing"), "not a NetCDF file"),
        (lambda to: text(to / "a.csv", "a,b\n1,2"), "has no columns x, y"),
        (lambda to: text(to / "a.txt", "MoorPy\nnGridX 2\nnGridY 2\n0 1\n0 5"), "MoorPy grid needs"),
        (lambda to: to / "absent.tif", "no such file"),
    ],
)
def test_a_bad_file_is_named_with_its_remedy(load, tmp_path, make, message):
    with pytest.raises(InputError, match=rf"a(bsent)?\.\w+: .*{message}"):
        load(make(tmp_path))


def test_foundations_take_units_any_order_and_either_sign(load, tmp_path, write):
    path = FILES["GEBCO"](tmp_path)
    case = load(path, foundation_cost=write("f.csv", "Water depth [m];Cost [k€]\n-40;5000\n-20;3000"))
    assert price(case, TURBINES).foundation_cost == pytest.approx((1e6 + 1e5 * depth_m(*TURBINES.T)).sum(), rel=1e-4)
    with heard() as warnings:
        assert (
            price(load(path, foundation_cost=write("f.csv", "depth,cost\n20,3\n31,5")), TURBINES).foundation_cost
            is None
        )
    assert "not in thousands or millions" in warnings.said and "beyond the table" in warnings.said
    with pytest.raises(InputError, match="max-depth needs the water depths"):
        load(None, max_depth=30)


@pytest.mark.parametrize(("name", "mean_m", "cost"), [("Regular", 34.077, 335.205e6), ("Irregular", 33.777, 331.782e6)])
def test_the_reference_plants_depths_and_foundations(cli, data, name, mean_m, cost):
    system = data / f"iea-740-10/ROWP_{name}_System.yaml"
    flags = "--layout", system, "--foundation-cost", data / "seabed/foundations_invented.csv", "--json"
    assert "Bathymetry.nc is missing" in cli("evaluate", system, *flags).err
    found = cli("evaluate", system, *flags, "--bathymetry", data / "seabed/borssele_depth_derived.nc").json
    assert np.mean([one["depth_m"] for one in found["turbines"]]) == pytest.approx(mean_m, abs=6e-4)
    assert found["foundation_cost"] == pytest.approx(cost, abs=600)


def test_gebco_and_moorpy(cli, data, write):
    pytest.importorskip("rasterio", reason="the raster extra is not installed")
    files = "--wind", builders.EXAMPLES / "mast.tab", "--turbine", builders.EXAMPLES / "turbine.wtg", "--json"
    layout = write("one.csv", "lon,lat\n-124.69792,40.95208\n-124.6,40.9")
    ran = cli("evaluate", "--layout", layout, "--bathymetry", data / "seabed/gebco_humboldt_2023.asc", *files)
    assert ran.json["turbines"][0]["depth_m"] == pytest.approx(688, abs=0.1)
    found = cli(
        "inspect", "--bathymetry", data / "seabed/GulfOfMaine_bathymetry_100x99.txt", "--out", "o", "--json"
    ).json
    assert found["depth_range_m"] == pytest.approx([160.07, 183.90], abs=0.01)
