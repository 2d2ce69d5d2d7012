"""A design as layers of geometry with records, from which the tables and the GIS exports are made."""

from collections import Counter
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.case import Case
from windlattice.model.outcome import Design

_PERIMETER = "PER"


class Layer(NamedTuple):
    """One kind of thing, with a record for each geometry."""

    name: str
    geometries: list[BaseGeometry]
    records: list[dict[str, Any]]


def _letters(number: int) -> str:
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def row_labels(design: Design) -> list[tuple[str, str]]:
    """Each turbine's row along direction 1 as letters (A, B, ... AA), and its label: the row and its place in it.

    The perimeter is a row of its own. A free turbine has no row, and its id for a label.
    """
    if not (design.grid or design.rows):
        return [("", name) for name in design.layout.ids]
    indices, labels, counts = design.layout.listed_indices(), [], Counter[str]()
    first1, first2 = (
        min((index for index in column if index is not None), default=0) for column in zip(*indices, strict=True)
    )
    for k1, k2 in indices:
        row = _PERIMETER if k2 is None else _letters(k2 - first2)
        counts[row] += 1
        labels.append((row, f"{row}{counts[row] if k1 is None else k1 - first1 + 1:02}"))
    return labels


def turbine_records(design: Design) -> list[dict[str, Any]]:
    """Each turbine's id, place in the pattern and energy."""
    layout, energy = design.layout, design.energy
    rows = zip(
        layout.ids,
        layout.listed_indices(),
        row_labels(design),
        energy.turbine_gwh,
        energy.turbine_loss_percent,
        strict=True,
    )
    records = [
        {"id": name, "k1": k1, "k2": k2, "row": row, "label": label}
        | {"aep_gwh": round(float(gwh), 6), "wake_loss_percent": round(float(loss), 4)}
        for name, (k1, k2), (row, label), gwh, loss in rows
    ]
    for record, depth_m in zip(records, design.depths_m or (), strict=False):
        record["depth_m"] = depth_m and round(depth_m, 3)
    return records


def _mooring_layers(design: Design) -> list[Layer]:
    moorings, ids = design.moorings, design.layout.ids
    if moorings is None:
        return []
    served: list[list[str]] = [[] for _ in moorings.anchors_m]
    for turbine, anchor in moorings.lines:
        served[anchor].append(ids[turbine])
    anchors = [
        {"id": f"A{at + 1}", "x": x, "y": y, "n_lines": len(served[at]), "turbines": " ".join(served[at])}
        for at, (x, y) in enumerate(moorings.anchors_m)
    ]
    segments = list(shapely.linestrings(moorings.segments_m(design.layout.positions_m)))
    lines = [
        {"id": f"{ids[turbine]}-A{anchor + 1}", "turbine": ids[turbine], "anchor": f"A{anchor + 1}"}
        | {"length_m": round(segment.length, 3)}
        for (turbine, anchor), segment in zip(moorings.lines, segments, strict=True)
    ]
    return [Layer("anchor", list(shapely.points(moorings.anchors_m)), anchors), Layer("mooring", segments, lines)]


def layers_of(case: Case, design: Design) -> list[Layer]:
    """Those that are not empty."""
    edges = design.cables.edges if design.cables else ()
    layers = [
        Layer("turbine", list(shapely.points(design.layout.positions_m)), turbine_records(design)),
        Layer(
            "substation",
            [shapely.Point(p) for p in design.substations_m],
            [{"id": f"S{at + 1}"} for at in range(len(design.substations_m))],
        ),
        Layer(
            "cable",
            [shapely.LineString(edge.path_m) for edge in edges],
            [
                {"id": f"{edge.start}-{edge.end}", "start": edge.start, "end": edge.end, "load": edge.load}
                | {"cable_type": edge.cable_type, "length_m": round(edge.length_m, 3)}
                for edge in edges
            ],
        ),
        *_mooring_layers(design),
        Layer("boundary", [shapely.MultiPolygon(list(shapely.get_parts(case.lease.area)))], [{"id": case.name}]),
    ]
    return [layer for layer in layers if layer.records]
