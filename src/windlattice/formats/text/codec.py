"""Frozen values as JSON and back, by their field names. Renaming a stored field needs a new format version."""

import base64
import hashlib
import json
import types
import typing
from dataclasses import Field, fields, is_dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

_PACKED = "float32_base64"
_LONGEST_LINE = 400
"""A record in a list stays on one line if it has fewer characters than this."""


def _is_stored(value: Any, field: Field[Any]) -> bool:
    """See `model.basics.stored`."""
    if "added" in field.metadata:
        item = getattr(value, field.name)
        return isinstance(item, np.ndarray) or bool(item != field.default)
    return "unstored" not in field.metadata


def encode(value: Any) -> Any:
    """Plain JSON data. Geometry becomes hexadecimal WKB, which keeps every digit, and a raster base 64."""
    if is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in fields(value) if _is_stored(value, field)}
    if isinstance(value, BaseGeometry):
        return shapely.to_wkb(value, hex=True, byte_order=1)
    if isinstance(value, np.ndarray) and value.dtype == np.float32:
        return {"shape": list(value.shape), _PACKED: base64.b64encode(value.astype("<f4").tobytes()).decode()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [encode(item) for item in value] if isinstance(value, list | tuple) else value


def _member_for(data: Any, members: tuple[Any, ...]) -> Any:
    """Of a union's types, the first dataclass that has all of the data's fields, or else the first type."""
    for member in members:
        if is_dataclass(member) and set(data) <= {field.name for field in fields(member)}:
            return member
    return members[0]


def decode(data: Any, kind: Any) -> Any:
    """The value of the given type. Arrays stay lists, which the values convert themselves."""
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if data is None:
        return None
    if isinstance(data, dict) and _PACKED in data:
        return np.frombuffer(base64.b64decode(data[_PACKED]), "<f4").reshape(data["shape"])
    if origin in (types.UnionType, typing.Union):
        return decode(data, _member_for(data, arguments))
    if origin is tuple:
        return tuple(decode(item, arguments[0]) for item in data)
    if isinstance(kind, type) and is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        return kind(**{name: decode(item, hints[name]) for name, item in data.items()})
    return shapely.from_wkb(data) if kind is BaseGeometry else data


def digest(value: Any) -> str:
    """A checksum of a value."""
    return hashlib.sha256(json.dumps(encode(value)).encode()).hexdigest()


def dumps(data: Any, indent: str = "") -> str:
    """JSON for people to read: lists of numbers, and small records in lists, stay on one line."""
    inner = indent + "  "
    if isinstance(data, dict) and data:
        rows = [f"{inner}{json.dumps(key)}: {dumps(item, inner)}" for key, item in data.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(data, list) and data and isinstance(data[0], dict | list | str):
        rows = []
        for item in data:
            line = json.dumps(item, allow_nan=False)
            rows.append(line if len(line) < _LONGEST_LINE else dumps(item, inner))
        return "[\n" + ",\n".join(inner + row for row in rows) + f"\n{indent}]"
    return json.dumps(data, allow_nan=False)
