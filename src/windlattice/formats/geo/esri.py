"""Esri JSON, as an ArcGIS server returns it: a feature set, one feature or one geometry."""

from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo.features import Feature, texts_of
from windlattice.formats.geo.projections import crs_of
from windlattice.formats.text.files import LocatedError
from windlattice.model.basics.errors import InputError

_OWN_KEYS = {"geometryType", "spatialReference", "attributes", "rings", "paths", "curveRings", "curvePaths"}


def is_esri(document: dict[str, Any]) -> bool:
    """GeoJSON always has a `type`, and Esri JSON never."""
    return "type" not in document and bool((_OWN_KEYS | {"features"}) & set(document))


def _crs(reference: dict[str, Any] | None) -> str | None:
    """A well-known id is EPSG's, or else Esri's own."""
    if not reference:
        return None
    code = reference.get("latestWkid") or reference.get("wkid")
    if not code:
        return reference.get("wkt2") or reference.get("wkt")
    try:
        crs_of(f"EPSG:{code}")
    except InputError:
        return f"ESRI:{code}"
    return f"EPSG:{code}"


def _area(rings: list[Any]) -> BaseGeometry:
    """A ring inside an odd number of others is a hole, which holds whichever way a writer has turned them."""
    outlines = sorted((shapely.Polygon([point[:2] for point in ring]) for ring in rings), key=lambda one: -one.area)
    shells: list[tuple[BaseGeometry, list[BaseGeometry]]] = []
    for outline in outlines:
        for shell, holes in reversed(shells):
            in_shell, *in_holes = (shapely.make_valid(one).covers(outline.exterior) for one in (shell, *holes))
            if in_shell and not any(in_holes):
                holes.append(outline)
                break
        else:
            shells.append((outline, []))
    return shapely.GeometryCollection(
        [shapely.Polygon(shell.exterior, [hole.exterior for hole in holes]) for shell, holes in shells]
    )


def _geometry(shape: dict[str, Any], path: Path) -> BaseGeometry:
    if "curveRings" in shape or "curvePaths" in shape:
        raise LocatedError(path, "is Esri JSON with true curves, which are not read; ask with returnTrueCurves=false.")
    if "rings" in shape:
        return _area(shape["rings"])
    if "paths" in shape:
        return shapely.MultiLineString([[point[:2] for point in line] for line in shape["paths"]])
    if "points" in shape:
        return shapely.MultiPoint([point[:2] for point in shape["points"]])
    if "xmin" in shape:
        return shapely.box(*(shape[key] for key in ("xmin", "ymin", "xmax", "ymax")))
    return shapely.Point() if shape["x"] in (None, "NaN") else shapely.Point(shape["x"], shape["y"])


def features_of(document: dict[str, Any], path: Path) -> list[Feature]:
    """Every feature. One that has no geometry gets an empty one."""
    if "transform" in document:
        raise LocatedError(path, "is quantised Esri JSON, which is not read; ask without quantizationParameters.")
    entries = document.get("features", [document if "geometry" in document else {"geometry": document}])
    features = []
    for entry in entries:
        shape = entry.get("geometry") or {"x": None}
        crs = _crs(shape.get("spatialReference") or document.get("spatialReference"))
        features.append(Feature(_geometry(shape, path), texts_of(entry.get("attributes")), crs))
    return features
