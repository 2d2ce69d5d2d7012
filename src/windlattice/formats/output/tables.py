"""CSV files."""

import csv
import io
from collections.abc import Sequence

import numpy as np

from windlattice.formats.geo.frames import Frame
from windlattice.formats.output.gis import DEGREE_DIGITS
from windlattice.formats.output.layers import Layer, turbine_records
from windlattice.model.case import Case
from windlattice.model.outcome import Design


def csv_bytes(rows: Sequence[Sequence[object]]) -> bytes:
    """CSV in which text that a spreadsheet would run as a formula is marked as text."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell for cell in row]
        for row in rows
    )
    return buffer.getvalue().encode()


def layer_csv(layer: Layer) -> bytes:
    """A layer's records."""
    return csv_bytes([list(layer.records[0]), *(list(record.values()) for record in layer.records)])


def layout_csv(case: Case, design: Design) -> bytes:
    """The turbines, with lon and lat if the site has a CRS."""
    records, route = turbine_records(design), Frame.of(case.lease).to_lon_lat
    positions_m = design.layout.positions_m
    lon_lat = route(positions_m).round(DEGREE_DIGITS) if route else np.empty((len(records), 0))
    header = ["id", "x", "y", "k1", "k2", *(("lon", "lat") if route else ()), *list(records[0])[3:]]
    rows = [
        [record["id"], *position, record["k1"], record["k2"], *degrees, *list(record.values())[3:]]
        for record, position, degrees in zip(records, positions_m.tolist(), lon_lat.tolist(), strict=True)
    ]
    return csv_bytes([header, *rows])
