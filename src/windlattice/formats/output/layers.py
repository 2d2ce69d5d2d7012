"""A design as layers of geometry with records, from which the tables and the GIS exports are made."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.case import Case
from windlattice.model.outcome import Design


class Layer(NamedTuple):
    """One kind of thing, with a record for each geometry."""

    name: str
    geometries: list[BaseGeometry]
    records: list[dict[str, Any]]


def row_labels(design: Design) -> list[tuple[str, int]]:
    """Each turbine's row along direction 1 as letters (A, B, ... AA), and its place in that row from 1."""
    indices = np.asarray(design.layout.indices)

    def letters(number: int) -> str:
        return (letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)

    return [(letters(k2), k1 + 1) for k1, k2 in (indices - indices.min(axis=0)).tolist()]


def turbine_records(design: Design) -> list[dict[str, Any]]:
    """Each turbine's id, place in the pattern and energy."""
    layout, energy = design.layout, design.energy
    rows = zip(
        layout.ids,
        np.asarray(layout.indices).tolist(),
        row_labels(design),
        energy.turbine_gwh,
        energy.turbine_loss_percent,
        strict=True,
    )
    return [
        {"id": name, "k1": k1, "k2": k2, "row": row, "label": f"{row}{place:02}"}
        | {"aep_gwh": round(float(gwh), 6), "wake_loss_percent": round(float(loss), 4)}
        for name, (k1, k2), (row, place), gwh, loss in rows
    ]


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
        Layer("boundary", [shapely.MultiPolygon(list(shapely.get_parts(case.lease.area)))], [{"id": case.name}]),
    ]
    return [layer for layer in layers if layer.records]
