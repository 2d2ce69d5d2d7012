"""A seabed in GeoTIFF or Esri ASCII, through rasterio."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.rasters.fillers import without_markers
from windlattice.formats.rasters.soundings import Soundings
from windlattice.formats.rasters.windows import Surroundings, site_window
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError, import_extra

DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid"}
"""Only these are tried, since other drivers follow links to other files and hosts."""
_ROWS_AT_ONCE = 512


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
        around.frame.ledger.warn(f"{name} has {dataset.count} bands, of which the first is used.")
    x, y = (
        matrix.c + matrix.a * (np.arange(dataset.width) + 0.5),
        matrix.f + matrix.e * (np.arange(dataset.height) + 0.5),
    )
    crs = dataset.crs.to_wkt() if dataset.crs else None
    placing, columns, rows = site_window(around, crs, x, y, name)
    values = _read(dataset, columns, rows)
    called = (dataset.descriptions[0] or "").lower()
    stated = next((word for word in ("depth", "elevation") if word in called), None)
    return Soundings(placing.raster(x[columns], y[rows], values), stated, dataset.units[0] or None, crs)


def read_gdal(path: Path, around: Surroundings) -> Soundings:
    """The first band. Each value stands at the middle of its pixel."""
    rasterio = import_extra("rasterio", "raster")
    try:
        with warnings.catch_warnings(), rasterio.Env(AAIGRID_DATATYPE="Float32", PROJ_NETWORK="OFF"):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver=DRIVERS[path.suffix.lower()]) as dataset:
                return _soundings(dataset, path.name, around)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"It is no raster that can be read ({error.__cause__ or error}); export it again.") from error
