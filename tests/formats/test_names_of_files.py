"""Names as Windows users have them, and names that look like numbers."""

import numpy as np
import pytest
import shapely
from builders import EXAMPLES, netcdf, table
from pyogrio import raw

from windlattice import InputError, check, inspect, load_case

LEASE = shapely.box(462000, 6012000, 465000, 6014000)
FILES = {"wind": EXAMPLES / "mast.tab", "turbine": EXAMPLES / "turbine.wtg"}


def test_the_parts_of_a_shapefile_may_differ_in_case(tmp_path):
    raw.write(tmp_path / "lease.shp", shapely.to_wkb([LEASE]), [], [], geometry_type="Polygon", crs="EPSG:32631")
    (tmp_path / "lease.prj").rename(tmp_path / "Lease.prj")
    assert inspect(site=tmp_path / "lease.shp")["crs"] == "EPSG:32631"


def test_a_seabed_in_a_folder_with_a_polish_name(tmp_path, write):
    path = write("Łeba/depths.nc", "no NetCDF")
    with pytest.raises(InputError, match="not a NetCDF file"):
        load_case(site=LEASE, bathymetry=path, **FILES)
    x, y = np.linspace(461000, 466000, 6), np.linspace(6011000, 6015000, 5)
    depths_m = 20 + (x - 461000) / 1000 + 0 * y[:, None]
    written = netcdf(tmp_path / "depths.nc", x=("x", x), y=("y", y), depth=("y x", depths_m, {"units": "m"}))
    seabed = load_case(site=LEASE, bathymetry=written.replace(path.with_name("real.nc")), **FILES).seabed
    assert seabed.at(np.array([[463500.0, 6013000.0]])) == pytest.approx([22.5])


def test_ids_in_yaml_keep_their_leading_zeros(write):
    layout = "layouts: [{coordinates: {x: [0, 0900, 1800], y: [0, 0, 0]}, turbine_identifiers: [007, 010, 7]}]"
    assert check(None, write("farm.yaml", table("name: farm", layout))).ids == ("007", "010", "7")
