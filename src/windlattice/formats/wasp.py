"""WAsP files: observed climates (.tab), generalised climates (.lib) and turbines (.wtg)."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.files import MAX_DOCUMENT_BYTES, Ledger, LocatedError, parse_xml
from windlattice.formats.rose import Rose, WindRequest, normalised
from windlattice.formats.tables import NUMBER
from windlattice.model.turbine import PowerTable, Turbine

STANDARD_AIR_DENSITY = 1.225
_Rows = list[tuple[int, list[float]]]


def _numeric_rows(path: Path, ledger: Ledger) -> _Rows:
    """Each line that is not blank, with its number. A line that is not all figures has no values."""
    lines = ledger.text(path).replace('"', "").split("\n")
    figures = [line for line in lines if not re.search(r"[a-df-zA-DF-Z]", line)]
    separators = r"[\s;,]+" if any("." in line for line in figures) else r"[\s;]+"
    rows = []
    for number, line in enumerate(lines, 1):
        if cells := [cell for cell in re.split(separators, line) if cell]:
            numeric = all(map(NUMBER.fullmatch, cells))
            rows.append((number, [float(cell.replace(",", ".")) for cell in cells] if numeric else []))
    return rows


def _expect(path: Path, rows: _Rows, width: int) -> None:
    for number, values in rows:
        if len(values) != width or min(values) < 0:
            problem = "holds a negative value" if len(values) == width else f"does not hold {width} numbers"
            raise LocatedError(f"{path}, line {number}", f"{problem}; correct or remove the line.")


def read_tab(path: Path, ledger: Ledger) -> Rose:
    """Sector frequencies, then rows of an upper speed edge and each sector's share."""
    rows = _numeric_rows(path, ledger)
    for start in range(1, len(rows) - 2):
        position, sectors, frequency = (values for _, values in rows[start - 1 : start + 2])
        if len(position) == 3 and len(sectors) in (3, 4) and sectors[0] == len(frequency) > 0:
            break
    else:
        raise LocatedError(
            path,
            "is not a WAsP .tab file: after the title it needs a line 'latitude longitude height', a line "
            "'sectors speed-factor direction-offset', and a line with one frequency per sector, in that order.",
        )
    count = len(frequency)
    _expect(path, rows[start + 1 : start + 2], count)
    _expect(path, rows[start + 2 :], count + 1)
    bins = np.array(sorted(values for _, values in rows[start + 2 :]))
    edges_ms, shares = np.r_[0, bins[:, 0]] * sectors[1], bins[:, 1:].T
    if (np.diff(edges_ms[1:]) <= 0).any() or sectors[1] <= 0:
        raise LocatedError(path, "has a speed bin twice, or a speed factor that is not above zero; correct it.")
    directions_deg = (sectors[2] + np.arange(count) * 360 / count) % 360
    probability, sums = normalised(np.array(frequency), directions_deg, ledger), shares.sum(axis=1)
    if (empty := (sums == 0) & (probability > 0)).any():
        raise LocatedError(path, f"the sector at {directions_deg[empty][0]:g} degrees has no speeds; correct it.")
    if not any(np.allclose(sums[probability > 0], scale, rtol=0.02) for scale in (1, 100, 1000)):
        ledger.warn(f"{path.name}: not every sector's bins sum to 1000; they are scaled. Check that no row is missing.")
    probability = probability[:, None] * shares / np.where(sums > 0, sums, 1)[:, None]
    return Rose(directions_deg, probability, (edges_ms[:-1] + edges_ms[1:]) / 2, height_m=position[2])


def read_lib(path: Path, request: WindRequest, ledger: Ledger) -> Rose:
    """The smoothest roughness class, interpolated in the logarithm of height as far as the file reaches."""
    rows = _numeric_rows(path, ledger)
    starts = [at for at, (_, row) in enumerate(rows[:-5]) if len(row) == 3 and all(v >= 1 and v == int(v) for v in row)]
    if not starts:
        raise LocatedError(
            path, "is not a WAsP .lib file: it needs a line 'roughnesses heights sectors', then its data."
        )
    start = starts[0]
    n_roughnesses, n_heights, count = map(int, rows[start][1])
    roughnesses_m, body = rows[start + 1][1][:n_roughnesses], rows[start + 3 :]
    _expect(path, [(rows[start + 1][0], roughnesses_m)], n_roughnesses)
    _expect(path, rows[start + 2 : start + 3], n_heights)
    _expect(path, body, count)
    if len(body) != n_roughnesses * (1 + 2 * n_heights):
        raise LocatedError(
            path, f"has {len(body)} rows of data, not {n_roughnesses * (1 + 2 * n_heights)}; export it again."
        )
    heights_m = np.array(rows[start + 2][1])
    if heights_m[0] <= 0 or (np.diff(heights_m) <= 0).any():
        raise LocatedError(f"{path}, line {rows[start + 2][0]}", "the heights must rise from above zero; correct them.")
    block = np.array([values for _, values in body]).reshape(n_roughnesses, -1, count)[int(np.argmin(roughnesses_m))]
    height_m = float(np.clip(request.height_m or request.hub_height_m, heights_m[0], heights_m[-1]))
    weights = [np.interp(np.log(height_m), np.log(heights_m), unit) for unit in np.eye(n_heights)]
    weibull = np.einsum("h,hps->ps", weights, block[1:].reshape(n_heights, 2, count))
    if weibull[1].max() > 8:
        raise LocatedError(path, f"has a Weibull k of {weibull[1].max():g}; rows must run frequency, A, k, A, k...")
    note = ledger.assume if min(roughnesses_m) < 0.005 else ledger.warn
    note(f"The wind is the generalised climate for a roughness of {min(roughnesses_m):g} m, read at {height_m:g} m.")
    directions_deg = np.arange(count) * 360 / count
    return Rose(directions_deg, normalised(block[0], directions_deg, ledger), weibull=weibull, height_m=height_m)


def _named(element: Any, tag: str) -> list[Any]:
    return [child for child in element.iter() if child.tag.rpartition("}")[2].lower() == tag.lower()]


def _figure(path: Path, element: Any, attribute: str | None = None) -> float:
    attributes = {name.lower(): value for name, value in element.attrib.items()}
    text = (attributes.get(attribute.lower(), "") if attribute else element.text or "").strip()
    if not NUMBER.fullmatch(text):
        raise LocatedError(path, f"{attribute or 'the text'} of <{element.tag}> is {text!r}; write a number.")
    return float(text.replace(",", "."))


def read_wtg(path: Path, air_density: float | None, hub_height_m: float | None, ledger: Ledger) -> Turbine:
    """The performance table nearest to the air density."""
    root = parse_xml(ledger.read(path, MAX_DOCUMENT_BYTES), path)
    tables, heights = _named(root, "PerformanceTable"), _named(root, "Height")
    if not tables:
        raise LocatedError(path, "has no <PerformanceTable>; give a WAsP turbine file.")
    if not heights and hub_height_m is None:
        raise LocatedError(path, "suggests no hub height; give one with --hub-height.")
    wanted = air_density or STANDARD_AIR_DENSITY
    table = min(tables, key=lambda candidate: abs(_figure(path, candidate, "AirDensity") - wanted))
    density = _figure(path, table, "AirDensity")
    note = ledger.assume if abs(density - wanted) < 1e-6 else ledger.warn
    note(f"The turbine's curves are those for an air density of {density:g} kg/m3, the nearest to {wanted:g}.")
    attributes = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
    points = sorted([_figure(path, point, name) for name in attributes] for point in _named(table, "DataPoint"))
    speeds_ms, power_w, ct = np.array(points).reshape(-1, 3).T
    for strategy in _named(table, "StartStopStrategy")[:1]:
        running = (speeds_ms >= _figure(path, strategy, "LowSpeedCutIn")) & (
            speeds_ms <= _figure(path, strategy, "HighSpeedCutOut")
        )
        speeds_ms, power_w, ct = speeds_ms[running], power_w[running], ct[running]
    name, diameter_m = root.get("Description") or path.stem, _figure(path, root, "RotorDiameter")
    return Turbine(
        name, diameter_m, hub_height_m or _figure(path, heights[0]), PowerTable(speeds_ms, power_w), speeds_ms, ct
    )
