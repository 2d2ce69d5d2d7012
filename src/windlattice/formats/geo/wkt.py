"""Well-known text."""

import re
from pathlib import Path

import shapely
from shapely.errors import ShapelyError

from windlattice.formats.geo.features import Feature
from windlattice.formats.text.files import MAX_GEOMETRY_BYTES, LocatedError
from windlattice.formats.text.ledger import Ledger


def read_wkt(path: Path, ledger: Ledger) -> list[Feature]:
    """Every geometry that starts a line or follows a semicolon."""
    text = ledger.text(path, MAX_GEOMETRY_BYTES)
    srid = re.search(r"SRID=(\d+);", text, re.IGNORECASE)
    starts = [
        match.start()
        for match in re.finditer(r"(?im)(?:^|(?<=;))\s*(MULTI|GEOMETRY|POLYGON|LINESTRING|POINT)\w*[ ZM]*\(", text)
    ]
    features, end = [], 0
    for start in starts:
        if start < end:
            continue
        depth = 0
        for bracket in re.compile(r"[()]").finditer(text, start):
            depth, end = depth + (1 if bracket[0] == "(" else -1), bracket.end()
            if not 0 < depth < 10:
                break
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
