"""WAsP's resource grids (.wrg) and resource files (.rsf): a Weibull wind by sector at each point."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from windlattice.formats.text.files import MAX_DATA_BYTES, LocatedError
from windlattice.formats.text.ledger import Ledger
from windlattice.formats.wind.levels import Level
from windlattice.formats.wind.map_points import grid_of_points
from windlattice.formats.wind.rose import Rose, WindRequest, normalised
from windlattice.model.arrays import Floats

_PLACE_COLUMNS = ((10, 20), (20, 30), (38, 43))
"""The characters that hold x, y and the height above the ground."""
_SECTORS_AT, _SECTOR_WIDTHS = (69, 72), (4, 4, 5)
_SCALES = (1000.0, 10.0, 100.0)
"""A sector's frequency is in per mille, its A in tenths and its k in hundredths."""
_LEADING = 8
"""The numbers before the sectors: x, y, elevation, height, A, k, power and the count of sectors."""


def _by_columns(line: str) -> list[float]:
    count, start = int(line[slice(*_SECTORS_AT)]), _SECTORS_AT[1]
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
    for start in range(min(4, len(words) - _LEADING)):
        if words[start + _LEADING - 1] == str((len(words) - start - _LEADING) / 3).removesuffix(".0"):
            return [float(word) for word in (*words[start : start + 2], words[start + 3], *words[start + _LEADING :])]
    raise ValueError


def _points(path: Path, ledger: Ledger) -> Floats:
    """Rows of x, y, height, and each sector's three numbers."""
    rows, expected = list[list[float]](), None
    for number, line in enumerate(ledger.text(path, MAX_DATA_BYTES).split("\n"), 1):
        words = line.split()
        if not words or (
            not rows and expected is None and len(words) == 5 and words[0].isdigit() and words[1].isdigit()
        ):
            expected = int(words[0]) * int(words[1]) if words else expected
            continue
        try:
            try:
                rows.append(_by_columns(line))
            except ValueError:
                rows.append(_by_spaces(line))
            if len(rows[-1]) != len(rows[0]) or not np.isfinite(sum(rows[-1])):
                raise ValueError
        except ValueError as error:
            problem = "is no point of a WAsP resource file with as many sectors as the first; correct or remove it."
            raise LocatedError(f"{path}, line {number}", problem) from error
    if not rows:
        raise LocatedError(path, "has no points; export it again.")
    if expected and len(rows) < expected:
        ledger.warn(f"{path.name} has {len(rows):,} points, where its first line announces {expected:,}.")
    return np.array(rows)


def _winds(rows: Floats) -> Floats:
    """Frequency, A and k by row and sector. A point that was not computed has zeros or negative fillers, and is NaN."""
    winds = (rows[:, 3:].reshape(len(rows), -1, 3) / _SCALES).transpose(0, 2, 1)
    frequency, weibull = winds[:, :1], winds[:, 1:]
    is_blowing = frequency > 0
    is_faulty = (winds < 0).any(axis=(1, 2)) | (is_blowing & (weibull == 0)).any(axis=(1, 2))
    is_known = is_blowing.any(axis=(1, 2)) & ~is_faulty
    # The zeros of a sector with no wind would lower A and k towards the next point, so it takes the others' mean.
    is_given = (weibull > 0) & is_known[:, None, None]
    usual = (weibull * is_given).sum(axis=0) / np.maximum(is_given.sum(axis=0), 1)
    winds[:, 1:] = np.where(is_given, weibull, usual)
    winds[~is_known] = np.nan
    return np.asarray(winds)


def read_wrg(path: Path, request: WindRequest, ledger: Ledger) -> Rose:
    """A map of the wind, or from a single point one wind for the whole site."""
    rows = _points(path, ledger)
    heights_m, layer = np.unique(rows[:, 2], return_inverse=True)
    level = Level.among(heights_m, request.wanted_m)
    level.state(ledger)
    places, place = np.unique(rows[:, :2], axis=0, return_inverse=True)
    by_height = np.full((len(heights_m), len(places), 3, (rows.shape[1] - 3) // 3), np.nan)
    by_height[layer, place.ravel()] = _winds(rows)
    values = level.of(by_height, 0)
    totals = values[:, 0].sum(axis=1)
    is_known = np.isfinite(totals)
    if not is_known.any():
        raise LocatedError(path, f"has no point with a whole wind at {level.height_m:g} m; export it again.")
    if abs(totals[is_known] - 1).max() > 0.03:
        ledger.warn(f"In {path.name}, the frequencies of some points do not sum to 1000; they are scaled.")
    values[is_known, 0] /= totals[is_known, None]
    mean, count = values[is_known].mean(axis=0), values.shape[2]
    rose = Rose(np.arange(count) * 360 / count, mean[0], weibull=mean[1:], height_m=level.height_m)
    if is_known.sum() == 1:
        note = ledger.assume if len(places) == 1 else ledger.warn
        note(f"{path.name} has one point with a wind at {level.height_m:g} m, which holds for the whole site.")
        return normalised(rose, ledger)
    return replace(rose, grid=grid_of_points(places, values, path.name, ledger))
