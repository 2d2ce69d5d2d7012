"""A seabed in GeoTIFF or Esri ASCII, through rasterio."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.rasters.depth_units import DEPTH_UNITS
from windlattice.formats.rasters.fillers import without_markers
from windlattice.formats.rasters.long_tables import is_gzip
from windlattice.formats.rasters.soundings import Soundings
from windlattice.formats.rasters.tables import VERTICAL
from windlattice.formats.rasters.windows import Surroundings, site_window
from windlattice.formats.text.headings import read_heading
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError, import_extra

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_UNIT_TAGS = ("units", "unit", "unittype", "vertical_units", "z_units")
_ROWS_AT_ONCE = 512


def driver_of(path: Path, head: bytes) -> str | None:
    """GDAL's name for the kind of raster that starts with these bytes, or None if it is neither kind.

    No other driver is tried, since others follow links to other files and hosts.
    """
    if all(re.search(rb"(?im)^\W*%b\s+\d" % key, head) for key in (b"ncols", b"nrows")):
        return "AAIGrid"
    if head.startswith(_TIFF_SIGNATURES) or path.suffix.lower() in (".tif", ".tiff"):
        return "GTiff"
    return None


def _unit(dataset: Any) -> str | None:
    """The unit that the first band states: as such, in a tag, or in a description such as `Depth (ft)`."""
    tags = {key.lower(): text for key, text in dataset.tags(1).items()}
    described = read_heading(0, dataset.descriptions[0] or "", VERTICAL).unit
    stated = [dataset.units[0], *(tags.get(key) for key in _UNIT_TAGS)]
    if described and DEPTH_UNITS.knows(described):
        stated.append(described)
    return next(filter(None, stated), None)


def _read(dataset: Any, columns: slice, rows: slice) -> Floats:
    """A window in strips, so that one which is thinned never has to fit in memory whole."""
    height = rows.step * max(_ROWS_AT_ONCE // rows.step, 1)
    strips = []
    for top in range(rows.start, rows.stop, height):
        window = (top, min(top + height, rows.stop)), (columns.start, columns.stop)
        strip = dataset.read(1, window=window, masked=True)[:: rows.step, :: columns.step]
        strips.append(strip.astype(float).filled(np.nan))
    return np.asarray(without_markers(np.concatenate(strips)) * dataset.scales[0] + dataset.offsets[0])


def _soundings(dataset: Any, name: str, around: Surroundings) -> Soundings:
    matrix = dataset.transform
    if matrix.is_identity or matrix.b or matrix.d:
        raise InputError("The raster has no coordinates, or is rotated; export it north up, with its CRS.")
    if dataset.colorinterp[0].name in ("red", "palette"):
        raise InputError("The raster is a picture in colours; export the depths themselves.")
    if dataset.count > 1:
        around.frame.input_log.warn(f"{name} has {dataset.count} bands, of which the first is used.")
    # The transform gives the outer corner of the first pixel (c, f), and the size of a pixel (a, e).
    x = matrix.c + matrix.a * (np.arange(dataset.width) + 0.5)
    y = matrix.f + matrix.e * (np.arange(dataset.height) + 0.5)
    crs = dataset.crs.to_wkt() if dataset.crs else None
    placing, columns, rows = site_window(around, crs, x, y, name)
    values = _read(dataset, columns, rows)
    called = (dataset.descriptions[0] or "").lower()
    stated = next((word for word in ("depth", "elevation") if word in called), None)
    return Soundings(placing.raster(x[columns], y[rows], values), stated, _unit(dataset), crs)


def read_gdal(path: Path, driver: str, around: Surroundings) -> Soundings:
    """The first band. Each value stands at the middle of its pixel."""
    if is_gzip(path):
        raise InputError("It is a raster that is compressed with gzip; unpack it first.")
    rasterio = import_extra("rasterio", "raster")
    try:
        with warnings.catch_warnings(), rasterio.Env(AAIGRID_DATATYPE="Float32", PROJ_NETWORK="OFF"):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver=driver) as dataset:
                return _soundings(dataset, path.name, around)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"It cannot be read as a raster ({error.__cause__ or error}); export it again.") from error
