"""Any file of water depths, by its kind."""

import hashlib
from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from windlattice.formats.rasters.gdal import driver_of, read_gdal
from windlattice.formats.rasters.netcdf import read_netcdf
from windlattice.formats.rasters.soundings import Soundings, depths
from windlattice.formats.rasters.tables import listed_soundings, read_moorpy, read_xyz
from windlattice.formats.rasters.windows import Placing, Surroundings, corners_of
from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import MAX_DATA_BYTES, LocatedError, format_suffix, naming, read_head
from windlattice.formats.text.netcdf import NETCDF_SUFFIXES
from windlattice.model.case import Source
from windlattice.model.geometry.rasters import Raster

_SURFER_SIGNATURES = (b"DSAA", b"DSBB", b"DSRB")


def _windio(node: Node, around: Surroundings) -> Soundings:
    """A list of points, or a grid of depths by x and y."""
    places = node.find("coordinates") or node
    x = places["x"].numbers(1)
    y = places["y"].numbers(1)
    values = node["depth"].numbers(gaps=True)
    crs = places.text("crs") or None
    name = node.path.name
    if values.shape == x.shape == y.shape:
        return listed_soundings(np.c_[x, y, values], crs, "depth", name, around)
    dims = node["depth"].find("dims")
    if dims is None or dims.value == ["x", "y"]:
        values = values.T
    if values.shape != (len(y), len(x)):
        raise LocatedError(
            node.place, "needs one depth for each point, or a table of them by x and then y; correct it."
        )
    placing = Placing.of(around, crs, corners_of(x, y), name)
    return Soundings(placing.raster(x, y, values), "depth")


def _record(path: Path, soundings: Soundings, around: Surroundings) -> None:
    """The checksum of a file that was not read whole; of a very large one, that of the window."""
    if path.stat().st_size > MAX_DATA_BYTES:
        name = f"{path.name} (the window that was read)"
        checksum = hashlib.sha256(soundings.raster.values.tobytes())
    else:
        name = path.name
        with path.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256")
    around.frame.input_log.sources.setdefault(path.resolve(), Source(name, checksum.hexdigest(), path.resolve()))


def _read(path: Path, around: Surroundings, depth_unit: str | None) -> Soundings:
    """A grid is told by its content, since names such as .asc and .txt are given to tables and grids alike."""
    suffix = format_suffix(path)
    if ".xls" in suffix or path in around.frame.input_log.objects:
        return read_xyz(path, around, depth_unit)
    head = read_head(path)
    if suffix in YAML_SUFFIXES:
        document = Node.load(path, around.frame.input_log)
        return _windio(document.find("site.bathymetry", "bathymetry") or document, around)
    if suffix in NETCDF_SUFFIXES or head.startswith((b"CDF", b"\x89HDF")):
        soundings = read_netcdf(path, around)
    elif b"ngridx" in head.lower():
        soundings = read_moorpy(path, around)
    elif driver := driver_of(path, head):
        soundings = read_gdal(path, driver, around)
    elif head.startswith(_SURFER_SIGNATURES):
        raise LocatedError(path, "is a Surfer grid, which windlattice does not read; export it as GeoTIFF.")
    else:
        soundings = read_xyz(path, around, depth_unit)
    _record(path, soundings, around)
    return soundings


def read_seabed(
    source: Path | Node, around: Surroundings, lease: BaseGeometry | None, depth_unit: str | None = None
) -> Raster:
    """The depths in a file, or in a part of a windIO document. `depth_unit` overrides the unit that it states."""
    path = source if isinstance(source, Path) else source.path
    with naming(path):
        soundings = _read(source, around, depth_unit) if isinstance(source, Path) else _windio(source, around)
        in_degrees = abs(soundings.raster.x).max() <= 360
        if soundings.crs is None and not in_degrees:
            soundings = soundings._replace(crs=around.frame.assumed)
        return depths(soundings, lease, path.name, around.frame.input_log, depth_unit)
