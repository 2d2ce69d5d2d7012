"""Python objects in place of files.

Each object gets a name such as `wind (DataFrame).csv`, under which the input log holds it. A table or a geometry is
held as the content of such a file, so the file's own reader reads it, with all of its checks. Any other object is held
as a copy, so nothing that the input log holds changes with the original.
"""

import copy
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.case import dataframes, datasets
from windlattice.formats.text.files import naming
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.turbine.pywake import is_pywake_turbine
from windlattice.formats.wind.programs.pywake import is_pywake_site
from windlattice.model.basics.errors import InputError
from windlattice.model.geometry.layout import Layout, Positions
from windlattice.model.options.declaration import ObjectKind, Option
from windlattice.model.options.declared import CASE_OPTIONS

_OF_LAYOUT = CASE_OPTIONS["keep"].objects


def _is_pandas(value: Any) -> bool:
    return hasattr(type(value), "to_csv") and hasattr(type(value), "iloc")


def is_geometry(value: Any) -> bool:
    """Whether it has `__geo_interface__`, or is such a dictionary itself."""
    if isinstance(value, Mapping):
        return "type" in value and bool({"coordinates", "geometry", "geometries", "features"} & set(value))
    if _is_pandas(value) and value.ndim == 2 and not dataframes.has_geometry_column(value):
        return False
    return hasattr(type(value), "__geo_interface__") or "__geo_interface__" in getattr(value, "__dict__", ())


def is_table(value: Any) -> bool:
    """Whether it is a DataFrame or a Series of pandas with no geometry, or a Dataset of xarray."""
    is_dataset = datasets.is_dataset(value) and isinstance(value, Mapping)
    return is_dataset or (_is_pandas(value) and not is_geometry(value))


def _kind_of(value: Any) -> ObjectKind | None:
    if isinstance(value, Layout | np.ndarray):
        return "layout"
    if datasets.is_dataset(value):
        return "dataset"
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


def _geojson(source: Any, *, is_layout: bool) -> bytes:
    """GeoJSON, with the CRS of a GeoDataFrame or a GeoSeries."""
    try:
        if _is_pandas(source):
            document, crs = dataframes.features_of(source, is_layout=is_layout)
        else:
            document = dict(source if isinstance(source, Mapping) else source.__geo_interface__)
            crs = getattr(source, "crs", None)
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"It gives no geometry ({error}); set its geometry column.") from error
    if crs:
        name = crs.to_string() if hasattr(crs, "to_string") else str(crs)
        document["crs"] = {"type": "name", "properties": {"name": name}}
    try:
        return json.dumps(document, default=_as_json).encode()
    except (TypeError, ValueError) as error:
        raise InputError(f"Its attributes cannot be read ({error}); keep only those of text and numbers.") from error


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _dataset_content(value: Any, allowed: Sequence[ObjectKind]) -> tuple[str, bytes]:
    """NetCDF where the option's reader takes that from memory, and otherwise a table."""
    dataset = datasets.as_dataset(value)
    if "dataset" in allowed and datasets.suits_netcdf(dataset):
        return ".nc", datasets.netcdf_of(dataset)
    if "dataset" not in allowed and datasets.states_crs(dataset):
        raise InputError(
            "It is read as a table, which cannot hold its CRS; save it with .to_netcdf, and give the file."
        )
    return ".csv", dataframes.csv_of(datasets.table_of(dataset))


def _copied(value: Any) -> Any:
    """A copy of a PyWake object. One that holds something such as an open file has none, and is held itself."""
    try:
        return copy.deepcopy(value)
    except (TypeError, ValueError, NotImplementedError, RecursionError, copy.Error):
        return value


def _content(value: Any, kind: ObjectKind, allowed: Sequence[ObjectKind]) -> tuple[str, Any]:
    """The suffix of an object's name, and what the input log holds under that name."""
    if kind == "dataset":
        return _dataset_content(value, allowed)
    if kind == "table":
        return ".csv", dataframes.csv_of(value, is_layout="layout" in allowed)
    if isinstance(value, BaseGeometry):
        return ".wkt", _wkt(value)
    if kind == "geometry":
        return ".geojson", _geojson(value, is_layout="layout" in allowed)
    if kind == "layout":
        return "", Positions(value) if isinstance(value, np.ndarray) else value
    return "", _copied(value)


def _named(value: Any, label: str, allowed: Sequence[ObjectKind], input_log: InputLog) -> Any:
    """The name that stands for an object. Any other value stays as it is."""
    kind = _kind_of(value)
    if kind is None:
        return value
    name = f"{label} ({type(value).__name__})"
    with naming(name):
        if kind not in allowed and not (kind == "dataset" and "table" in allowed):
            raise InputError(f"It cannot be a {kind}; give a file, or a {' or a '.join(allowed)}.")
        suffix, content = _content(value, kind, allowed)
    input_log.objects[Path(name + suffix)] = content
    return name + suffix


def _named_entry(entry: Any, label: str, option: Option, input_log: InputLog) -> Any:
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
            named[member.name] = _named(named[member.name], own_label, member.metadata["objects"], input_log)
    return named


def named_objects(keywords: Mapping[str, Any], input_log: InputLog) -> dict[str, Any]:
    """The keywords of `load_case`, with each object replaced by the name under which the input log now holds it."""
    named = dict(keywords)
    for name, value in keywords.items():
        option = CASE_OPTIONS.get(name)
        if option is None or value is None or not option.objects:
            continue
        if option.entry:
            entries = value if isinstance(value, list | tuple) else [value]
            named[name] = [_named_entry(one, f"{name} {at}", option, input_log) for at, one in enumerate(entries, 1)]
        else:
            named[name] = _named(value, name, option.objects, input_log)
    return named


def name_layout(layout: Any, input_log: InputLog) -> Path:
    """The path of a layout's file, or the name under which the input log now holds the object."""
    if isinstance(layout, str | PathLike):
        return Path(layout)
    is_rows = _kind_of(layout) is None or (datasets.is_dataset(layout) and not is_table(layout))
    return Path(_named(Layout(layout) if is_rows else layout, "layout", _OF_LAYOUT, input_log))
