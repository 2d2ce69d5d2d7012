"""GIS files to features.

GDAL chooses its driver by content, and some drivers fetch URLs. It therefore only ever sees a checked copy, under a
fixed name, in a folder of its own. GeoJSON, whose `crs` member may be a link, does not reach it at all.
"""

import json
import re
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from windlattice.formats.features import LON_LAT, Feature
from windlattice.formats.files import MAX_GEOMETRY_BYTES, Ledger, LocatedError, decode, parse_xml
from windlattice.formats.tables import open_archive

GIS_SUFFIXES = (".geojson", ".json", ".wkt", ".shp", ".zip", ".gpkg", ".kml", ".kmz", ".dxf")
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_SIGNATURES = {".shp": rb"\x00\x00\x27\x0a", ".gpkg": rb"SQLite format 3", ".dxf": rb"\s*(0|999)\s", ".kml": rb"<\?xml"}
_OTHER_DRIVER = re.compile(rb"<(\w+:)?(OGR|GDAL|VRT|WFS|WMS|WMT|WCS)|gdal_streamed_alg", re.IGNORECASE)
_KML_LINKS = {"NetworkLink", "NetworkLinkControl", "styleUrl", "Link", "Icon", "Style", "StyleMap"}
_KML_DISPLAY = {"tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon"}
_DXF_METRES_OR_UNSET = (0, 6)


def _geojson(path: Path, ledger: Ledger) -> list[Feature]:
    try:
        document = json.loads(ledger.text(path, MAX_GEOMETRY_BYTES))
        stated = document.get("crs")
        if stated and stated.get("type") != "name":
            raise LocatedError(path, "gives its CRS by a link, which is not followed; remove `crs` and give --crs.")
        entries = document["features"] if document["type"] == "FeatureCollection" else [document]
        entries = [entry if entry["type"] == "Feature" else {"geometry": entry} for entry in entries]
        found = [(shape(entry["geometry"]), entry.get("properties") or {}) for entry in entries if entry["geometry"]]
        in_degrees = all((abs(shapely.get_coordinates(geometry)) <= 360).all() for geometry, _ in found)
        crs = str(stated["properties"]["name"]) if stated else LON_LAT if in_degrees else None
        if crs is None:
            ledger.warn(f"{path.name} is GeoJSON with no CRS, but too large to be lon/lat; it is read as metres.")
        return [
            Feature(geometry, {key: str(value) for key, value in properties.items() if value is not None}, crs)
            for geometry, properties in found
        ]
    except LocatedError:
        raise
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, RecursionError, ShapelyError) as error:
        raise LocatedError(path, f"is not valid GeoJSON ({type(error).__name__}: {error}); export it again.") from error


def _wkt(path: Path, ledger: Ledger) -> list[Feature]:
    text = ledger.text(path, MAX_GEOMETRY_BYTES)
    srid = re.search(r"SRID=(\d+);", text, re.IGNORECASE)
    starts = [
        match.start()
        for match in re.finditer(r"(?im)(?:^|(?<=;))\s*(MULTI|GEOMETRY|POLYGON|LINESTRING|POINT)\w*[ ZM]*\(", text)
    ]
    features, end = [], 0
    for start in starts:
        if start < end:
            continue
        depth = 0
        for bracket in re.compile(r"[()]").finditer(text, start):
            depth, end = depth + (1 if bracket[0] == "(" else -1), bracket.end()
            if not 0 < depth < 10:
                break
        try:
            geometry = shapely.from_wkt(text[start:end], on_invalid="fix")
        except ShapelyError:
            geometry = None
        if geometry is None:
            line = text.count("\n", 0, start) + 1
            raise LocatedError(
                f"{path}, line {line}", "is not valid WKT; write POLYGON ((x y, x y, ...)) with decimal points."
            )
        features.append(Feature(geometry, crs=f"EPSG:{srid[1]}" if srid else None))
    return features


def _local_kml(data: bytes, path: Path, ledger: Ledger) -> bytes:
    """The document without its links."""
    root = parse_xml(data, path)
    if root.tag.rpartition("}")[2] != "kml":
        raise LocatedError(path, "is not KML: its top element is not <kml>; export it again.")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        for child in list(element):
            if (tag := child.tag.rpartition("}")[2]) in _KML_LINKS:
                element.remove(child)
                if tag == "NetworkLink":
                    ledger.warn(f"{path.name} holds a NetworkLink, which is not followed.")
    root.attrib = {"xmlns": "http://www.opengis.net/kml/2.2"}
    try:
        return bytes(tostring(root, encoding="utf-8", xml_declaration=True))
    except RecursionError as error:
        raise LocatedError(path, "is nested too deeply; export it again.") from error


def _datasets(path: Path, ledger: Ledger) -> list[dict[str, bytes]]:
    """The bytes of each dataset by suffix, its main file first."""
    suffix, data = path.suffix.lower(), ledger.read(path, MAX_GEOMETRY_BYTES)
    if suffix == ".shp":
        beside = {other.suffix.lower(): other for other in path.parent.iterdir() if other.stem == path.stem}
        return [
            {suffix: data} | {end: ledger.read(beside[end], MAX_GEOMETRY_BYTES) for end in _SIDECARS if end in beside}
        ]
    if suffix not in (".zip", ".kmz"):
        return [{suffix: data}]
    archive = open_archive(data, path)
    names = {name.lower(): name for name in archive.namelist() if "__MACOSX" not in name}
    try:
        return [
            {end: archive.read(names[name[:-4] + end]) for end in (name[-4:], *_SIDECARS) if name[:-4] + end in names}
            for name in names
            if name.endswith((".shp", ".kml"))
        ]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise LocatedError(path, f"cannot be unpacked ({error}); zip it again, with no password.") from error


def _layers(copy: Path) -> list[Feature]:
    import pyogrio

    features = []
    for layer, _ in pyogrio.list_layers(copy):
        meta, _, geometries, columns = pyogrio.raw.read(copy, layer=layer, force_2d=True)
        for row, geometry in enumerate(
            shapely.from_wkb(geometries, on_invalid="fix") if geometries is not None else ()
        ):
            values: dict[str, Any] = {name: column[row] for name, column in zip(meta["fields"], columns, strict=True)}
            if copy.suffix == ".dxf":
                values = {"Layer": values["Layer"]}
            elif copy.suffix == ".gpkg":
                values.setdefault("layer", layer)
            texts = {name: str(value) for name, value in values.items() if name not in _KML_DISPLAY}
            attributes = {name: text for name, text in texts.items() if text not in ("None", "NaT", "nan", "")}
            crs = None if not meta["crs"] or "Undefined" in meta["crs"] else meta["crs"]
            if geometry is not None and not geometry.is_empty:
                features.append(Feature(geometry, attributes, crs))
    return features


def _drawing(features: list[Feature], text: str, path: Path, ledger: Ledger) -> list[Feature]:
    """A drawing's entities, gathered by layer, since a boundary may be drawn as loose lines."""
    units = re.search(r"\$INSUNITS\s+70\s+(\d+)", text)
    if units and int(units[1]) not in _DXF_METRES_OR_UNSET:
        ledger.warn(f"{path.name} declares a unit other than metres; it is read in the unit of --crs, or as metres.")
    layers = dict.fromkeys(feature.attributes.get("Layer", "") for feature in features)
    return [
        Feature(
            shapely.GeometryCollection([f.geometry for f in features if f.attributes.get("Layer", "") == name]),
            {"Layer": name},
        )
        for name in layers
    ]


def _through_gdal(dataset: dict[str, bytes], path: Path, ledger: Ledger) -> list[Feature]:
    from pyogrio.errors import DataLayerError, DataSourceError

    suffix = next(iter(dataset))
    if suffix == ".kml":
        dataset = {suffix: _local_kml(dataset[suffix], path, ledger)}
    elif suffix == ".dxf":
        dataset = {suffix: decode(dataset[suffix], path).encode()}
    if not re.match(_SIGNATURES[suffix], dataset[suffix]) or _OTHER_DRIVER.search(dataset[suffix][:65536]):
        raise LocatedError(path, f"does not hold what {suffix} promises; export it again, or correct its extension.")
    if suffix == ".shp" and ".shx" not in dataset:
        raise LocatedError(path, "has no .shx file beside it; keep all of a shapefile's parts together.")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        for end, data in dataset.items():
            Path(folder, f"data{end}").write_bytes(data)
        try:
            features = _layers(Path(folder, f"data{suffix}"))
        except (DataSourceError, DataLayerError, ShapelyError, UnicodeError) as error:
            reason = str(error).replace(str(Path(folder, "data")), path.stem).split(";")[0]
            raise LocatedError(path, f"cannot be read ({reason}); export it again.") from error
    return _drawing(features, dataset[suffix].decode(), path, ledger) if suffix == ".dxf" else features


def read_gis(path: Path, ledger: Ledger) -> list[Feature]:
    """Every feature of every layer."""
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json"):
        features = _geojson(path, ledger)
    elif suffix == ".wkt":
        features = _wkt(path, ledger)
    else:
        features = [feature for dataset in _datasets(path, ledger) for feature in _through_gdal(dataset, path, ledger)]
    features = [feature for feature in features if not feature.geometry.is_empty]
    if not features:
        raise LocatedError(path, "holds no geometry; export it again with the features selected.")
    if not all(np.isfinite(shapely.get_coordinates(feature.geometry)).all() for feature in features):
        raise LocatedError(path, "has a coordinate that is missing or infinite; correct it.")
    return features
