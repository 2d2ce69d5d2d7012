"""WAsP's observed climates (.tab) and generalised climates (.lib)."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windlattice.formats.text.files import LocatedError
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.sheets import NUMBER
from windlattice.formats.wind.roses.levels import Level
from windlattice.formats.wind.roses.rose import Rose, WindRequest, normalised

_SUM_TOLERANCE = 0.02
"""Rounding takes the sum of a sector's bins at most this share away from a whole."""
_FEWEST_LIB_LINES = 6
"""The counts, the roughnesses, the heights, and one line each of frequency, A and k."""
_GREATEST_WEIBULL_K = 8
"""A greater value in a row of k is more likely an A or a frequency."""
_SEA_ROUGHNESS_M = 0.005
"""A roughness below this is that of water."""


class _Line(NamedTuple):
    """A line's number in its file, and its values. A line that is not all figures has no values."""

    number: int
    values: list[float]


def _numeric_lines(path: Path, input_log: InputLog) -> list[_Line]:
    """Each line that is not blank."""
    texts = input_log.text(path).replace('"', "").split("\n")
    figures = [text for text in texts if not re.search(r"[a-df-zA-DF-Z]", text)]
    has_decimal_points = any("." in text for text in figures)
    separators = r"[\s;,]+" if has_decimal_points else r"[\s;]+"
    lines = []
    for number, text in enumerate(texts, 1):
        cells = [cell for cell in re.split(separators, text) if cell]
        if not cells:
            continue
        values = []
        if all(map(NUMBER.fullmatch, cells)):
            values = [float(cell.replace(",", ".")) for cell in cells]
        lines.append(_Line(number, values))
    return lines


def _expect(path: Path, lines: list[_Line], width: int) -> None:
    """Refuse a line that does not hold `width` numbers, or that holds a negative one."""
    for number, values in lines:
        if len(values) != width or min(values) < 0:
            problem = "holds a negative value" if len(values) == width else f"does not hold {width} numbers"
            raise LocatedError(f"{path}, line {number}", f"{problem}; correct or remove the line.")


def _after_tab_title(path: Path, lines: list[_Line]) -> list[_Line]:
    """The lines of a .tab file from that of its position on. A title may have any number of lines."""
    for start in range(len(lines) - 3):
        position, sectors, frequency = (line.values for line in lines[start : start + 3])
        if len(position) == 3 and len(sectors) in (3, 4) and sectors[0] == len(frequency) > 0:
            return lines[start:]
    raise LocatedError(
        path,
        "is not a WAsP .tab file: after the title it needs a line 'latitude longitude height', a line "
        "'sectors speed-factor direction-offset', and a line with one frequency per sector, in that order.",
    )


def read_tab(path: Path, input_log: InputLog) -> Rose:
    """Sector frequencies, then rows of an upper speed edge and each sector's share."""
    position, sectors, frequency, *body = _after_tab_title(path, _numeric_lines(path, input_log))
    _, _, height_m = position.values
    speed_factor, offset_deg = sectors.values[1:3]
    n_sectors = len(frequency.values)
    _expect(path, [frequency], n_sectors)
    _expect(path, body, n_sectors + 1)

    # The speed bins, of which the first starts at zero.
    bins = np.array(sorted(line.values for line in body))
    edges_ms = np.r_[0, bins[:, 0]] * speed_factor
    if (np.diff(edges_ms[1:]) <= 0).any() or speed_factor <= 0:
        raise LocatedError(path, "has a speed bin twice, or a speed factor that is not above zero; correct it.")
    speeds_ms = (edges_ms[:-1] + edges_ms[1:]) / 2

    # The sectors, and the shares of the speeds within each.
    directions_deg = (offset_deg + np.arange(n_sectors) * 360 / n_sectors) % 360
    by_sector = normalised(Rose(directions_deg, np.array(frequency.values)), input_log)
    is_blowing = by_sector.probability > 0
    shares = bins[:, 1:].T
    sums = shares.sum(axis=1)
    is_empty = is_blowing & (sums == 0)
    if is_empty.any():
        raise LocatedError(path, f"the sector at {directions_deg[is_empty][0]:g} degrees has no speeds; correct it.")
    if not any(np.allclose(sums[is_blowing], whole, rtol=_SUM_TOLERANCE) for whole in (1, 100, 1000)):
        input_log.warn(
            f"{path.name}: not every sector's bins sum to 1000; they are scaled. Check that no row is missing."
        )
    probability = by_sector.probability[:, None] * shares / np.where(sums > 0, sums, 1)[:, None]
    return replace(by_sector, probability=probability, speeds_ms=speeds_ms, height_m=height_m)


def _after_lib_title(path: Path, lines: list[_Line]) -> list[_Line]:
    """The lines of a .lib file from that of its three counts on."""
    for start in range(len(lines) - _FEWEST_LIB_LINES + 1):
        counts = lines[start].values
        if len(counts) == 3 and all(count >= 1 and count == int(count) for count in counts):
            return lines[start:]
    raise LocatedError(path, "is not a WAsP .lib file: it needs a line 'roughnesses heights sectors', then its data.")


def read_lib(path: Path, request: WindRequest, input_log: InputLog) -> Rose:
    """The smoothest roughness class, interpolated in the logarithm of height as far as the file reaches."""
    counts, roughnesses, heights, *body = _after_lib_title(path, _numeric_lines(path, input_log))
    n_roughnesses, n_heights, n_sectors = map(int, counts.values)
    roughnesses_m = roughnesses.values[:n_roughnesses]
    _expect(path, [_Line(roughnesses.number, roughnesses_m)], n_roughnesses)
    _expect(path, [heights], n_heights)
    _expect(path, body, n_sectors)
    heights_m = np.array(heights.values)

    # Each roughness class has a row of frequencies, and then a row of A and a row of k for each height.
    n_rows = n_roughnesses * (1 + 2 * n_heights)
    if len(body) != n_rows:
        raise LocatedError(path, f"has {len(body)} rows of data, not {n_rows}; export it again.")
    if heights_m[0] <= 0 or (np.diff(heights_m) <= 0).any():
        raise LocatedError(f"{path}, line {heights.number}", "the heights must rise from above zero; correct them.")
    classes = np.array([line.values for line in body]).reshape(n_roughnesses, -1, n_sectors)
    smoothest = classes[int(np.argmin(roughnesses_m))]
    frequency = smoothest[0]
    weibull_by_height = smoothest[1:].reshape(n_heights, 2, n_sectors)

    level = Level.among(heights_m, request.wanted_m)
    height_m = level.height_m
    weibull = level.of(weibull_by_height, axis=0)
    if weibull[1].max() > _GREATEST_WEIBULL_K:
        raise LocatedError(path, f"has a Weibull k of {weibull[1].max():g}; rows must run frequency, A, k, A, k...")
    roughness_m = min(roughnesses_m)
    note = input_log.assume if roughness_m < _SEA_ROUGHNESS_M else input_log.warn
    note(f"The wind is the generalised climate for a roughness of {roughness_m:g} m, read at {height_m:g} m.")
    directions_deg = np.arange(n_sectors) * 360 / n_sectors
    return normalised(Rose(directions_deg, frequency, weibull=weibull, height_m=height_m), input_log)
