"""A design as layers of geometry with records, from which the tables and the GIS exports are made."""

from collections import Counter
from string import ascii_uppercase
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.case import Case
from windlattice.model.results.outcome import Design

_PERIMETER = "PER"


class Layer(NamedTuple):
    """One kind of thing, with a record for each geometry."""

    name: str
    geometries: list[BaseGeometry]
    records: list[dict[str, Any]]


def _letters(number: int) -> str:
    """A for 0, Z for 25, AA for 26, as a spreadsheet names its columns."""
    rounds, last = divmod(number, len(ascii_uppercase))
    prefix = _letters(rounds - 1) if rounds else ""
    return prefix + ascii_uppercase[last]


def row_labels(design: Design) -> list[tuple[str, str]]:
    """Each turbine's row along direction 1 as letters (A, B, ... AA), and its label: the row and its number in it.

    The perimeter is a row of its own. A free turbine has no row, and its id for a label.
    """
    if not (design.grid or design.rows):
        return [("", name) for name in design.layout.ids]
    indices = design.layout.listed_indices()
    first1 = min((k1 for k1, _ in indices if k1 is not None), default=0)
    first2 = min((k2 for _, k2 in indices if k2 is not None), default=0)
    labels = []
    counts = Counter[str]()
    for k1, k2 in indices:
        row = _PERIMETER if k2 is None else _letters(k2 - first2)
        counts[row] += 1
        number = counts[row] if k1 is None else k1 - first1 + 1
        labels.append((row, f"{row}{number:02}"))
    return labels


def turbine_records(design: Design) -> list[dict[str, Any]]:
    """Each turbine's id, place in the pattern and energy."""
    indices = design.layout.listed_indices()
    labels = row_labels(design)
    losses_percent = design.energy.turbine_loss_percent
    records = []
    for at, name in enumerate(design.layout.ids):
        k1, k2 = indices[at]
        row, label = labels[at]
        record: dict[str, Any] = {
            "id": name,
            "k1": k1,
            "k2": k2,
            "row": row,
            "label": label,
            "aep_gwh": round(float(design.energy.turbine_gwh[at]), 6),
            "wake_loss_percent": round(float(losses_percent[at]), 4),
        }
        if design.energy.turbine_iref is not None:
            record["needed_iref"] = round(float(design.energy.turbine_iref[at]), 5)
        if design.kept:
            record["kept"] = design.kept[at]
        if design.depths_m:
            depth_m = design.depths_m[at]
            record["depth_m"] = None if depth_m is None else round(depth_m, 3)
        records.append(record)
    return records


def _mooring_layers(design: Design) -> list[Layer]:
    moorings = design.moorings
    ids = design.layout.ids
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


def _substation_layer(design: Design) -> Layer:
    points = [shapely.Point(point_m) for point_m in design.substations_m]
    return Layer("substation", points, [{"id": f"S{at + 1}"} for at in range(len(points))])


def _cable_layer(design: Design) -> Layer:
    edges = design.cables.edges if design.cables else ()
    records = [
        {
            "id": f"{edge.start}-{edge.end}",
            "start": edge.start,
            "end": edge.end,
            "load": edge.load,
            "cable_type": edge.cable_type,
            "length_m": round(edge.length_m, 3),
        }
        for edge in edges
    ]
    return Layer("cable", [shapely.LineString(edge.path_m) for edge in edges], records)


def layers_of(case: Case, design: Design) -> list[Layer]:
    """The layers that are not empty."""
    layers = [
        Layer("turbine", list(shapely.points(design.layout.positions_m)), turbine_records(design)),
        _substation_layer(design),
        _cable_layer(design),
        *_mooring_layers(design),
        Layer("boundary", [shapely.MultiPolygon(list(shapely.get_parts(case.lease.area)))], [{"id": case.name}]),
    ]
    return [layer for layer in layers if layer.records]
