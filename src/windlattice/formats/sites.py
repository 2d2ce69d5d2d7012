"""Boundaries and exclusion zones: picking features, closing lines and repairing polygons."""

import re
from functools import reduce
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats import iea37, windio
from windlattice.formats.coordinates import Frame
from windlattice.formats.documents import YAML_SUFFIXES, Node
from windlattice.formats.features import Feature, ring
from windlattice.formats.files import Ledger, naming
from windlattice.formats.gis import GIS_SUFFIXES, read_gis
from windlattice.formats.vertices import Points, read_points
from windlattice.model.arrays import Floats, Ints
from windlattice.model.errors import InputError

MAX_VERTICES = 200_000
_LISTED = 60


def _groups(points: Points, *names: str, least: int) -> dict[str, list[int]]:
    """The rows by the first of the named columns whose every value covers at least `least` of them."""
    count = len(points.preferred[0])
    for name in names:
        groups: dict[str, list[int]] = {}
        for row, label in enumerate(points.column(name) or ()):
            groups.setdefault(label, []).append(row)
        if groups and min(map(len, groups.values())) >= least:
            return groups
    return {"": list(range(count))}


def _ranks(points: Points) -> Ints:
    """Each row's number in a column such as `order`, or P1, P2...; else its place in the file."""
    labels = points.column(
        "order", "vertex", "seq", "sequence", "point", "pointid", "no", "number", "index", "id", "name"
    )
    numbered = [match for label in labels or () if (match := re.fullmatch(r"(\D*)(\d{1,9})", label))]
    if labels and len(numbered) == len(labels) and len({match[1] for match in numbered}) == 1:
        return np.array([int(match[2]) for match in numbered])
    return np.arange(len(points.preferred[0]))


def _zone(vertices: Floats, kind: str, path: Path, ledger: Ledger) -> BaseGeometry:
    """One or two vertices are a point or a line, whatever the `type` column says."""
    if kind == "point" or len(vertices) == 1:
        return shapely.MultiPoint(vertices)
    if kind == "line" or len(vertices) == 2:
        return shapely.LineString(vertices)
    if kind not in ("area", "polygon"):
        ledger.warn(f"The rows of {path.name} are read as an outline; a `type` column can say point, line or area.")
    return ring(vertices)


def _from_vertices(path: Path, ledger: Ledger, *, zones: bool) -> list[Feature]:
    """A `name` column tells features apart, and a `part` column their rings."""
    points = read_points(path, ledger)
    (coordinates, crs), ranks = points.preferred, _ranks(points)
    kinds = [kind.lower() for kind in points.column("type", "kind") or [""] * len(coordinates)]
    parts = _groups(points, "part", "ring", "polygon", "region", least=1)
    # Names that each cover fewer rows than this belong to vertices, not to features.
    least = 1 if zones and "point" in kinds else 2 if zones and "line" in kinds else 3
    features = []
    for name, rows in _groups(points, "name", "lease", "site", "area", "zone", "feature", least=least).items():
        shapes = []
        for part in filter(None, (sorted(set(rows) & set(members)) for members in parts.values())):
            distinct = len(set(ranks[part])) == len(part)
            vertices = coordinates[sorted(part, key=lambda row: ranks[row]) if distinct else part]
            shapes.append(_zone(vertices, kinds[part[0]], path, ledger) if zones else ring(vertices).exterior)
        features.append(Feature(shapely.GeometryCollection(shapes), {"name": name} if name else {}, crs))
    return features


def read_features(path: Path, ledger: Ledger, *, zones: bool = False) -> list[Feature]:
    """The features of a GIS file, a table of vertices, or a windIO or IEA37 boundary."""
    with naming(path):
        if path.suffix.lower() in GIS_SUFFIXES:
            return read_gis(path, ledger)
        if path.suffix.lower() not in YAML_SUFFIXES:
            return _from_vertices(path, ledger, zones=zones)
        document = Node.load(path, ledger)
        node = document.need(*(("site.exclusions", "exclusions") if zones else ()), "site.boundaries", "boundaries")
        return windio.zones(node, outside=zones) if "polygons" in node or "circle" in node else iea37.boundary(document)


def _choices(features: list[Feature]) -> str:
    """The features by the attribute that best names them."""

    def merit(key: str) -> tuple[bool, bool, int]:
        values = {feature.attributes.get(key, "") for feature in features}
        text = any(re.search("[a-zA-Z]", value) for value in values)
        return len(values) > 1 and text, len(values) > len(features) / 2, key.lower() == "name"

    key = max(dict.fromkeys(key for feature in features for key in feature.attributes), key=merit, default="")
    names = [f"#{at} {feature.attributes.get(key, '')}".strip() for at, feature in enumerate(features[:_LISTED], 1)]
    return ", ".join(names) + (", ..." if len(features) > _LISTED else "")


def pick(features: list[Feature], wanted: str | None) -> Feature:
    """The features that match `VALUE`, `FIELD=VALUE`, `#NUMBER` or `all`, as one."""
    if wanted is None and len(features) > 1:
        raise InputError(
            f"There are {len(features)} features; pick one with --feature, or 'all': {_choices(features)}."
        )
    text = ("all" if wanted is None else wanted).strip().lower()
    chosen = [
        feature
        for number, feature in enumerate(features, 1)
        if text in ("all", f"#{number}")
        or any(
            text in (value.strip().lower(), f"{key}={value.strip()}".lower())
            for key, value in feature.attributes.items()
        )
    ]
    if not chosen:
        raise InputError(f"No feature matches {wanted!r}; pick one of: {_choices(features)}.")
    if len({feature.crs for feature in chosen}) > 1:
        raise InputError("The features are in different CRSs; pick one, or export them in one CRS.")
    geometry = shapely.GeometryCollection([feature.geometry for feature in chosen])
    if shapely.get_num_coordinates(geometry) > MAX_VERTICES:
        raise InputError(f"The geometry is over the limit of {MAX_VERTICES:,} vertices; simplify it.")
    return Feature(geometry, {"features": str(len(chosen))}, chosen[0].crs)


def simple_parts(geometry: BaseGeometry) -> list[BaseGeometry]:
    """The points, lines and polygons in a geometry, however nested."""
    if not hasattr(geometry, "geoms"):
        return [] if geometry.is_empty else [geometry]
    return [part for member in geometry.geoms for part in simple_parts(member)]


def _repaired(polygon: BaseGeometry, name: str, ledger: Ledger) -> BaseGeometry:
    if polygon.is_valid:
        return polygon
    repaired = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    ledger.warn(
        f"{name} intersects itself ({shapely.is_valid_reason(polygon)}) and is repaired to {repaired.area / 1e6:.2f} "
        "km2. If its vertices are out of order, sort them."
    )
    return repaired


def area_of(feature: Feature, frame: Frame, name: str, ledger: Ledger) -> BaseGeometry:
    """The area that a feature covers or outlines. An outline inside another is a hole."""
    parts = simple_parts(frame.take(feature))
    areas = [_repaired(part, name, ledger) for part in parts if part.geom_type == "Polygon"]
    lines = [part for part in parts if part.geom_type in ("LineString", "LinearRing")]
    loose = simple_parts(shapely.line_merge(shapely.MultiLineString([line for line in lines if not line.is_closed])))
    outlines = []
    for line in [] if areas else [line for line in lines if line.is_closed] + loose:
        corners = shapely.get_coordinates(line)
        if not line.is_closed:
            ledger.warn(
                f"{name} is an open line; its ends, {np.hypot(*(corners[0] - corners[-1])):.0f} m apart, are joined."
            )
        outlines.append(_repaired(ring(corners), name, ledger))
    outlines.sort(key=lambda outline: -outline.area)
    outlined = reduce(lambda area, new: area - new if area.covers(new) else area | new, outlines, shapely.Polygon())
    area = shapely.union_all([*areas, outlined])
    if area.area < 1:
        raise InputError("The boundary encloses no area; give a polygon, or a line around one.")
    if int(feature.attributes.get("features", 1)) > 1:
        ledger.warn(f"{feature.attributes['features']} features of {name} match and are joined into one site.")
    return area


def zone_of(feature: Feature, frame: Frame, name: str, ledger: Ledger) -> BaseGeometry:
    """The points, lines and areas of an exclusion. A closed line stands for the area that it outlines."""
    parts = simple_parts(frame.take(feature))
    closed = [part.geom_type != "Point" and (part.geom_type == "Polygon" or part.is_closed) for part in parts]
    shapes = [
        _repaired(shapely.Polygon(part), name, ledger) if area else part
        for part, area in zip(parts, closed, strict=True)
    ]
    return shapely.GeometryCollection([part for shape in shapes for part in simple_parts(shape)])
