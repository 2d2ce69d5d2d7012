"""GeoJSON, KML and GeoPackage exports."""

import json
import re
import tempfile
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo.projections import Route
from windlattice.formats.output.layers import Layer

DEGREE_DIGITS = 12


def _in_degrees(geometry: BaseGeometry, route: Route) -> BaseGeometry:
    return shapely.orient_polygons(shapely.transform(route.geometry(geometry), lambda rows: rows.round(DEGREE_DIGITS)))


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


def kml(name: str, layers: list[Layer], route: Route) -> bytes:
    """A folder for each layer. `route` leads to lon/lat."""

    def child(parent: ElementTree.Element, tags: str, text: object = None, **attributes: str) -> ElementTree.Element:
        for tag in tags.split("/"):
            parent = ElementTree.SubElement(parent, tag)
        parent.attrib.update(attributes)
        parent.text = None if text is None else re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", str(text))
        return parent

    def listed(line: BaseGeometry) -> str:
        return " ".join(f"{lon!r},{lat!r}" for lon, lat in line.coords)

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = child(root, "Document")
    child(document, "name", name)
    for layer in layers:
        folder = child(document, "Folder")
        child(folder, "name", layer.name)
        for geometry, record in zip(layer.geometries, layer.records, strict=True):
            mark, shape = child(folder, "Placemark"), _in_degrees(geometry, route)
            child(mark, "name", record["id"])
            if shape.area:
                child(mark, "Style/PolyStyle/fill", 0)
            data = child(mark, "ExtendedData")
            for key, value in ({"kind": layer.name} | record).items():
                if key != "id" and value is not None:
                    child(child(data, "Data", name=key), "value", value)
            if not shape.area:
                child(mark, f"{shape.geom_type}/coordinates", listed(shape))
                continue
            parts = child(mark, "MultiGeometry")
            for part in shape.geoms:
                polygon = child(parts, "Polygon")
                for at, ring in enumerate(shapely.get_rings(part)):
                    child(polygon, f"{'inner' if at else 'outer'}BoundaryIs/LinearRing/coordinates", listed(ring))
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def geopackage(layers: list[Layer], crs: str | None) -> bytes:
    """The layers in the working CRS."""
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyogrio.raw import write

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder, "layout.gpkg")
        for layer in layers:
            records = [{"kind": layer.name} | record for record in layer.records]
            cells = [[record[key] for record in records] for key in records[0]]
            missing = [np.array([cell is None for cell in column]) for column in cells]
            columns = [
                np.array(
                    [0 if cell is None else cell for cell in column], object if isinstance(column[0], str) else None
                )
                for column in cells
            ]
            shapes, kind = shapely.to_wkb(layer.geometries), layer.geometries[0].geom_type
            try:
                write(
                    path,
                    shapes,
                    columns,
                    list(records[0]),
                    field_mask=missing,
                    layer=layer.name,
                    driver="GPKG",
                    geometry_type=kind,
                    crs=crs,
                )
            except (DataLayerError, DataSourceError) as error:
                raise OSError(str(error)) from error
        return path.read_bytes()
