"""The objects of pandas and GeoPandas as the text of a CSV or GeoJSON file. Nothing that they state is left out."""

import math
import re
from typing import Any

from windlattice.formats.geo.attributes import Attribute
from windlattice.model.basics.errors import InputError

_HEIGHT_LEVEL = re.compile(r"(?i)(?:height|h|z)(?:[ _]*[\[(]?(?P<unit>m|ft)[\])]?)?")
"""The name of a level of the columns that holds heights."""


def has_geometry_column(frame: Any) -> bool:
    """Whether a GeoDataFrame still has a column of geometries."""
    return any(dtype.name == "geometry" for dtype in frame.dtypes)


def _levels(index: Any) -> list[Any]:
    return [index.get_level_values(number) for number in range(index.nlevels)]


def _values(level: Any) -> list[Any]:
    """The labels of one level, with None for each that is missing."""
    return [None if is_missing else label for label, is_missing in zip(level, level.isna(), strict=True)]


def _label(value: Any) -> Any:
    """A bin of `pandas.cut` as tables write one: `4 to 5`, `<3` or `>25`. Any other value stays as it is."""
    import pandas

    if not isinstance(value, pandas.Interval):
        return value
    if value.left == -math.inf:
        return f"<{value.right}"
    return f">{value.left}" if value.right == math.inf else f"{value.left} to {value.right}"


def _holds_bins(column: Any) -> bool:
    dtype = getattr(column.dtype, "categories", column).dtype
    return bool(dtype.name.startswith("interval"))


def _level_words(level: Any) -> list[str]:
    """What one level of the columns adds to each heading. A height gets its unit."""
    words = ["" if value is None else str(_label(value)) for value in _values(level)]
    heights = _HEIGHT_LEVEL.fullmatch(str(level.name))
    if heights is None:
        return words
    return [f"{word} {heights['unit'] or 'm'}" if word[-1:].isdigit() else word for word in words]


def _headings(columns: Any) -> list[Any]:
    """One heading for each column. Its levels are joined, as in `speed 100 m`."""
    if columns.nlevels == 1:
        return [_label(heading) for heading in columns]
    levels = [_level_words(level) for level in _levels(columns)]
    # A word above all columns only names the table, as `frequency` does after `unstack`. A figure may be a height.
    title = set(levels[0])
    if len(title) == 1 and len(columns) > 1 and not re.search(r"\d", title.pop()):
        levels = levels[1:]
    return [" ".join(filter(None, words)) for words in zip(*levels, strict=True)]


def _numbers_rows(level: Any) -> bool:
    """Whether a level of an index says nothing. Filtering and sorting leave such whole numbers with no name."""
    return level.name is None and level.dtype.kind in "iu"


def _flat(frame: Any, headings: list[Any]) -> Any:
    """A copy with one row of headings, the index as its first columns, and bins as text."""
    flat = frame.copy()
    flat.columns = headings
    flat = flat.reset_index(drop=True)
    for level in reversed(_levels(frame.index)):
        is_column_too = level.name in headings and list(map(str, level)) == list(map(str, flat[level.name]))
        if _numbers_rows(level) or is_column_too:
            continue
        unnamed = "time" if level.dtype.kind == "M" else ""
        flat.insert(0, unnamed if level.name is None else level.name, level, allow_duplicates=True)
    for number in range(flat.shape[1]):
        if _holds_bins(flat.iloc[:, number]):
            flat.isetitem(number, [_label(value) for value in flat.iloc[:, number]])
    return flat


def _labels_turbines(index: Any) -> bool:
    """Whether an index tells the rows apart by words or whole numbers, under a name that does not say so."""
    is_labels = index.nlevels == 1 and index.dtype.kind not in "fM" and index.is_unique
    return is_labels and index.name is not None and Attribute(str(index.name), []).id_rank is None


def csv_of(table: Any, *, is_layout: bool = False) -> bytes:
    """A DataFrame or a Series as CSV. Headings that only number the columns are left out."""
    if table.ndim == 1:
        if table.name is None:
            raise InputError("It has no name to say what its values are; give it one, as with .rename('frequency').")
        table = table.to_frame()
    has_headings = list(table.columns) != list(range(len(table.columns))) or table.columns.name is not None
    flat = _flat(table, _headings(table.columns))
    if is_layout and has_headings and _labels_turbines(table.index):
        # To the readers, a first column with no heading is an index.
        flat.insert(0, "", table.index, allow_duplicates=True)
    text: str = flat.to_csv(index=False, header=has_headings, lineterminator="\n")
    return text.encode()


def _attribute_names(columns: Any) -> list[Any]:
    """The last word of each column's levels, unless two columns then have one name."""
    last_words = [next((word for word in reversed(words) if word != ""), "") for words in columns]
    are_names = all(isinstance(word, str) for word in last_words) and len(set(last_words)) == len(last_words)
    return last_words if are_names else _headings(columns)


def _with_one_level(frame: Any) -> Any:
    """A GeoDataFrame with one name for each column."""
    if frame.columns.nlevels == 1:
        return frame
    names = _attribute_names(frame.columns)
    geometries = [name for name, dtype in zip(names, frame.dtypes, strict=True) if dtype.name == "geometry"]
    if len(geometries) > 1:
        raise InputError("It has several columns of geometries, and several levels of columns; keep one of either.")
    return frame.set_axis(names, axis=1).set_geometry(geometries[0])


def _set_ids(features: list[dict[str, Any]], levels: list[Any]) -> None:
    """Give each feature its label in the index as its id, or else the number of its row, which is no id to a reader."""
    labels = [level for level in levels if not _numbers_rows(level)]
    ids = _values(labels[0]) if len(labels) == 1 else range(len(features))
    for feature, own_id in zip(features, ids, strict=True):
        feature["id"] = None if own_id is None else str(own_id)


def features_of(source: Any, *, is_layout: bool) -> tuple[dict[str, Any], Any]:
    """A GeoDataFrame or a GeoSeries as a GeoJSON document, and its CRS. Its index's named levels become attributes."""
    frame = _with_one_level(source.to_frame("geometry") if source.ndim == 1 else source)
    document = dict(frame.__geo_interface__)
    levels = _levels(frame.index)
    for level in levels:
        if level.name is not None and level.name not in frame.columns:
            for feature, label in zip(document["features"], _values(level), strict=True):
                feature["properties"][str(level.name)] = label
    if is_layout:
        _set_ids(document["features"], levels)
    return document, frame.crs
