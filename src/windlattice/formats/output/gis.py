"""GeoJSON, KML and GeoPackage exports."""

import json
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo.projections import Route
from windlattice.formats.output.layers import Layer

DEGREE_DIGITS = 12
_GEOPACKAGE_VERSION = "1.3"
"""Esri lists no later version, and GDAL 3.6 warns of 1.4."""
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]")


def _in_degrees(geometry: BaseGeometry, route: Route) -> BaseGeometry:
    rounded = shapely.transform(route.geometry(geometry), lambda rows: rows.round(DEGREE_DIGITS))
    return shapely.orient_polygons(rounded)


def geojson(layers: list[Layer], route: Route) -> bytes:
    """One collection, whose features a `kind` tells apart. `route` leads to lon/lat."""
    features = [
        {
            "type": "Feature",
            "properties": {"kind": layer.name, **record},
            "geometry": _in_degrees(geometry, route).__geo_interface__,
        }
        for layer in layers
        for geometry, record in zip(layer.geometries, layer.records, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _child(parent: ElementTree.Element, tags: str, text: object = None, **attributes: str) -> ElementTree.Element:
    """Add nested elements such as `Point/coordinates`. The innermost gets the text and attributes, and is returned."""
    element = parent
    for tag in tags.split("/"):
        element = ElementTree.SubElement(element, tag)
    element.attrib.update(attributes)
    if text is not None:
        element.text = _NOT_IN_XML.sub(" ", str(text))
    return element


def _kml_coordinates(line: BaseGeometry) -> str:
    return " ".join(f"{lon!r},{lat!r}" for lon, lat in line.coords)


def _add_placemark(folder: ElementTree.Element, shape: BaseGeometry, record: dict[str, Any]) -> None:
    """`shape` is a point, a line or a multipolygon, in lon/lat. Areas are not filled."""
    mark = _child(folder, "Placemark")
    _child(mark, "name", record["id"])
    if shape.area:
        _child(mark, "Style/PolyStyle/fill", 0)
    data = _child(mark, "ExtendedData")
    for key, value in record.items():
        if key != "id" and value is not None:
            entry = _child(data, "Data", name=key)
            _child(entry, "value", value)
    if not shape.area:
        _child(mark, f"{shape.geom_type}/coordinates", _kml_coordinates(shape))
        return
    parts = _child(mark, "MultiGeometry")
    for part in shape.geoms:
        polygon = _child(parts, "Polygon")
        _child(polygon, "outerBoundaryIs/LinearRing/coordinates", _kml_coordinates(part.exterior))
        for hole in part.interiors:
            _child(polygon, "innerBoundaryIs/LinearRing/coordinates", _kml_coordinates(hole))


def kml(name: str, layers: list[Layer], route: Route) -> bytes:
    """A folder for each layer. `route` leads to lon/lat."""
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    _child(document, "name", name)
    for layer in layers:
        folder = _child(document, "Folder")
        _child(folder, "name", layer.name)
        for geometry, record in zip(layer.geometries, layer.records, strict=True):
            _add_placemark(folder, _in_degrees(geometry, route), {"kind": layer.name} | record)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _field_values(cells: list[Any]) -> NDArray[Any]:
    """A column as GDAL takes it. Zero stands in for a missing cell, which a mask then hides."""
    dtype = object if isinstance(cells[0], str) else None
    return np.array([0 if cell is None else cell for cell in cells], dtype)


def geopackage(layers: list[Layer], crs: str | None) -> bytes:
    """The layers in the working CRS."""
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyogrio.raw import write

    # On Windows, a virus scanner may still have the file open when the folder is to go.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder, "layout.gpkg")
        for layer in layers:
            records = [{"kind": layer.name} | record for record in layer.records]
            cells = [[record[key] for record in records] for key in records[0]]
            missing = [np.array([cell is None for cell in column]) for column in cells]
            try:
                write(
                    path,
                    geometry=shapely.to_wkb(layer.geometries),
                    field_data=[_field_values(column) for column in cells],
                    fields=list(records[0]),
                    field_mask=missing,
                    layer=layer.name,
                    driver="GPKG",
                    geometry_type=layer.geometries[0].geom_type,
                    crs=crs,
                    dataset_options={"VERSION": _GEOPACKAGE_VERSION},
                )
            except (DataLayerError, DataSourceError) as error:
                raise OSError(str(error)) from error
        return path.read_bytes()
