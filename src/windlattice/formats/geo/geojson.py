"""GeoJSON, and telling it from the other kinds of JSON that hold geometry."""

import json
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from windlattice.formats.geo import esri
from windlattice.formats.geo.features import LON_LAT, Feature, texts_of
from windlattice.formats.text.files import MAX_GEOMETRY_BYTES, LocatedError
from windlattice.formats.text.ledger import Ledger


def _features_of(document: dict[str, Any], path: Path, ledger: Ledger) -> list[Feature]:
    stated = document.get("crs")
    if stated and stated.get("type") != "name":
        raise LocatedError(path, "gives its CRS by a link, which is not followed; remove `crs` and give --crs.")
    if document["type"] == "Topology":
        raise LocatedError(path, "is TopoJSON, which windlattice does not read; export it as GeoJSON.")
    entries = document["features"] if document["type"] == "FeatureCollection" else [document]
    entries = [entry if entry["type"] == "Feature" else {"geometry": entry} for entry in entries]
    found = [(shape(entry["geometry"]), texts_of(entry.get("properties"))) for entry in entries if entry["geometry"]]
    if len(found) < len(entries):
        ledger.warn(f"{len(entries) - len(found)} feature(s) of {path.name} have no geometry, and are left out.")
    in_degrees = all((abs(shapely.get_coordinates(geometry)) <= 360).all() for geometry, _ in found)
    crs = LON_LAT if in_degrees else None
    if stated:
        crs = str(stated["properties"]["name"])
    if crs is None:
        ledger.warn(f"{path.name} is GeoJSON with no CRS, but too large to be lon/lat; it is read as metres.")
    return [Feature(geometry, attributes, crs) for geometry, attributes in found]


def read_json(path: Path, ledger: Ledger) -> list[Feature]:
    """The features of GeoJSON or Esri JSON."""
    name = "GeoJSON"
    try:
        document = json.loads(ledger.text(path, MAX_GEOMETRY_BYTES))
        if not esri.is_esri(document):
            return _features_of(document, path, ledger)
        name = "Esri JSON"
        return esri.features_of(document, path, ledger)
    except LocatedError:
        raise
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, RecursionError, ShapelyError) as error:
        raise LocatedError(path, f"is not valid {name} ({type(error).__name__}: {error}); export it again.") from error
