"""A seabed in NetCDF: GEBCO's, EMODnet's, windIO's and the like."""

from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.geo.features import LON_LAT
from windlattice.formats.rasters.soundings import Soundings
from windlattice.formats.rasters.tables import listed_soundings
from windlattice.formats.rasters.windows import Surroundings, site_window
from windlattice.formats.text.ledger import ColumnUse, Reading, listed
from windlattice.formats.text.netcdf import Variable
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError
from windlattice.model.units import LENGTH

_NAMES = {
    "depth": "depth", "water_depth": "depth", "deptho": "depth", "elevation": "elevation", "altitude": "elevation",
    "z": None, "bathymetry": None, "bathy": None, "topo": None, "band1": None,
}  # fmt: skip
"""The variables that may be the seabed, likeliest first, with what their name says."""
_AXES = (("x", "lon", "longitude", "easting", "columns"), ("y", "lat", "latitude", "northing", "lines"))


def _crs(dataset: Any, seabed: Variable, x_name: str) -> str | None:
    """From the CF grid mapping, a global attribute, or the axis's name."""
    mapping = dataset.variables.get(seabed.attribute("grid_mapping"))
    for holder, key in ((mapping, "crs_wkt"), (mapping, "spatial_ref"), (mapping, "epsg_code"), (dataset, "crs")):
        if holder is not None and key in holder.ncattrs():
            return str(holder.getncattr(key))
    is_lon = x_name.lower().startswith("lon") or "degree" in str(getattr(dataset[x_name], "units", ""))
    return LON_LAT if is_lon else None


def _axis(variable: Variable, crs: str | None) -> Floats:
    """Projected coordinates with no CRS of their own are converted to metres."""
    unit = variable.unit if crs is None and LENGTH.knows(variable.unit or "") else None
    return variable.numbers() * LENGTH.factor(unit)


def _soundings(dataset: Any, path: Path, around: Surroundings) -> Soundings:
    names = {name.lower(): name for name in dataset.variables}
    found = [next((names[name] for name in wanted if name in names), None) for wanted in (*_AXES, _NAMES)]
    x_name, y_name, name = found
    if x_name is None or y_name is None or name is None:
        raise InputError(
            f"It has {listed(dataset.variables)}; name them x and y or lon and lat, and depth, elevation or z."
        )
    x_axis, y_axis, seabed = (Variable(path, dataset[one]) for one in (x_name, y_name, name))
    stated = {"down": "depth", "up": "elevation"}.get(seabed.attribute("positive").lower(), _NAMES[name.lower()])
    used = (ColumnUse(x_name, "x"), ColumnUse(y_name, "y"), ColumnUse(name, stated or "seabed", seabed.unit or "m"))
    around.frame.ledger.account(Reading(path.name, used, tuple(one for one in dataset.variables if one not in found)))
    crs, to_m = _crs(dataset, seabed, x_name), LENGTH.factor(seabed.unit)
    x, y = _axis(x_axis, crs), _axis(y_axis, crs)
    if x_axis.dims == y_axis.dims == seabed.dims:
        return listed_soundings(
            np.c_[x.ravel(), y.ravel(), to_m * seabed.numbers().ravel()], crs, stated, path.name, around
        )
    dims = [dim for dim, size in zip(seabed.dims, seabed.shape, strict=True) if size > 1]
    if sorted(dims) != sorted(x_axis.dims + y_axis.dims):
        raise InputError(f"{name} varies along {listed(dims)}, not along {x_name} and {y_name}; keep one grid.")
    placing, columns, rows = site_window(around, crs, x, y, path.name)
    values = seabed.numbers(dict.fromkeys(seabed.dims, 0) | {x_axis.dims[0]: columns, y_axis.dims[0]: rows})
    return Soundings(
        placing.raster(x[columns], y[rows], to_m * (values.T if dims[0] in x_axis.dims else values)), stated
    )


def read_netcdf(path: Path, around: Surroundings) -> Soundings:
    """A grid, of which only the window is read, or a list of points."""
    import netCDF4

    try:
        # A resolved path is never taken for a URL.
        with netCDF4.Dataset(path.resolve()) as dataset:
            return _soundings(dataset, path, around)
    except OSError as error:
        raise InputError("It is not a NetCDF file that can be read; export it again.") from error
