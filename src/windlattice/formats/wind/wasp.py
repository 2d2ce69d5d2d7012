"""WAsP's observed climates (.tab) and generalised climates (.lib)."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from windlattice.formats.text.files import LocatedError
from windlattice.formats.text.ledger import Ledger
from windlattice.formats.text.sheets import NUMBER
from windlattice.formats.wind.levels import Level
from windlattice.formats.wind.rose import Rose, WindRequest, normalised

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
    by_sector = normalised(Rose(directions_deg, np.array(frequency)), ledger)
    probability, sums = by_sector.probability, shares.sum(axis=1)
    if (empty := (sums == 0) & (probability > 0)).any():
        raise LocatedError(path, f"the sector at {directions_deg[empty][0]:g} degrees has no speeds; correct it.")
    if not any(np.allclose(sums[probability > 0], scale, rtol=0.02) for scale in (1, 100, 1000)):
        ledger.warn(f"{path.name}: not every sector's bins sum to 1000; they are scaled. Check that no row is missing.")
    probability = probability[:, None] * shares / np.where(sums > 0, sums, 1)[:, None]
    return replace(
        by_sector, probability=probability, speeds_ms=(edges_ms[:-1] + edges_ms[1:]) / 2, height_m=position[2]
    )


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
    level = Level.among(heights_m, request.wanted_m)
    height_m, weibull = level.height_m, level.of(block[1:].reshape(n_heights, 2, count), axis=0)
    if weibull[1].max() > 8:
        raise LocatedError(path, f"has a Weibull k of {weibull[1].max():g}; rows must run frequency, A, k, A, k...")
    note = ledger.assume if min(roughnesses_m) < 0.005 else ledger.warn
    note(f"The wind is the generalised climate for a roughness of {min(roughnesses_m):g} m, read at {height_m:g} m.")
    directions_deg = np.arange(count) * 360 / count
    return normalised(Rose(directions_deg, block[0], weibull=weibull, height_m=height_m), ledger)
