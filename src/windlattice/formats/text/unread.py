"""Formats that engineers bring and that windlattice does not read, so that it can say what they are."""

from collections.abc import Iterable
from pathlib import Path

from windlattice.formats.text.files import LocatedError, format_suffix

_CURVES = "export its power and Ct curves as .wtg or .csv"
_WIND = "export the wind as .tab, or as a time series in .csv"
_SHAPES = "export it as GeoPackage, GeoJSON or a shapefile"
_TABLE = "save it as .xlsx or .csv"
_UNREAD = {
    ".owtg": ("an Openwind turbine", _CURVES),
    ".trbx": ("a WindFarmer turbine", _CURVES),
    ".pow": ("a power curve in WAsP's old format", _CURVES),
    ".wrb": ("a binary wind resource grid", "export it as .wrg"),
    ".bag .las .laz .grd .vrt .img": ("a kind of survey or raster file", "export it as GeoTIFF"),
    ".owc .omwc .gwc": ("a WAsP climate in XML", "export it as .tab or .lib"),
    ".wwh": ("a WAsP workspace", "export its climate as .tab or .lib, and its turbine as .wtg"),
    ".windog": ("a Windographer workbook", _WIND),
    ".rld .rwd .ndf": ("a data logger's raw file", _WIND),
    ".grib .grb .grib2 .grb2": ("GRIB", "download or convert it to NetCDF"),
    ".h5 .hdf5 .mat .parquet": ("a binary data file", "export the table as .csv"),
    ".dwg": ("an AutoCAD drawing", "save it as .dxf"),
    ".dgn": ("a MicroStation drawing", "save it as .dxf"),
    ".gdb .gdbtable .mdb": ("an Esri geodatabase", _SHAPES),
    ".gml .gpx .mif .topojson .fgb .osm .pbf": ("a kind of GIS file", _SHAPES),
    ".qgz .qgs .aprx .mxd .lyrx": ("a GIS project or layer style", _SHAPES),
    ".shx .dbf .prj": ("one part of a shapefile", "give the .shp file"),
    ".xls .xlsb": ("an old or binary Excel workbook", _TABLE),
    ".ods .numbers": ("a spreadsheet", _TABLE),
    ".tar .tgz": ("a tar archive", "unpack it, and give one of its files"),
    ".pdf .docx": ("a document", "copy its table to .xlsx or .csv"),
}


def refuse_unread_format(path: Path) -> None:
    """Refuse a file of a known format that is not read."""
    for suffixes, (name, remedy) in _UNREAD.items():
        if format_suffix(path) in suffixes.split():
            raise LocatedError(path, f"is {name}, which windlattice does not read; {remedy}.")


def unread_among(names: Iterable[str]) -> str | None:
    """A sentence on the first known format that is not read among an archive's files and folders, if there is one."""
    found = {format_suffix(Path(part)) for name in names for part in Path(name).parts}
    for suffixes, (name, remedy) in _UNREAD.items():
        if found & set(suffixes.split()):
            return f"holds {name}, which windlattice does not read; {remedy}."
    return None
