"""From a table's rows to features: the outlines of a site, or the points, lines and areas of an exclusion."""

import itertools
import re
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo.features import Feature, ring
from windlattice.formats.geo.vertices import BUFFER, PointTable
from windlattice.model.basics.arrays import Floats, Ints

TYPE_NAMES = ("type", "kind", "category", "class", "geometry", "geometrytype", "featuretype", "objecttype", "structure")
_FEATURE_NAMES = ("name", "lease", "site", "area", "zone", "feature", "label", "id", "fid", "featureid", "objectid")
_PART_NAMES = ("part", "ring", "polygon", "region")
_ORDER_NAMES = ("order", "vertex", "seq", "sequence", "point", "pointid", "no", "number", "index", "id", "name")
_SHAPE_WORDS = {
    "area": "area polygon multipolygon zone outline boundary",
    "line": "line linestring multilinestring polyline cable pipeline pipe route",
    "point": "point multipoint wreck uxo well wellhead buoy boulder obstruction obstacle platform mast turbine",
}
_LEAST_VERTICES = {"point": 1, "line": 2, "area": 3}
Groups = dict[str, list[int]]


def _grouped(labels: list[str], rows: list[int]) -> Groups:
    """The rows by their label. A blank one continues the label above it."""
    groups: Groups = {}
    label = ""
    for row in rows:
        label = labels[row] or label
        groups.setdefault(label, []).append(row)
    return groups


def _features_among(points: PointTable, rows: list[int], least: int, names: tuple[str, ...]) -> Groups | None:
    """The rows by the first column that names features, each of at least `least` vertices, and not vertices."""
    coordinates = shapely.get_coordinates(points.placed.geometry)
    for column, labels in points.labels(*names):
        groups = _grouped(labels, rows)
        sizes = [len(np.unique(coordinates[members], axis=0)) for members in groups.values()]
        # Ids that come round again and again count the vertices of each feature.
        runs = len(list(itertools.groupby(labels[row] for row in rows if labels[row])))
        counts_vertices = column.name == "id" and runs > len(groups)
        if min(sizes) >= least and max(sizes) > 1 and not counts_vertices:
            points.table.text(column, "feature")
            return groups
    return None


def _ranks(points: PointTable) -> Ints:
    """Each row's number in a column such as `order`, or P1, P2...; else its index in the file."""
    found = points.labels(*_ORDER_NAMES)
    if found:
        column, labels = found[0]
        matches = [re.fullmatch(r"(\D*)(\d{1,9})", label) for label in labels]
        numbered = [match for match in matches if match]
        prefixes = {match[1] for match in numbered}
        if len(numbered) == len(labels) and len(prefixes) == 1:
            points.table.text(column, "order")
            return np.array([int(match[2]) for match in numbered])
    return np.arange(len(points.placed.geometry.geoms))


class _Vertices:
    """Sorts a feature's rows into its parts."""

    def __init__(self, points: PointTable) -> None:
        self.coordinates = shapely.get_coordinates(points.placed.geometry)
        self.ranks = _ranks(points)
        self.part_labels = points.label("part", *_PART_NAMES) or [""] * len(self.ranks)

    def parts(self, rows: list[int]) -> list[Floats]:
        parts = []
        for members in _grouped(self.part_labels, rows).values():
            is_numbered = len(set(self.ranks[members])) == len(members)
            if is_numbered:
                members.sort(key=lambda row: self.ranks[row])
            parts.append(self.coordinates[members])
        return parts


def site_features(points: PointTable) -> list[Feature]:
    """A `name` column tells features apart, and a `part` column their rings."""
    vertices = _Vertices(points)
    rows = list(range(len(vertices.ranks)))
    features = []
    by_name = _features_among(points, rows, _LEAST_VERTICES["area"], (*_FEATURE_NAMES, *TYPE_NAMES)) or {"": rows}
    for name, members in by_name.items():
        rings = shapely.GeometryCollection([ring(part).exterior for part in vertices.parts(members)])
        features.append(replace(points.placed, geometry=rings, attributes={"name": name} if name else {}))
    return features


def _shape_of(kind: str) -> str | None:
    """Point, line or area, if the type says. A cable zone is an area."""
    words = {word.removesuffix("s") for word in re.findall(r"[a-z]+", kind.lower())}
    return next((shape for shape, known in _SHAPE_WORDS.items() if words & set(known.split())), None)


def _exclusion(vertices: Floats, shape: str | None, points: PointTable) -> BaseGeometry:
    """With no word on their shape, rows make the largest that they can, which holds the others."""
    if shape == "point" or len(vertices) == 1:
        return shapely.MultiPoint(vertices)
    as_line = shape == "line" or len(vertices) == 2
    if shape is None:
        points.table.input_log.warn(
            f"Rows of {points.table.sheet.title} are read as {'a line' if as_line else 'an outline'}; a `type` column "
            "can say point, line or area."
        )
    return shapely.LineString(vertices) if as_line else ring(vertices)


def _exclusion_rows(points: PointTable, rows: list[int], shape: str | None) -> list[list[int]]:
    """The rows of one type, by feature. Where no column names the features, each unbroken run of rows is one."""
    if shape == "point":
        return [[row] for row in rows]
    groups = _features_among(points, rows, _LEAST_VERTICES[shape or "point"], _FEATURE_NAMES)
    if groups is None and shape:
        groups = _features_among(points, rows, 1, _FEATURE_NAMES)
    if groups:
        return list(groups.values())
    breaks = np.flatnonzero(np.diff(rows) > 1) + 1
    return [run.tolist() for run in np.split(np.array(rows), breaks)]


def exclusion_features(points: PointTable) -> list[Feature]:
    """A `type` column says what the rows are. Each feature has its name, type and buffer as attributes."""
    vertices = _Vertices(points)
    table = points.table
    rows = list(range(len(vertices.ranks)))
    kinds = points.label("type", *TYPE_NAMES) or [""] * len(rows)
    labels = points.labels(*_FEATURE_NAMES, *TYPE_NAMES)
    points.label("name", *_FEATURE_NAMES)
    buffers = [(column, table.text(column)) for column in table.of(BUFFER)]
    features = []
    for kind, of_kind in _grouped(kinds, rows).items():
        for members in _exclusion_rows(points, of_kind, _shape_of(kind)):
            shapes = [_exclusion(part, _shape_of(kind), points) for part in vertices.parts(members)]
            attributes = {column.heading: cells[members[0]] for column, cells in labels}
            # Rows of one feature that differ in their buffer each ask for theirs, and the widest holds.
            for column, cells in buffers:
                attributes[column.heading] = ";".join(dict.fromkeys(cells[row] for row in members))
            features.append(replace(points.placed, geometry=shapely.GeometryCollection(shapes), attributes=attributes))
    return features
