"""Well-known text."""

import re
from pathlib import Path

import shapely
from shapely.errors import ShapelyError

from windlattice.formats.geo.features import Feature
from windlattice.formats.text.files import MAX_GEOMETRY_BYTES, LocatedError
from windlattice.formats.text.input_log import InputLog

_START = re.compile(r"(?im)(?:^|(?<=;))\s*(MULTI|GEOMETRY|POLYGON|LINESTRING|POINT)\w*[ ZM]*\(")
_BRACKET = re.compile(r"[()]")
_DEEPEST_BRACKETS = 10
"""No real geometry is nested so deeply."""


def _end_of_geometry(text: str, start: int) -> int:
    """The index after the bracket that closes a geometry, or after the last one that is read if none does."""
    depth = 0
    end = start
    for bracket in _BRACKET.finditer(text, start):
        if bracket[0] == "(":
            depth += 1
        else:
            depth -= 1
        end = bracket.end()
        if not 0 < depth < _DEEPEST_BRACKETS:
            break
    return end


def read_wkt(path: Path, input_log: InputLog) -> list[Feature]:
    """Every geometry that starts a line or follows a semicolon."""
    text = input_log.text(path, MAX_GEOMETRY_BYTES)
    srid = re.search(r"SRID=(\d+);", text, re.IGNORECASE)
    features = []
    end = 0
    for match in _START.finditer(text):
        start = match.start()
        if start < end:
            continue
        end = _end_of_geometry(text, start)
        try:
            geometry = shapely.from_wkt(text[start:end], on_invalid="fix")
        except ShapelyError:
            geometry = None
        if geometry is None:
            line = text.count("\n", 0, start) + 1
            raise LocatedError(
                f"{path}, line {line}", "is not valid WKT; write POLYGON ((x y, x y, ...)) with decimal points."
            )
        features.append(Feature(geometry, crs=f"EPSG:{srid[1]}" if srid else None))
    return features
