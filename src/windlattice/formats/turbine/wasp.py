"""WAsP turbine files (.wtg)."""

from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.text.files import LocatedError, unpacked_name
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.markup import parse_xml
from windlattice.formats.text.sheets import NUMBER
from windlattice.formats.turbine import curves, standstill
from windlattice.formats.turbine.curves import Choice, TurbineRequest
from windlattice.model.inputs.turbine import PowerTable, Turbine


def _named(element: Any, tag: str) -> list[Any]:
    return [child for child in element.iter() if child.tag.rpartition("}")[2].lower() == tag.lower()]


def _figure(path: Path, element: Any, attribute: str | None = None) -> float:
    """The number in an attribute of an element, or else in its text."""
    if attribute:
        attributes = {name.lower(): value for name, value in element.attrib.items()}
        text = attributes.get(attribute.lower(), "").strip()
    else:
        text = (element.text or "").strip()
    if not NUMBER.fullmatch(text):
        raise LocatedError(path, f"{attribute or 'the text'} of <{element.tag}> is {text!r}; write a number.")
    return float(text.replace(",", "."))


def _choice(path: Path, table: Any) -> Choice:
    comments = " ".join(comment.text or "" for comment in _named(table, "Comments"))
    density = _figure(path, table, "AirDensity")
    return Choice(f"{comments} {table.get('Description', '')} at {density:g} kg/m3", density)


def _hub_height_m(path: Path, root: Any, input_log: InputLog) -> float:
    heights_m = [_figure(path, height) for height in _named(root, "Height")]
    if not heights_m:
        raise LocatedError(path, "suggests no hub height; give one with --hub-height.")
    if len(set(heights_m)) > 1:
        choices = listed(f"{height_m:g}" for height_m in heights_m)
        input_log.warn(f"Of the hub heights {choices} m in {path.name}, the first is used; see --hub-height.")
    return heights_m[0]


def read_wtg(path: Path, request: TurbineRequest, input_log: InputLog) -> Turbine:
    """The performance table of the requested mode that is nearest to the air density."""
    root = parse_xml(input_log.text(path), path)
    tables = _named(root, "PerformanceTable")
    if not tables:
        raise LocatedError(path, "has no <PerformanceTable>; give a WAsP turbine file.")
    choices = [_choice(path, table) for table in tables]
    chosen = curves.first_of(choices, curves.meant(choices, request), f"tables of {path.name}", input_log)
    attributes = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
    points = sorted(
        [_figure(path, point, name) for name in attributes] for point in _named(tables[chosen], "DataPoint")
    )
    if not points:
        raise LocatedError(path, "has a <PerformanceTable> with no <DataPoint>; export it again.")
    speeds_ms, power_w, ct = np.array(points).T
    strategies = _named(tables[chosen], "StartStopStrategy")
    if strategies:
        cut_in_ms = _figure(path, strategies[0], "LowSpeedCutIn")
        cut_out_ms = _figure(path, strategies[0], "HighSpeedCutOut")
    else:
        cut_in_ms, cut_out_ms = speeds_ms[0], speeds_ms[-1]
    power_curve = standstill.power_curve(speeds_ms, power_w, input_log)
    ct_curve = standstill.ct_curve(speeds_ms, ct)
    read = Turbine(
        root.get("Description") or unpacked_name(path).stem,
        _figure(path, root, "RotorDiameter"),
        request.hub_height_m or _hub_height_m(path, root, input_log),
        PowerTable(*curves.running(*power_curve, cut_in_ms, cut_out_ms, input_log)),
        *curves.running(*ct_curve, cut_in_ms, cut_out_ms, input_log),
    )
    return curves.at_density(read, choices[chosen].density_kg_m3, request, input_log)
