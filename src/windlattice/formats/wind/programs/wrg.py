"""WAsP's resource grids (.wrg) and resource files (.rsf): a Weibull wind by sector at each point."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from windlattice.formats.text.files import MAX_DATA_BYTES, LocatedError
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.maps.points import grid_of_points
from windlattice.formats.wind.roses.levels import Level
from windlattice.formats.wind.roses.rose import Rose, WindRequest, normalised
from windlattice.model.basics.arrays import Floats

_PLACE_COLUMNS = ((10, 20), (20, 30), (38, 43))
"""The characters that hold x, y and the height above the ground."""
_COUNT_COLUMNS = slice(69, 72)
"""The characters that hold the count of sectors, which follow it."""
_SECTOR_WIDTHS = (4, 4, 5)
"""The number of characters in a sector's frequency, A and k."""
_SCALES = (1000.0, 10.0, 100.0)
"""A sector's frequency is in per mille, its A in tenths and its k in hundredths."""
_LEADING = 8
"""The numbers before the sectors: x, y, elevation, height, A, k, power and the count of sectors."""
_MOST_NAME_WORDS = 3
_SUM_TOLERANCE = 0.03
"""Rounding takes the sum of a point's frequencies at most this far from 1."""


def _by_columns(line: str) -> list[float]:
    """The numbers of a point whose line keeps to WAsP's fixed columns."""
    count = int(line[_COUNT_COLUMNS])
    start = _COUNT_COLUMNS.stop
    values = [float(line[slice(*columns)]) for columns in _PLACE_COLUMNS]
    for width in _SECTOR_WIDTHS * count:
        values.append(float(line[start : start + width]))
        start += width
    if count < 1 or len(line.rstrip()) != start:
        raise ValueError
    return values


def _by_spaces(line: str) -> list[float]:
    """Some tools do not keep to the columns. The name, which may hold spaces or be missing, comes first."""
    words = line.split()
    for n_name_words in range(_MOST_NAME_WORDS + 1):
        numbers = words[n_name_words:]
        sectors = numbers[_LEADING:]
        if not sectors:
            break
        x, y, _, height, *_, count = numbers[:_LEADING]
        n_sectors, n_left_over = divmod(len(sectors), len(_SECTOR_WIDTHS))
        if count == str(n_sectors) and not n_left_over:
            return [float(word) for word in (x, y, height, *sectors)]
    raise ValueError


def _point(line: str) -> list[float]:
    """The x, y and height of a point, and each sector's three numbers. A line that is no point is a ValueError."""
    try:
        return _by_columns(line)
    except ValueError:
        return _by_spaces(line)


def _is_grid_header(words: list[str]) -> bool:
    """Whether a line is the first of a .wrg file: the counts along x and y, the least x and y, and the cell size."""
    return len(words) == 5 and words[0].isdigit() and words[1].isdigit()


def _points(path: Path, input_log: InputLog) -> Floats:
    """Rows of x, y, height, and each sector's three numbers."""
    rows: list[list[float]] = []
    expected = None
    for number, line in enumerate(input_log.text(path, MAX_DATA_BYTES).split("\n"), 1):
        words = line.split()
        if not words:
            continue
        is_first = not rows and expected is None
        if is_first and _is_grid_header(words):
            expected = int(words[0]) * int(words[1])
            continue
        try:
            rows.append(_point(line))
            if len(rows[-1]) != len(rows[0]) or not np.isfinite(sum(rows[-1])):
                raise ValueError
        except ValueError as error:
            problem = "is not a point of a WAsP resource file with as many sectors as the first; correct or remove it."
            raise LocatedError(f"{path}, line {number}", problem) from error
    if not rows:
        raise LocatedError(path, "has no points; export it again.")
    if expected and len(rows) < expected:
        input_log.warn(f"{path.name} has {len(rows):,} points, where its first line announces {expected:,}.")
    return np.array(rows)


def _winds(rows: Floats) -> Floats:
    """Frequency, A and k by row and sector. A point that was not computed has zeros or negative fillers, and is NaN."""
    winds = (rows[:, 3:].reshape(len(rows), -1, 3) / _SCALES).transpose(0, 2, 1)
    frequency = winds[:, :1]
    weibull = winds[:, 1:]
    is_blowing = frequency > 0
    is_faulty = (winds < 0).any(axis=(1, 2)) | (is_blowing & (weibull == 0)).any(axis=(1, 2))
    is_known = is_blowing.any(axis=(1, 2)) & ~is_faulty
    # The zeros of a sector with no wind would lower A and k towards the next point, so it takes the others' mean.
    is_given = (weibull > 0) & is_known[:, None, None]
    usual = (weibull * is_given).sum(axis=0) / np.maximum(is_given.sum(axis=0), 1)
    winds[:, 1:] = np.where(is_given, weibull, usual)
    winds[~is_known] = np.nan
    return np.asarray(winds)


def read_wrg(path: Path, request: WindRequest, input_log: InputLog) -> Rose:
    """A map of the wind, or from a single point one wind for the whole site."""
    rows = _points(path, input_log)
    heights_m, height_indices = np.unique(rows[:, 2], return_inverse=True)
    level = Level.among(heights_m, request.wanted_m)
    level.state(input_log)

    # Sort the rows into an array by height, place, parameter (frequency, A, k) and sector.
    places, place_indices = np.unique(rows[:, :2], axis=0, return_inverse=True)
    winds = _winds(rows)
    by_height = np.full((len(heights_m), len(places), *winds.shape[1:]), np.nan)
    by_height[height_indices, place_indices.ravel()] = winds
    values = level.of(by_height, 0)
    totals = values[:, 0].sum(axis=1)
    is_known = np.isfinite(totals)
    if not is_known.any():
        raise LocatedError(path, f"has no point with a complete wind climate at {level.height_m:g} m; export it again.")
    if abs(totals[is_known] - 1).max() > _SUM_TOLERANCE:
        input_log.warn(f"In {path.name}, the frequencies of some points do not sum to 1000; they are scaled.")
    values[is_known, 0] /= totals[is_known, None]

    mean = values[is_known].mean(axis=0)
    n_sectors = values.shape[2]
    directions_deg = np.arange(n_sectors) * 360 / n_sectors
    rose = Rose(directions_deg, mean[0], weibull=mean[1:], height_m=level.height_m)
    if is_known.sum() == 1:
        note = input_log.assume if len(places) == 1 else input_log.warn
        note(f"{path.name} has one point with a wind at {level.height_m:g} m, which holds for the whole site.")
        return normalised(rose, input_log)
    return replace(rose, grid=grid_of_points(places, values, path.name, input_log))
