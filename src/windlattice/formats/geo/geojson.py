"""GeoJSON, and telling it from the other kinds of JSON that hold geometry."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from windlattice.formats.geo import esri
from windlattice.formats.geo.features import LON_LAT, Feature, texts_of
from windlattice.formats.text.files import MAX_GEOMETRY_BYTES, LocatedError
from windlattice.formats.text.input_log import InputLog


def _feature(entry: dict[str, Any]) -> Feature:
    geometry = shape(entry["geometry"]) if entry.get("geometry") else shapely.Point()
    own_id = entry.get("id")
    return Feature(geometry, texts_of(entry.get("properties")), id="" if own_id is None else str(own_id))


def _features_of(document: dict[str, Any], path: Path, input_log: InputLog) -> list[Feature]:
    stated = document.get("crs")
    if stated and stated.get("type") != "name":
        raise LocatedError(path, "gives its CRS by a link, which is not followed; remove `crs` and give --crs.")
    if document["type"] == "Topology":
        raise LocatedError(path, "is TopoJSON, which windlattice does not read; export it as GeoJSON.")
    entries = document["features"] if document["type"] == "FeatureCollection" else [document]
    entries = [entry if entry["type"] == "Feature" else {"geometry": entry} for entry in entries]
    found = [_feature(entry) for entry in entries]
    in_degrees = all((abs(shapely.get_coordinates(feature.geometry)) <= 360).all() for feature in found)
    if stated:
        crs = str(stated["properties"]["name"])
    elif in_degrees:
        crs = LON_LAT
    else:
        crs = None
        input_log.warn(f"{path.name} is GeoJSON with no CRS, but too large to be lon/lat; it is read as metres.")
    return [replace(feature, crs=crs) for feature in found]


def _check_server_reply(document: dict[str, Any], path: Path, input_log: InputLog) -> None:
    """Pass on what a map server says of its own reply: that it failed, or that it holds only the first features."""
    if "error" in document and "features" not in document:
        raise LocatedError(path, f"is a server's error message ({str(document['error'])[:200]}); download it again.")
    if "elements" in document and "type" not in document:
        raise LocatedError(path, "is OpenStreetMap's own JSON, which windlattice does not read; export it as GeoJSON.")
    remedy = "so features are missing; download a smaller area, or every page."
    for members in (document, document.get("properties")):
        if isinstance(members, dict) and members.get("exceededTransferLimit"):
            input_log.warn(f"{path.name} was cut short by its server (exceededTransferLimit), {remedy}")
    # WFS and OGC API servers count the features that the query matched.
    n_matched = document.get("numberMatched", document.get("totalFeatures"))
    n_sent = len(document.get("features", ()))
    if isinstance(n_matched, int) and n_matched > n_sent:
        input_log.warn(f"{path.name} was cut short by its server ({n_sent} of {n_matched} features), {remedy}")


def read_json(path: Path, input_log: InputLog) -> list[Feature]:
    """The features of GeoJSON or Esri JSON."""
    name = "GeoJSON"
    try:
        document = json.loads(input_log.text(path, MAX_GEOMETRY_BYTES))
        _check_server_reply(document, path, input_log)
        if not esri.is_esri(document):
            return _features_of(document, path, input_log)
        name = "Esri JSON"
        return esri.features_of(document, path)
    except LocatedError:
        raise
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, RecursionError, ShapelyError) as error:
        raise LocatedError(path, f"is not valid {name} ({type(error).__name__}: {error}); export it again.") from error
