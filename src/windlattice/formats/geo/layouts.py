"""Layouts in tables, IEA37 and windIO YAML, and GIS files."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from windlattice.formats.geo import iea37, osm, windio
from windlattice.formats.geo.attributes import Attribute, attributes_of
from windlattice.formats.geo.features import Feature, simple_parts
from windlattice.formats.geo.formulas import unescaped
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.gis import GIS_SUFFIXES, read_gis
from windlattice.formats.geo.point_kinds import turbine_rows, type_attributes
from windlattice.formats.geo.turbine_ids import best_ids, id_attributes, ids_if_unique, turbine_ids
from windlattice.formats.geo.vertices import PointTable
from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import format_suffix, naming
from windlattice.formats.text.headings import plain_name
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.tables import plain_number
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.basics.errors import InputError
from windlattice.model.geometry.layout import NO_INDEX, Layout, Positions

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

    def layout(self, frame: Frame, input_log: InputLog) -> Layout:
        """The layout in the working CRS."""
        return Layout(self.positions_m(frame, input_log), self.ids, self.indices)

    def positions_m(self, frame: Frame, input_log: InputLog) -> Floats:
        """The points in the working CRS."""
        positions_m: Floats = shapely.get_coordinates(frame.take(self.feature))
        if self.in_degrees is not None and frame.crs:
            placed_m = shapely.get_coordinates(frame.take(self.in_degrees))
            apart_m = np.hypot(*(placed_m - positions_m).T)
            if apart_m.min() > _OTHER_CRS_M:
                input_log.warn(f"The layout's x and y are not in {frame.crs}, so its lon and lat are used.")
                positions_m = placed_m
            elif apart_m.max() > _AGREEMENT_M:
                input_log.warn(
                    f"The layout's lon and lat are up to {apart_m.max():.0f} m from its x and y, which are used."
                )
        return positions_m


def _indices(attributes: list[Attribute]) -> Ints | None:
    """The grid indices k1 and k2, if given. They are only a hint for the checker, which verifies them."""
    labels = {one.name: one.cells for one in attributes}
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


def _turbines(
    located: list[Feature], attributes: list[Attribute], name: str, input_log: InputLog, *, needs_ids: bool
) -> Turbines:
    """`located` holds every point, once or twice over."""
    rows = turbine_rows(attributes, len(located[0].geometry.geoms), name, input_log)
    if not rows:
        raise InputError("There are no turbine positions; give a file of points.")
    # Whether an index only counts the rows shows before any are left out.
    candidates = [one.only(rows) for one in id_attributes(attributes)]
    attributes = [one.only(rows) for one in attributes]
    located = [
        replace(one, geometry=shapely.MultiPoint(shapely.get_coordinates(one.geometry)[rows])) for one in located
    ]
    ids = turbine_ids(candidates, attributes, name, input_log) if needs_ids else ids_if_unique(best_ids(candidates))
    in_degrees = located[1] if len(located) > 1 else None
    return Turbines(located[0], in_degrees, ids, _indices(attributes))


def _record(feature: Feature) -> dict[str, str]:
    return {plain_name(key): value for key, value in feature.attributes.items()}


def _is_outlined_turbine(feature: Feature) -> bool:
    return shapely.get_dimensions(feature.geometry) > 0 and osm.kind_of(_record(feature)) == osm.TURBINE


def turbines_of(features: list[Feature], name: str, input_log: InputLog, *, needs_ids: bool = True) -> Turbines:
    """The points among features that are turbines."""
    points = [(part, one) for one in features for part in simple_parts(one.geometry) if part.geom_type == "Point"]
    if not points:
        raise InputError("There are no turbine positions; give a file of points.")
    n_outlines = sum(map(_is_outlined_turbine, features))
    if n_outlines:
        input_log.warn(
            f"{n_outlines} turbine(s) of {name} are drawn as outlines, and are left out; export their centres."
        )
    stated = {feature.crs for _, feature in points}
    if len(stated) > 1:
        raise InputError("The turbines are in different CRSs; export them in one.")
    attributes = attributes_of([feature for _, feature in points])
    located = Feature(shapely.MultiPoint([part for part, _ in points]), crs=stated.pop())
    return _turbines([located], attributes, name, input_log, needs_ids=needs_ids)


def _tabled_turbines(path: Path, input_log: InputLog, *, needs_ids: bool) -> Turbines:
    points = PointTable(path, input_log)
    table = points.table
    columns = points.other_columns()
    attributes = [Attribute(column.heading, list(map(unescaped, table.peek(column)))) for column in columns]
    ids = best_ids(id_attributes(attributes))
    types = type_attributes(attributes)
    for column, attribute in zip(columns, attributes, strict=True):
        if attribute is ids:
            table.text(column, "id")
        elif attribute in types[:1]:
            table.text(column, "type")
        elif attribute.name in ("k1", "k2"):
            table.text(column, attribute.name)
    table.account()
    located = [one for one in (points.in_plane, points.in_degrees) if one]
    return _turbines(located, attributes, path.name, input_log, needs_ids=needs_ids)


def read_turbines(path: Path, input_log: InputLog, *, needs_ids: bool = True) -> Turbines:
    """The turbines of any layout file. Without `needs_ids`, ids that are missing or repeated are no concern."""
    with naming(path):
        if format_suffix(path) in GIS_SUFFIXES:
            return turbines_of(read_gis(path, input_log), path.name, input_log, needs_ids=needs_ids)
        if format_suffix(path) not in YAML_SUFFIXES:
            return _tabled_turbines(path, input_log, needs_ids=needs_ids)
        document = Node.load(path, input_log)
        if "definitions" in document:
            return Turbines(Feature(shapely.MultiPoint(iea37.positions(document))))
        return turbines_of(windio.layout(document), path.name, input_log, needs_ids=needs_ids)


def _given_layout(path: Path, input_log: InputLog) -> Layout | None:
    """The Layout that a name stands for, if one was given from Python. It is in the working CRS already."""
    given = input_log.objects.get(path)
    if not isinstance(given, Layout):
        return None
    input_log.record_object(path, given.positions_m.tobytes() + repr(given.ids).encode())
    return given


def read_layout(path: Path, frame: Frame, input_log: InputLog, *, needs_ids: bool = True) -> Layout:
    """A layout file in the working CRS."""
    if given := _given_layout(path, input_log):
        with naming(path):
            return Layout(given.positions_m, given.ids, given.indices)
    with naming(path):
        return read_turbines(path, input_log, needs_ids=needs_ids).layout(frame, input_log)


def read_positions(path: Path, frame: Frame, input_log: InputLog) -> Positions:
    """A layout file as positions to choose among, in the working CRS."""
    if given := _given_layout(path, input_log):
        return Positions(given.positions_m, given.ids, given.indices)
    with naming(path):
        turbines = read_turbines(path, input_log)
        return Positions(turbines.positions_m(frame, input_log), turbines.ids, turbines.indices)
