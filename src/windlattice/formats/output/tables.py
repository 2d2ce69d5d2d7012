"""CSV files."""

import csv
import io
from collections.abc import Sequence
from typing import Any, Literal

from windlattice.formats.geo.formulas import escaped
from windlattice.formats.geo.frames import Frame
from windlattice.formats.output.gis import DEGREE_DIGITS
from windlattice.formats.output.layers import Layer, turbine_records
from windlattice.model.case import Case
from windlattice.model.results.outcome import Design


def csv_bytes(rows: Sequence[Sequence[object]]) -> bytes:
    """CSV in which text that a spreadsheet would run as a formula is marked as text."""
    buffer = io.StringIO()
    for row in rows:
        cells = [escaped(cell) if isinstance(cell, str) else cell for cell in row]
        # Without quotes, a row whose id starts with # would be read as a comment.
        is_like_comment = any(str(cell).startswith("#") for cell in cells[:1])
        quoting: Literal[0, 2] = csv.QUOTE_NONNUMERIC if is_like_comment else csv.QUOTE_MINIMAL
        csv.writer(buffer, lineterminator="\n", quoting=quoting).writerow(cells)
    return buffer.getvalue().encode()


def _records_csv(records: list[dict[str, Any]]) -> bytes:
    header = list(records[0])
    rows = [list(record.values()) for record in records]
    return csv_bytes([header, *rows])


def layer_csv(layer: Layer) -> bytes:
    """A layer's records."""
    return _records_csv(layer.records)


def layout_records(case: Case, design: Design) -> list[dict[str, Any]]:
    """The turbines, with lon and lat if the site has a CRS."""
    positions_m = design.layout.positions_m
    records = turbine_records(design)
    # The columns that place a turbine come first.
    leading = [
        {"id": record["id"], "x": x, "y": y, "k1": record["k1"], "k2": record["k2"]}
        for record, (x, y) in zip(records, positions_m.tolist(), strict=True)
    ]
    route = Frame.of(case.lease).to_lon_lat
    if route:
        degrees = route(positions_m).round(DEGREE_DIGITS).tolist()
        for columns, (lon, lat) in zip(leading, degrees, strict=True):
            columns.update(lon=lon, lat=lat)
    return [columns | record for columns, record in zip(leading, records, strict=True)]


def layout_csv(case: Case, design: Design) -> bytes:
    """The same as a table."""
    return _records_csv(layout_records(case, design))
