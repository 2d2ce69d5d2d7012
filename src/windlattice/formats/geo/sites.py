"""Boundaries and exclusions: picking features, closing lines and repairing polygons."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo import iea37, windio
from windlattice.formats.geo.features import Feature, ring, simple_parts
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.gis import GIS_SUFFIXES, read_gis
from windlattice.formats.geo.outlines import exclusion_features, site_features
from windlattice.formats.geo.vertices import PointTable
from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import format_suffix, naming
from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.errors import InputError

MAX_VERTICES = 200_000
_LISTED = 60
"""A message names at most so many features."""
_LEAST_AREA_M2 = 1


def read_features(path: Path, input_log: InputLog, *, as_exclusions: bool = False) -> list[Feature]:
    """The features of a GIS file, a table of vertices, or a windIO or IEA37 boundary."""
    with naming(path):
        if format_suffix(path) in GIS_SUFFIXES:
            return read_gis(path, input_log)
        if format_suffix(path) not in YAML_SUFFIXES:
            points = PointTable(path, input_log)
            features = exclusion_features(points) if as_exclusions else site_features(points)
            points.table.account()
            return features
        document = Node.load(path, input_log)
        exclusions = document.find("site.exclusions", "exclusions")
        if exclusions and not as_exclusions:
            input_log.warn(
                f"Only the boundaries of {path.name} are the site; to keep its exclusions, give it to --exclude too."
            )
        node = exclusions if exclusions and as_exclusions else document.need("site.boundaries", "boundaries")
        if "polygons" in node or "circle" in node:
            return windio.areas(node, outside=as_exclusions)
        return iea37.boundary(document)


def _choices(features: list[Feature]) -> str:
    """The features by the attribute that best names them."""

    def merit(key: str) -> tuple[bool, bool, int]:
        values = {feature.attributes.get(key, "") for feature in features}
        has_letters = any(re.search("[a-zA-Z]", value) for value in values)
        is_varied_text = len(values) > 1 and has_letters
        is_mostly_distinct = len(values) > len(features) / 2
        return is_varied_text, is_mostly_distinct, key.lower() == "name"

    keys = dict.fromkeys(key for feature in features for key in feature.attributes)
    key = max(keys, key=merit, default="")
    names = [f"#{at} {one.attributes.get(key, one.id)}".strip() for at, one in enumerate(features[:_LISTED], 1)]
    if len(features) > _LISTED:
        names.append("...")
    return ", ".join(names)


def _selectors(feature: Feature, number: int) -> set[str]:
    """Every text that picks a feature, in lower case."""
    selectors = {"all", f"#{number}"}
    for key, value in feature.attributes.items():
        selectors.add(value.strip().lower())
        selectors.add(f"{key}={value.strip()}".lower())
    return selectors


def matching(features: list[Feature], wanted: str | None) -> list[Feature]:
    """The features that match `VALUE`, `FIELD=VALUE`, `#NUMBER` or `all`, or else have that id."""
    if wanted is None and len(features) > 1:
        raise InputError(
            f"There are {len(features)} features; pick one with --feature, or 'all': {_choices(features)}."
        )
    text = ("all" if wanted is None else wanted).strip().lower()
    chosen = [feature for number, feature in enumerate(features, 1) if text in _selectors(feature, number)]
    # Programs number the features' own ids, so those must not add to what an attribute picks.
    chosen = chosen or [feature for feature in features if feature.id and feature.id.lower() == text]
    if not chosen:
        raise InputError(f"No feature matches {wanted!r}; pick one of: {_choices(features)}.")
    return chosen


def joined(chosen: list[Feature]) -> Feature:
    """Features as one."""
    if len({feature.crs for feature in chosen}) > 1:
        raise InputError("The features are in different CRSs; pick one, or export them in one CRS.")
    geometry = shapely.GeometryCollection([feature.geometry for feature in chosen])
    if shapely.get_num_coordinates(geometry) > MAX_VERTICES:
        raise InputError(f"The geometry is over the limit of {MAX_VERTICES:,} vertices; simplify it.")
    return replace(chosen[0], geometry=geometry, attributes={"features": str(len(chosen))})


def pick_lease(features: list[Feature], wanted: str | None, name: str, input_log: InputLog) -> Feature:
    """The wanted features as one. With none wanted, the file's one area, or else its one outline."""
    if wanted is None:
        dimensions = [shapely.get_dimensions(feature.geometry) for feature in features]
        others = len(features) - dimensions.count(max(dimensions))
        if others:
            input_log.warn(f"{others} feature(s) of {name} are points or lines, and are left out; see --exclude.")
        features = [feature for feature, own in zip(features, dimensions, strict=True) if own == max(dimensions)]
    return joined(matching(features, wanted))


def _repaired(polygon: BaseGeometry, name: str, input_log: InputLog) -> BaseGeometry:
    if polygon.is_valid:
        return polygon
    repaired = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    input_log.warn(
        f"{name} intersects itself ({shapely.is_valid_reason(polygon)}) and is repaired to {repaired.area / 1e6:.2f} "
        "km2. If its vertices are out of order, sort them."
    )
    return repaired


def _outlined(parts: list[BaseGeometry], name: str, input_log: InputLog) -> BaseGeometry:
    """The area within the lines among the parts. Open lines are first joined end to end."""
    lines = [part for part in parts if part.geom_type in ("LineString", "LinearRing")]
    closed_lines = [line for line in lines if line.is_closed]
    open_lines = [line for line in lines if not line.is_closed]
    merged_lines = simple_parts(shapely.line_merge(shapely.MultiLineString(open_lines)))
    outlines = []
    for line in closed_lines + merged_lines:
        corners = shapely.get_coordinates(line)
        if not line.is_closed:
            gap_m = np.hypot(*(corners[0] - corners[-1]))
            input_log.warn(f"{name} is an open line; its ends, {gap_m:.0f} m apart, are joined.")
        outlines.append(_repaired(ring(corners), name, input_log))
    area = shapely.Polygon()
    for outline in sorted(outlines, key=lambda outline: -outline.area):
        is_hole = area.covers(outline)
        area = area - outline if is_hole else area | outline
    return area


def area_of(feature: Feature, frame: Frame, name: str, input_log: InputLog) -> BaseGeometry:
    """The area that a feature covers or outlines. An outline inside another is a hole."""
    parts = simple_parts(frame.take(feature))
    areas = [_repaired(part, name, input_log) for part in parts if part.geom_type == "Polygon"]
    outlined = shapely.Polygon() if areas else _outlined(parts, name, input_log)
    area = shapely.union_all([*areas, outlined])
    if area.area < _LEAST_AREA_M2:
        raise InputError("The boundary encloses no area; give a polygon, or a line around one.")
    if int(feature.attributes.get("features", 1)) > 1:
        input_log.warn(f"{feature.attributes['features']} features of {name} match and are joined into one site.")
    return area


def exclusion_shapes(feature: Feature, frame: Frame, name: str, input_log: InputLog) -> BaseGeometry:
    """The points, lines and areas of an exclusion. A closed line stands for the area that it outlines."""
    shapes = []
    for part in simple_parts(frame.take(feature)):
        is_area = part.geom_type == "Polygon" or (part.geom_type != "Point" and part.is_closed)
        if is_area:
            shapes += simple_parts(_repaired(shapely.Polygon(part), name, input_log))
        else:
            shapes.append(part)
    return shapely.GeometryCollection(shapes)
