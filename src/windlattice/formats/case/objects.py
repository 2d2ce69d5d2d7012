"""Python objects in place of files.

Each object gets a name such as `wind (DataFrame).csv`, under which the ledger holds it. A table or a geometry is held
as the content of such a file, so the file's own reader reads it, with all of its checks.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.text.files import naming
from windlattice.formats.text.ledger import Ledger
from windlattice.formats.turbine.pywake import is_pywake_turbine
from windlattice.formats.wind.pywake import is_pywake_site
from windlattice.model.declaration import ObjectKind, Option
from windlattice.model.errors import InputError
from windlattice.model.layout import Layout, Positions
from windlattice.model.options import CASE_OPTIONS

_OF_LAYOUT = CASE_OPTIONS["keep"].objects


def is_geometry(value: Any) -> bool:
    """Whether it has `__geo_interface__`, or is such a dictionary itself."""
    if isinstance(value, Mapping):
        return "type" in value and bool({"coordinates", "geometry", "geometries", "features"} & set(value))
    return hasattr(type(value), "__geo_interface__") or "__geo_interface__" in getattr(value, "__dict__", ())


def is_table(value: Any) -> bool:
    """Whether it is a pandas DataFrame with no geometry."""
    return hasattr(value, "to_csv") and hasattr(value, "columns") and not is_geometry(value)


def _kind_of(value: Any) -> ObjectKind | None:
    if isinstance(value, Layout | np.ndarray):
        return "layout"
    if is_geometry(value):
        return "geometry"
    if is_table(value):
        return "table"
    if is_pywake_site(value):
        return "PyWake site"
    return "PyWake turbine" if is_pywake_turbine(value) else None


def _wkt(geometry: BaseGeometry) -> bytes:
    """Well-known text, since a bare geometry states no CRS. GeoJSON would be taken for lon/lat."""
    if geometry.is_empty:
        raise InputError("The geometry is empty; give one with coordinates.")
    text: str = shapely.to_wkt(geometry, rounding_precision=-1)
    return text.replace("LINEARRING", "LINESTRING").encode()


def _geojson(source: Any) -> bytes:
    """GeoJSON, with the CRS of a GeoDataFrame or a GeoSeries."""
    try:
        document = dict(source if isinstance(source, Mapping) else source.__geo_interface__)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"It gives no geometry ({error}); set its geometry column.") from error
    if crs := getattr(source, "crs", None):
        name = crs.to_string() if hasattr(crs, "to_string") else str(crs)
        document["crs"] = {"type": "name", "properties": {"name": name}}
    return json.dumps(document, default=_as_json).encode()


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _csv(table: Any) -> bytes:
    """The table with its index, unless that only numbers the rows. The same holds for the headings."""
    index = table.index
    is_named = any(name is not None for name in index.names)
    has_index = is_named or index.dtype.kind not in "iu"
    label = "time" if not is_named and index.dtype.kind == "M" else None
    has_headings = list(table.columns) != list(range(len(table.columns)))
    text: str = table.to_csv(index=has_index, index_label=label, header=has_headings, lineterminator="\n")
    return text.encode()


def _content(value: Any, kind: ObjectKind) -> tuple[str, Any]:
    """The suffix of an object's name, and what the ledger holds under that name."""
    if kind == "table":
        return ".csv", _csv(value)
    if isinstance(value, BaseGeometry):
        return ".wkt", _wkt(value)
    if kind == "geometry":
        return ".geojson", _geojson(value)
    return "", Positions(value) if isinstance(value, np.ndarray) else value


def _named(value: Any, label: str, allowed: Sequence[ObjectKind], ledger: Ledger) -> Any:
    """The name that stands for an object. Any other value stays as it is."""
    kind = _kind_of(value)
    if kind is None:
        return value
    name = f"{label} ({type(value).__name__})"
    with naming(name):
        if kind not in allowed:
            raise InputError(f"It cannot be a {kind}; give a file, or a {' or a '.join(allowed)}.")
        suffix, content = _content(value, kind)
    ledger.objects[Path(name + suffix)] = content
    return name + suffix


def _named_entry(entry: Any, label: str, option: Option, ledger: Ledger) -> Any:
    """One entry of a list. An object alone stands for the entry's first field."""
    assert option.entry is not None
    members = fields(option.entry)
    if _kind_of(entry):
        entry = {members[0].name: entry}
    if not isinstance(entry, Mapping):
        return entry
    named = dict(entry)
    for member in members:
        if "objects" in member.metadata and member.name in named:
            own_label = label if member is members[0] else f"{label}, {member.name}"
            named[member.name] = _named(named[member.name], own_label, member.metadata["objects"], ledger)
    return named


def named_objects(keywords: Mapping[str, Any], ledger: Ledger) -> dict[str, Any]:
    """The keywords of `load_case`, with each object replaced by the name under which the ledger now holds it."""
    named = dict(keywords)
    for name, value in keywords.items():
        option = CASE_OPTIONS.get(name)
        if option is None or value is None or not option.objects:
            continue
        if option.entry:
            entries = value if isinstance(value, list | tuple) else [value]
            named[name] = [_named_entry(one, f"{name} {at}", option, ledger) for at, one in enumerate(entries, 1)]
        else:
            named[name] = _named(value, name, option.objects, ledger)
    return named


def name_layout(layout: Any, ledger: Ledger) -> Path:
    """The path of a layout's file, or the name under which the ledger now holds the object."""
    if isinstance(layout, str | PathLike):
        return Path(layout)
    return Path(_named(layout if _kind_of(layout) else Layout(layout), "layout", _OF_LAYOUT, ledger))
