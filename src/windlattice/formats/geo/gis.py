"""GIS files to features.

GDAL chooses its driver by content, and some drivers fetch URLs. It therefore only ever sees a checked copy, under a
fixed name, in a folder of its own. GeoJSON, whose `crs` member may be a link, does not reach it at all.
"""

import re
import tempfile
import warnings
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

import numpy as np
import shapely
from shapely.errors import ShapelyError

from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.geojson import read_json
from windlattice.formats.geo.wkt import read_wkt
from windlattice.formats.text.encodings import decode
from windlattice.formats.text.files import MAX_GEOMETRY_BYTES, LocatedError, format_suffix, open_archive, unpacked_name
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.markup import parse_xml
from windlattice.formats.text.unread import unread_among

_JSON_SUFFIXES = (".geojson", ".json", ".esrijson")
GIS_SUFFIXES = (*_JSON_SUFFIXES, ".wkt", ".shp", ".zip", ".gpkg", ".kml", ".kmz", ".dxf")
_READ_IN_ARCHIVES = (".shp", ".kml")
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_SIGNATURES = {".shp": rb"\x00\x00\x27\x0a", ".gpkg": rb"SQLite format 3", ".dxf": rb"\s*(0|999)\s", ".kml": rb"<\?xml"}
_OTHER_DRIVER = re.compile(rb"<(\w+:)?(OGR|GDAL|VRT|WFS|WMS|WMT|WCS)|gdal_streamed_alg", re.IGNORECASE)
_KML_LINKS = {"NetworkLink", "NetworkLinkControl", "styleUrl", "Link", "Icon", "Style", "StyleMap"}
_KML_DISPLAY = {"tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon"}
_DXF_METRES_OR_UNSET = (0, 6)
_SNIFFED_BYTES = 65536
"""GDAL looks no farther into a file to choose its driver."""
_EMPTY_VALUES = ("None", "NaT", "nan", "")
_DBF_HEADER_LENGTH = slice(8, 10)
_DBF_LANGUAGE = slice(29, 30)
_NO_LANGUAGE = (b"\x00", b"\x57")
"""With these, a .dbf file names no code page, or only that of the computer that wrote it."""


def _local_kml(data: bytes, path: Path, input_log: InputLog) -> bytes:
    """The document without its links."""
    root = parse_xml(input_log.decoded(data, path), path)
    if root.tag.rpartition("}")[2] != "kml":
        raise LocatedError(path, "is not KML: its top element is not <kml>; export it again.")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        # GDAL makes an attribute `id` of the XML id, which programs number by themselves. The name is the user's.
        if element.tag == "Placemark" and element.findtext("{*}name", "").strip():
            element.attrib.pop("id", None)
        for child in list(element):
            tag = child.tag.rpartition("}")[2]
            if tag in _KML_LINKS:
                element.remove(child)
                if tag == "NetworkLink":
                    input_log.warn(f"{path.name} holds a NetworkLink, which is not followed.")
    root.attrib = {"xmlns": "http://www.opengis.net/kml/2.2"}
    try:
        return bytes(tostring(root, encoding="utf-8", xml_declaration=True))
    except RecursionError as error:
        raise LocatedError(path, "is nested too deeply; export it again.") from error


def _check_members(names: list[str], path: Path, input_log: InputLog) -> None:
    """Refuse an archive that holds no shapefile or KML for what it does hold. Warn of other GIS data in it."""
    files = [name for name in names if not name.endswith("/")]
    readable = [name for name in files if format_suffix(Path(name)) in GIS_SUFFIXES]
    others = [name for name in readable if not name.lower().endswith(_READ_IN_ARCHIVES)]
    if len(others) < len(readable):
        others += sorted({part for name in files for part in Path(name).parts if part.lower().endswith(".gdb")})
        if others:
            input_log.warn(f"Only the shapefiles and KML in {path.name} are read. Left out: {listed(others)}.")
        return
    unread = None if others else unread_among(files)
    contents = listed(others or files) or "nothing"
    raise LocatedError(path, unread or f"holds no shapefile or KML, but {contents}; unpack it, and give one file.")


def _parts_of_shapefile(path: Path) -> dict[str, Path]:
    """The files of one name, by suffix. Windows ignores the case of names; elsewhere, the exact name is preferred."""
    stem = unpacked_name(path).stem
    alike = [other for other in path.parent.iterdir() if unpacked_name(other).stem.casefold() == stem.casefold()]
    exact = [other for other in alike if unpacked_name(other).stem == stem]
    return {format_suffix(other): other for other in [*alike, *exact]}


def _datasets(path: Path, input_log: InputLog) -> dict[str, dict[str, bytes]]:
    """The bytes of each dataset by suffix, its main file first. The datasets of an archive have their names in it."""
    suffix = format_suffix(path)
    data = input_log.read(path, MAX_GEOMETRY_BYTES)
    if suffix == ".shp":
        beside = _parts_of_shapefile(path)
        sidecars = {end: input_log.read(beside[end], MAX_GEOMETRY_BYTES) for end in _SIDECARS if end in beside}
        return {"": {suffix: data} | sidecars}
    if suffix not in (".zip", ".kmz"):
        return {"": {suffix: data}}
    archive = open_archive(data, path)
    names = {name.lower(): name for name in archive.namelist() if "__MACOSX" not in name}
    _check_members(list(names.values()), path, input_log)

    def with_sidecars(name: str) -> dict[str, bytes]:
        stem, dot, extension = name.rpartition(".")
        ends = [end for end in (dot + extension, *_SIDECARS) if stem + end in names]
        return {end: archive.read(names[stem + end]) for end in ends}

    try:
        return {names[name]: with_sidecars(name) for name in names if name.endswith(_READ_IN_ARCHIVES)}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise LocatedError(path, f"cannot be unpacked ({error}); zip it again, with no password.") from error


def _unstated_encoding(dataset: dict[str, bytes], path: Path, input_log: InputLog) -> str | None:
    """The encoding of a shapefile's attributes, if it states none. GDAL would take it to be Latin-1, in silence."""
    table = dataset.get(".dbf", b"")
    if dataset.get(".cpg", b"").strip() or table[_DBF_LANGUAGE] not in _NO_LANGUAGE:
        return None
    records = table[int.from_bytes(table[_DBF_HEADER_LENGTH], "little") :]
    words = b"\n".join(word for word in records.replace(b"\0", b" ").split() if not word.isascii())
    if not words:
        return None
    input_log.decoded(words, path)  # It tells of a guess.
    return decode(words, path).code_page or "utf-8"


def _field_texts(values: Any, dtype: str) -> list[str]:
    """A field's values. Whole numbers arrive as floats if one of them is missing, and lose that `.0` again."""
    texts = [str(value) for value in values]
    return [text.removesuffix(".0") for text in texts] if dtype.startswith("int") else texts


def _layer(copy: Path, layer: str, encoding: str | None) -> list[Feature]:
    import pyogrio

    meta, keys, geometries, columns = pyogrio.raw.read(
        copy, layer=layer, encoding=encoding, force_2d=True, return_fids=True
    )
    if geometries is None:
        return []
    has_crs = bool(meta["crs"]) and "Undefined" not in meta["crs"]
    crs = meta["crs"] if has_crs else None
    fields = {
        name: _field_texts(values, str(dtype))
        for name, values, dtype in zip(meta["fields"], columns, meta["dtypes"], strict=True)
        if name not in _KML_DISPLAY
    }
    has_own_keys = False
    if copy.suffix == ".dxf":
        fields = {"Layer": fields["Layer"]}
    elif copy.suffix == ".gpkg":
        fields.setdefault("layer", [layer] * len(geometries))
        # A key that is called `fid` only counts the rows.
        has_own_keys = pyogrio.read_info(copy, layer=layer)["fid_column"].lower() not in ("", "fid")
    is_folder = copy.suffix == ".kml" and layer != copy.stem
    features = []
    for row, geometry in enumerate(shapely.from_wkb(geometries, on_invalid="fix")):
        attributes = {name: texts[row] for name, texts in fields.items() if texts[row] not in _EMPTY_VALUES}
        own_id = str(keys[row]) if has_own_keys else ""
        folder = layer if is_folder else ""
        features.append(Feature(geometry or shapely.Point(), attributes, crs, id=own_id, folder=folder))
    return features


def _drawing(features: list[Feature], text: str, path: Path, input_log: InputLog) -> list[Feature]:
    """A drawing's entities, gathered by layer, since a boundary may be drawn as loose lines."""
    units = re.search(r"\$INSUNITS\s+70\s+(\d+)", text)
    if units and int(units[1]) not in _DXF_METRES_OR_UNSET:
        input_log.warn(f"{path.name} declares a unit other than metres; it is read in the unit of --crs, or as metres.")
    by_layer: dict[str, list[Any]] = {}
    for feature in features:
        by_layer.setdefault(feature.attributes.get("Layer", ""), []).append(feature.geometry)
    return [Feature(shapely.GeometryCollection(entities), {"Layer": name}) for name, entities in by_layer.items()]


def _through_gdal(dataset: dict[str, bytes], path: Path, input_log: InputLog) -> list[Feature]:
    from pyogrio import list_layers
    from pyogrio.errors import DataLayerError, DataSourceError

    suffix = next(iter(dataset))
    if suffix == ".kml":
        dataset = {suffix: _local_kml(dataset[suffix], path, input_log)}
    elif suffix == ".dxf":
        dataset = {suffix: input_log.decoded(dataset[suffix], path).encode()}
    if not re.match(_SIGNATURES[suffix], dataset[suffix]) or _OTHER_DRIVER.search(dataset[suffix][:_SNIFFED_BYTES]):
        raise LocatedError(path, f"does not hold what {suffix} promises; export it again, or correct its extension.")
    if suffix == ".shp" and ".shx" not in dataset:
        raise LocatedError(path, "has no .shx file beside it; keep all of a shapefile's parts together.")
    encoding = _unstated_encoding(dataset, path, input_log)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        for end, data in dataset.items():
            Path(folder, f"data{end}").write_bytes(data)
        copy = Path(folder, f"data{suffix}")
        try:
            features = [feature for layer, _ in list_layers(copy) for feature in _layer(copy, layer, encoding)]
        except (DataSourceError, DataLayerError, ShapelyError, UnicodeError) as error:
            reason = str(error).replace(str(Path(folder, "data")), path.stem).split(";")[0]
            raise LocatedError(path, f"cannot be read ({reason}); export it again.") from error
    return _drawing(features, dataset[suffix].decode(), path, input_log) if suffix == ".dxf" else features


def read_gis(path: Path, input_log: InputLog) -> list[Feature]:
    """Every feature of every layer."""
    suffix = format_suffix(path)
    if suffix in _JSON_SUFFIXES:
        features = read_json(path, input_log)
    elif suffix == ".wkt":
        features = read_wkt(path, input_log)
    else:
        features = [
            replace(feature, folder=feature.folder or Path(member).stem)
            for member, dataset in _datasets(path, input_log).items()
            for feature in _through_gdal(dataset, path, input_log)
        ]
    n_features = len(features)
    features = [feature for feature in features if not feature.geometry.is_empty]
    if not features:
        raise LocatedError(path, "holds no geometry; export it again with the features selected.")
    if len(features) < n_features:
        input_log.warn(f"{n_features - len(features)} feature(s) of {path.name} have no geometry, and are left out.")
    if not all(np.isfinite(shapely.get_coordinates(feature.geometry)).all() for feature in features):
        raise LocatedError(path, "has a coordinate that is missing or infinite; correct it.")
    return features
