"""What a NetCDF seabed says of itself."""

import builders
import netCDF4
import numpy as np
import pyproj
import pytest
import shapely
from builders import heard, netcdf

from windlattice import load_case

WEST, SOUTH = 292_500.0, 5_710_000.0
"""The site straddles the Greenwich meridian."""
POINTS = np.array([(130.0, 170), (2950, 410), (1777, 2888)]) + np.array([WEST - 2000, SOUTH])
UTM = pyproj.CRS(32631)
X, Y = WEST + np.arange(-5000, 4001, 200.0), SOUTH + np.arange(-2000, 6001, 250.0)
LAT = np.linspace(51.45, 51.6, 16)
METRES = {"units": "m"}


def depth_m(x, y, crs=UTM):
    x, y = pyproj.Transformer.from_crs(crs, UTM, always_xy=True).transform(x, y)
    return 30 + 2e-3 * (x - WEST) - 1e-3 * (y - SOUTH)


DEPTHS = depth_m(*np.meshgrid(X, Y))


@pytest.fixture
def read(write):
    site = write("site.wkt", shapely.box(WEST - 2000, SOUTH, WEST + 1000, SOUTH + 3000).wkt)
    files = {"wind": builders.EXAMPLES / "mast.tab", "turbine": builders.EXAMPLES / "turbine.wtg", "shear": 0.1}

    def read(path, **options):
        with heard() as warnings:
            case = load_case(site=site, crs="EPSG:32631", bathymetry=path, **files, **options)
        return case.seabed.at(POINTS), warnings.said

    return read


def assert_right(depths_m):
    assert depths_m == pytest.approx(depth_m(*POINTS.T), abs=0.02)


@pytest.mark.parametrize(
    "lons",
    [np.arange(0, 360, 0.05), np.linspace(0, 360, 7201), np.arange(0, 360, 0.05)[::-1], np.arange(-9, 9) / 100 % 360],
)
def test_longitudes_are_read_across_their_seam(read, tmp_path, lons):
    near = np.clip((lons + 180) % 360 - 180, -0.15, 0.15)
    depths = depth_m(*np.meshgrid(near, LAT), 4326)
    assert_right(read(netcdf(tmp_path / "a.nc", lon=("lon", lons), lat=("lat", LAT), depth=("lat lon", depths)))[0])


def test_a_curved_grid_is_placed_by_its_longitudes(read, tmp_path):
    lons, lats = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(*np.meshgrid(X, Y))
    path = netcdf(
        tmp_path / "a.nc",
        x=("x", np.arange(len(X))),
        y=("y", np.arange(len(Y))),
        a=("y x", lons % 360, {"units": "degrees_east"}),
        b=("y x", lats, {"standard_name": "latitude"}),
        depth=("depth", [1, 5]),
        h=("t y x", [DEPTHS], {"standard_name": "sea_floor_depth"}),
    )
    assert_right(read(path)[0])


@pytest.mark.parametrize("false_easting", [500, 500_000])
def test_a_mapping_without_wkt_has_axes_in_km(read, tmp_path, false_easting):
    crs = pyproj.CRS(32630)
    mapping = {key: value for key, value in crs.to_cf().items() if key != "crs_wkt"} | {"false_easting": false_easting}
    x, y = np.arange(700, 716.0), np.arange(5705, 5720.0)
    path = netcdf(
        tmp_path / "a.nc",
        e=("e", x, {"standard_name": "projection_x_coordinate", "units": "kilometer"}),
        n=("n", y, {"axis": "Y", "units": "km"}),
        utm=("", 0, mapping),
        depth=("n e", depth_m(*np.meshgrid(1000 * x, 1000 * y), crs), {"grid_mapping": "utm: e n"}),
    )
    assert_right(read(path)[0])


def test_a_rotated_pole(read, tmp_path):
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    mapping = {"grid_mapping_name": "rotated_latitude_longitude", **pole}
    crs = pyproj.CRS.from_cf(mapping)
    middle = pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform(WEST, SOUTH)
    x, y = (one + np.linspace(-0.08, 0.08, 17) for one in middle)
    path = netcdf(
        tmp_path / "a.nc",
        rlon=("rlon", x, {"standard_name": "grid_longitude", "units": "degrees"}),
        rlat=("rlat", y, {"standard_name": "grid_latitude", "units": "degrees"}),
        pole=("", 0, mapping),
        depth=("rlat rlon", depth_m(*np.meshgrid(x, y), crs), METRES | {"grid_mapping": "pole"}),
    )
    depths_m, said = read(path)
    assert_right(depths_m)
    assert "datum" not in said


def test_what_cannot_be_used_or_is_not_stated_is_reported(read, tmp_path):
    depth = ("y x", DEPTHS / 0.3048, {"grid_mapping": "crs"})
    path = netcdf(tmp_path / "a.nc", x=("x", X), y=("y", Y), crs=("", 0, {"grid_mapping_name": "other"}), depth=depth)
    said = read(path)[1]
    assert "cannot be read, and is not used" in said and "states no unit" in said
    assert_right(read(path, depth_unit="ft")[0])


@pytest.mark.parametrize("filler", [-9999, 32767, None])
def test_a_packed_filler_is_missing_and_a_packed_depth_is_not(read, tmp_path, filler):
    scale = 0.002
    stored = np.round((DEPTHS - DEPTHS[9, 16]) / scale) + 9999
    if filler:
        stored[:, X > WEST + 500] = filler
    path = netcdf(tmp_path / "a.nc", x=("x", X), y=("y", Y))
    with netCDF4.Dataset(path, "a") as dataset:
        depth = dataset.createVariable("depth", "i2", ("y", "x"))
        depth[:] = stored
        depth.setncatts(METRES | {"scale_factor": scale, "add_offset": DEPTHS[9, 16] - 9999 * scale})
    expected_m = depth_m(*POINTS.T)
    if filler:
        expected_m[1] = np.nan
    assert read(path)[0] == pytest.approx(expected_m, abs=0.01, nan_ok=True)
