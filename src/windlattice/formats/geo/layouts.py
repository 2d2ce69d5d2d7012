"""Layouts in tables, IEA37 and windIO YAML, and GIS files."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from windlattice.formats.geo import iea37, osm, windio
from windlattice.formats.geo.features import Feature, simple_parts
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.gis import GIS_SUFFIXES, read_gis
from windlattice.formats.geo.outlines import TYPE_NAMES
from windlattice.formats.geo.vertices import PointTable
from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import format_suffix, naming
from windlattice.formats.text.headings import plain_name
from windlattice.formats.text.ledger import Ledger, listed
from windlattice.formats.text.tables import plain_number
from windlattice.model.arrays import Floats, Ints
from windlattice.model.errors import InputError
from windlattice.model.layout import NO_INDEX, Layout, Positions

_ID_NAMES = ("id", "turbineid", "turbine", "name", "label", "wtg", "wtgid", "turbinename", "caseid")
_TYPE_NAMES = (*TYPE_NAMES, "layer")
_MODEL_NAMES = (
    "turbinetype",
    "wtgtype",
    "model",
    "turbinemodel",
    "hubheight",
    "hh",
    "rotordiameter",
    "diameter",
    "status",
    "tmodel",
    "thh",
    "trd",
    "generatormodel",
    "heighthub",
    "nabenhöhe",
    "navhøjde",
    "rotordurchmesser",
)
"""Columns that, if they vary, tell of a farm that is not all alike."""
_TURBINE = re.compile(r"(?i)turbine|(?<![a-z])(wtg|wec|wea|wt|owt|fowt)s?(?![a-z])")
_OTHER_STRUCTURE = re.compile(
    r"(?i)sub.?station|platform|converter|(?<![a-z])(oss|osp|ohvs|ocs|ocp|esp|rcs|(met.?)?mast|lidar|buoy|anchor)s?(?![a-z])"
)
_NAMED_STRUCTURE = re.compile(r"(?i)(sub.?station|converter( station)?|met.?mast|(?<![a-z])(oss|osp|ohvs))\W*\d?$")
"""The end of a name such as `Bank East OSS 2`."""
_OUR_OTHER_POINTS = {"substation", "anchor"}
_AGREEMENT_M = 1.0
"""A table's lon/lat and its x and y agree if they are this near each other."""
_OTHER_CRS_M = 1e4
"""If they are all farther apart than this, x and y are in another CRS."""
_GREATEST_INDEX = 1e9


@dataclass(frozen=True)
class Turbines:
    """A layout in its file's coordinates. `in_degrees` repeats `feature`, where a table gives both."""

    feature: Feature
    in_degrees: Feature | None = None
    ids: tuple[str, ...] = ()
    indices: Ints | None = field(default=None, compare=False)

    def __len__(self) -> int:
        return len(self.feature.geometry.geoms)

    def layout(self, frame: Frame, ledger: Ledger) -> Layout:
        """The layout in the working CRS."""
        return Layout(self.positions_m(frame, ledger), self.ids, self.indices)

    def positions_m(self, frame: Frame, ledger: Ledger) -> Floats:
        """The points in the working CRS."""
        positions_m: Floats = shapely.get_coordinates(frame.take(self.feature))
        if self.in_degrees is not None and frame.crs:
            placed_m = shapely.get_coordinates(frame.take(self.in_degrees))
            apart_m = np.hypot(*(placed_m - positions_m).T)
            if apart_m.min() > _OTHER_CRS_M:
                ledger.warn(f"The layout's x and y are not in {frame.crs}, so its lon and lat are used.")
                positions_m = placed_m
            elif apart_m.max() > _AGREEMENT_M:
                ledger.warn(
                    f"The layout's lon and lat are up to {apart_m.max():.0f} m from its x and y, which are used."
                )
        return positions_m


def _structure_names(labels: dict[str, list[str]], count: int) -> list[str]:
    """For each point, an id or name that marks it as no turbine, or nothing. A mark that all of them have is none."""
    names = [""] * count
    for cells in (labels[key] for key in _ID_NAMES if key in labels):
        marked = [
            row for row, cell in enumerate(cells) if _OTHER_STRUCTURE.match(cell) or _NAMED_STRUCTURE.search(cell)
        ]
        if len(marked) < count:
            for row in marked:
                names[row] = cells[row]
    return names


def _kinds(labels: dict[str, list[str]], count: int) -> list[str]:
    """What each point is, by its OpenStreetMap tags, or else by the first column of types that names structures."""
    tags = {name: labels[name] for name in osm.TAG_NAMES if name in labels}
    tagged = [osm.kind_of({name: cells[row] for name, cells in tags.items()}) for row in range(count)]
    if osm.TURBINE in tagged:
        return [kind or "untagged" for kind in tagged]
    columns = [[unicodedata.normalize("NFKC", kind) for kind in labels[name]] for name in _TYPE_NAMES if name in labels]
    for kinds in (*columns, tagged):
        if any(_TURBINE.search(kind) or _OTHER_STRUCTURE.search(kind) for kind in kinds):
            return kinds
    return [""] * count


def _turbine_rows(labels: dict[str, list[str]], count: int, name: str, ledger: Ledger) -> list[int]:
    """The rows that are turbines. Where some types say so, the others are not; else a type or id may rule one out."""
    kinds = _kinds(labels, count)
    names = _structure_names(labels, count)
    some_say_so = any(_TURBINE.search(kind) for kind in kinds)
    rows = []
    others = Counter[str]()
    for row, (kind, label) in enumerate(zip(kinds, names, strict=True)):
        if _TURBINE.search(kind):
            rows.append(row)
        elif kind and (some_say_so or _OTHER_STRUCTURE.search(kind)):
            others[kind] += 1
        elif label:
            others[label] += 1
        else:
            rows.append(row)
    if others:
        is_own_export = set(others) <= _OUR_OTHER_POINTS and "k1" in labels
        note = ledger.assume if is_own_export else ledger.warn
        note(f"{others.total()} point(s) of {name} are not turbines, and are left out: {listed(others)}.")
    for key in (*_TYPE_NAMES, *_MODEL_NAMES):
        if key not in labels:
            continue
        values = sorted({labels[key][row] for row in rows} - {""})
        if len(values) > 1:
            ledger.warn(f"The turbines of {name} differ in {key} ({listed(values)}), but all are taken to be alike.")
    return rows


def _indices(labels: dict[str, list[str]]) -> Ints | None:
    """The grid indices k1 and k2, if given. They are only a hint for the checker, which verifies them."""
    if not (all(key in labels for key in ("k1", "k2")) and any(labels["k2"])):
        return None
    cells = np.array([labels["k1"], labels["k2"]]).T
    is_empty = cells == ""
    indices = np.vectorize(plain_number, otypes=[float])(np.where(is_empty, "0", cells))
    if np.isnan(indices).any():
        if is_empty.any():
            return None
        raise InputError("k1 and k2 must be whole numbers; correct or remove them.")
    if (abs(indices) >= _GREATEST_INDEX).any():
        return None
    return np.where(is_empty, NO_INDEX, indices.round()).astype(np.int64)


def _turbines(located: list[Feature], labels: dict[str, list[str]], name: str, ledger: Ledger) -> Turbines:
    """`located` holds every point, once or twice over, and `labels` their attributes by plain name."""
    rows = _turbine_rows(labels, len(located[0].geometry.geoms), name, ledger)
    if not rows:
        raise InputError("There are no turbine positions; give a file of points.")
    labels = {key: [cells[row] for row in rows] for key, cells in labels.items()}
    located = [
        replace(one, geometry=shapely.MultiPoint(shapely.get_coordinates(one.geometry)[rows])) for one in located
    ]
    ids = next((labels[key] for key in _ID_NAMES if key in labels and all(labels[key])), [])
    in_degrees = located[1] if len(located) > 1 else None
    return Turbines(located[0], in_degrees, tuple(ids), _indices(labels))


def _record(feature: Feature) -> dict[str, str]:
    return {plain_name(key): value for key, value in feature.attributes.items()}


def _is_outlined_turbine(feature: Feature) -> bool:
    return shapely.get_dimensions(feature.geometry) > 0 and osm.kind_of(_record(feature)) == osm.TURBINE


def turbines_of(features: list[Feature], name: str, ledger: Ledger) -> Turbines:
    """The points among features that are turbines."""
    points = [(part, one) for one in features for part in simple_parts(one.geometry) if part.geom_type == "Point"]
    if not points:
        raise InputError("There are no turbine positions; give a file of points.")
    n_outlines = sum(map(_is_outlined_turbine, features))
    if n_outlines:
        ledger.warn(f"{n_outlines} turbine(s) of {name} are drawn as outlines, and are left out; export their centres.")
    stated = {feature.crs for _, feature in points}
    if len(stated) > 1:
        raise InputError("The turbines are in different CRSs; export them in one.")
    records = [_record(feature) for _, feature in points]
    labels = {key: [record.get(key, "") for record in records] for key in set().union(*records)}
    located = Feature(shapely.MultiPoint([part for part, _ in points]), crs=stated.pop())
    return _turbines([located], labels, name, ledger)


def _tabled_turbines(path: Path, ledger: Ledger) -> Turbines:
    points = PointTable(path, ledger)
    for role, names in (("id", _ID_NAMES), ("type", _TYPE_NAMES), ("k1", ("k1",)), ("k2", ("k2",))):
        points.label(role, *names)
    known = points.labels(*_ID_NAMES, *_TYPE_NAMES, *_MODEL_NAMES, *osm.TAG_NAMES, "k1", "k2")
    labels = {column.name: cells for column, cells in known}
    points.table.account()
    return _turbines([one for one in (points.in_plane, points.in_degrees) if one], labels, path.name, ledger)


def read_turbines(path: Path, ledger: Ledger) -> Turbines:
    """The turbines of any layout file."""
    with naming(path):
        if format_suffix(path) in GIS_SUFFIXES:
            return turbines_of(read_gis(path, ledger), path.name, ledger)
        if format_suffix(path) not in YAML_SUFFIXES:
            return _tabled_turbines(path, ledger)
        document = Node.load(path, ledger)
        if "definitions" in document:
            return Turbines(Feature(shapely.MultiPoint(iea37.positions(document))))
        return turbines_of(windio.layout(document), path.name, ledger)


def _given_layout(path: Path, ledger: Ledger) -> Layout | None:
    """The Layout that a name stands for, if one was given from Python. It is in the working CRS already."""
    given = ledger.objects.get(path)
    if not isinstance(given, Layout):
        return None
    ledger.record_object(path, given.positions_m.tobytes() + repr(given.ids).encode())
    return given


def read_layout(path: Path, frame: Frame, ledger: Ledger) -> Layout:
    """A layout file in the working CRS."""
    if given := _given_layout(path, ledger):
        with naming(path):
            return Layout(given.positions_m, given.ids, given.indices)
    with naming(path):
        return read_turbines(path, ledger).layout(frame, ledger)


def read_positions(path: Path, frame: Frame, ledger: Ledger) -> Positions:
    """A layout file as positions to choose among, in the working CRS."""
    if given := _given_layout(path, ledger):
        return Positions(given.positions_m, given.ids, given.indices)
    with naming(path):
        turbines = read_turbines(path, ledger)
        return Positions(turbines.positions_m(frame, ledger), turbines.ids, turbines.indices)
