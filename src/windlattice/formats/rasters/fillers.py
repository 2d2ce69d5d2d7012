"""Values in a seabed that are no depths: fillers that a file does not declare, and class codes.

A filler is one exact value that stands for missing data. It gives itself away by a cliff: where it meets other values,
the step is many times any that the seabed takes elsewhere. A flat or coarsely rounded seabed repeats its values too,
but has no such cliff. The tests compare the file's own numbers, so they hold in any unit.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from windlattice.formats.text.input_log import InputLog, listed
from windlattice.model.basics.arrays import Floats, Ints

_LEAST_CERTAIN = 9999
"""From here up, a marker is taken for one without a cliff: no wind farm stands in such water."""
_MOST_IN_ANY_UNIT = 1e8
"""No sea is this deep, even in millimetres."""
_CLIFF_STEPS = 4
"""A cliff is this many times as high as the seabed's large steps."""
_CLIFF_DEPTH_SHARE = 0.1
"""A cliff is also this share of the depth beside it, which the rim of a level patch in a gentle slope is not."""
_LARGE_STEP_PERCENTILE = 90
_FEWEST_REPEATS = 3
_FEWEST_OTHER_VALUES = 5
"""Fewer do not show what steps the seabed takes."""
_COMMONEST_TRIED = 3
_MOST_FILLERS = 4
_FLAT_SHARE = 0.9
"""An ordinary value that fills more of the data than this may as well be a flat seabed."""
_MOST_CODES = 20
_FEWEST_NODES_PER_CODE = 4
_PLATEAU_SHARE = 0.1
_PLATEAU_LEAD = 5
"""A rounded seabed has several common values. A plateau is this many times as common as the next value."""
_NEIGHBOURS = 4
_MOST_POINTS_COMPARED = 100_000


class Steps(NamedTuple):
    """The values at the two ends of each step between neighbours."""

    first: Floats
    second: Floats

    def without(self, values: Floats | list[float]) -> "Steps":
        """The steps that have none of the values at either end."""
        kept = ~(np.isin(self.first, values) | np.isin(self.second, values))
        return Steps(self.first[kept], self.second[kept])

    def beside(self, value: float) -> Floats:
        """The other values that are next to one."""
        neighbours = np.r_[self.second[self.first == value], self.first[self.second == value]]
        return np.asarray(neighbours[neighbours != value])


def grid_steps(values: Floats) -> Steps:
    """The steps along the rows and the columns of a grid, except those to a missing value."""
    first = np.r_[values[:, :-1].ravel(), values[:-1].ravel()]
    second = np.r_[values[:, 1:].ravel(), values[1:].ravel()]
    known = np.isfinite(first) & np.isfinite(second)
    return Steps(first[known], second[known])


def point_steps(points: Floats, values: Floats) -> Steps:
    """The steps from listed points to their nearest neighbours. Of very many points, a fixed sample is compared."""
    from scipy.spatial import KDTree

    known = np.flatnonzero(np.isfinite(values))
    if len(known) <= _NEIGHBOURS:
        return Steps(np.empty(0), np.empty(0))
    if len(known) > _MOST_POINTS_COMPARED:
        known = np.random.default_rng(0).choice(known, _MOST_POINTS_COMPARED, replace=False)
    points, values = points[known], values[known]
    _, nearest = KDTree(points).query(points, _NEIGHBOURS + 1)
    neighbours = np.asarray(nearest)[:, 1:]  # The nearest of all is the point itself.
    return Steps(np.repeat(values, _NEIGHBOURS), values[neighbours.ravel()])


def _is_marker(value: float) -> bool:
    """Whether a number looks made up: all nines, as in -99.99, or at the limit of an integer type, as 32767 is."""
    size = abs(float(value))
    digits = f"{size:.6g}".replace(".", "")
    is_nines = size >= 99 and re.fullmatch("9+", digits) is not None
    return is_nines or any(0 <= 2**bits - size <= 1 and size.is_integer() for bits in (15, 16))


def without_markers(values: Floats) -> Floats:
    """The values with those missing that can be nothing but markers. Call it before values are scaled or averaged."""
    possible = np.where(abs(values) < _MOST_IN_ANY_UNIT, values, np.nan)
    large = np.unique(possible[abs(possible) >= _LEAST_CERTAIN])
    markers = [value for value in large if _is_marker(value)]
    return np.where(np.isin(possible, markers), np.nan, possible)


def _suspects(levels: Floats, counts: Ints) -> Iterator[float]:
    """Of the distinct values, those at either end and the commonest, if they could be fillers. Largest first."""
    commonest = np.argsort(counts)[-_COMMONEST_TRIED:]
    places = {0, len(levels) - 1, *commonest, *np.flatnonzero(levels == 0)}
    for place in sorted(places, key=lambda at: -abs(levels[at])):
        value = levels[place]
        # The only value on its side of zero is level land beside the sea, or a level sea beside land.
        n_others = np.count_nonzero(levels * np.sign(value) >= 0) - 1
        is_repeated = counts[place] >= _FEWEST_REPEATS and n_others >= _FEWEST_OTHER_VALUES
        if _is_marker(value) or is_repeated:
            yield value


def _has_cliff(value: float, steps: Steps) -> bool:
    """Whether most of a value's rim is far steeper than the rest of the seabed."""
    neighbours = steps.beside(value)
    if not len(neighbours):
        return False
    others = steps.without([value])
    heights = abs(others.first - others.second)
    heights = heights[heights > 0]
    if not len(heights) and not _is_marker(value):
        return False
    large_step = np.percentile(heights, _LARGE_STEP_PERCENTILE) if len(heights) else 0.0
    least_cliff = max(_CLIFF_STEPS * large_step, _CLIFF_DEPTH_SHARE * np.median(abs(neighbours)))
    return bool(np.median(abs(neighbours - value)) > least_cliff)


def _stands_apart(value: float, levels: Floats) -> bool:
    """Whether a marker lies further from the other values than they span. This finds one that is strewn all over."""
    others = levels[levels != value]
    if not (_is_marker(value) and len(others)):
        return False
    return bool(abs(others - value).min() > max(np.ptp(others), _CLIFF_DEPTH_SHARE * abs(value)))


def find_fillers(values: Floats, steps: Steps) -> list[float]:
    """The values that stand for missing data. One filler may hide another, so they are taken out in turn."""
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    fillers: list[float] = []
    while len(levels) > 1 and len(fillers) < _MOST_FILLERS:
        found = (one for one in _suspects(levels, counts) if _stands_apart(one, levels) or _has_cliff(one, steps))
        filler = next(found, None)
        if filler is None:
            break
        is_filler = levels == filler
        if is_ordinary(filler) and counts[is_filler].sum() > _FLAT_SHARE * counts.sum():
            break
        fillers.append(filler)
        levels, counts = levels[~is_filler], counts[~is_filler]
        steps = steps.without([filler])
    return fillers


def is_ordinary(value: float) -> bool:
    """Whether a number, taken alone, would pass for a depth."""
    return value != 0 and not _is_marker(value)


def _one_value(value: float, name: str) -> str:
    return f"{name} has one value, {value:g}, all over the site. It is used; check that it is not a filler."


def beside_flat_seabed(fillers: list[float], name: str, input_log: InputLog) -> list[float]:
    """The fillers that remain when a site has nothing else: an ordinary value is then taken for a flat seabed."""
    input_log.warn(*(_one_value(value, name) for value in fillers if is_ordinary(value)))
    return [value for value in fillers if not is_ordinary(value)]


def without_fillers(values: Floats, fillers: list[float], name: str, input_log: InputLog) -> Floats:
    """The values with the fillers missing, and a word about each."""
    for filler in fillers:
        note = input_log.warn if is_ordinary(filler) else input_log.assume
        note(
            f"{name} has exactly {filler:g} at {np.count_nonzero(values == filler):,} point(s), with a cliff to the "
            "values around them. It is taken as a filler for missing data, not as a depth; check it against the survey."
        )
    return np.where(np.isin(values, fillers), np.nan, values)


def _are_codes(levels: Floats, values: Floats) -> bool:
    """Whether a grid's few whole numbers are unlike rounded depths, which pass evenly from one to the next."""
    is_repeated = np.isfinite(values).sum() >= _FEWEST_NODES_PER_CODE * len(levels)
    if len(levels) > _MOST_CODES or not is_repeated or (levels % 1).any():
        return False
    counts_from_one = abs(levels).max() <= len(levels)
    if counts_from_one:
        return True
    gaps = np.diff(levels)
    if len(levels) == 2:
        return bool(gaps[0] > _CLIFF_DEPTH_SHARE * abs(levels).max())
    steps = grid_steps(values)
    levels_crossed = abs(np.searchsorted(levels, steps.first) - np.searchsorted(levels, steps.second))
    n_level, n_to_next, n_skipping = np.bincount(np.minimum(levels_crossed, 2), minlength=3)
    is_in_patches = n_level > n_to_next + n_skipping
    is_uneven = gaps.max() > 3 * gaps.min()
    return bool(is_uneven or (is_in_patches and n_skipping > n_to_next))


def validate_values(values: Floats, name: str) -> Iterator[str]:
    """Why a grid's values at sea, which are used as they are, may be no depths."""
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(levels) == 1:
        yield _one_value(levels[0], name)
    elif _are_codes(levels, values):
        yield (
            f"{name} has only {len(levels)} distinct values near the site ({listed(f'{one:g}' for one in levels)}). "
            "They are used as depths, but look like class codes or fillers; check that this is the file of depths."
        )
    else:
        second, first = np.argsort(counts)[-2:]
        share = counts[first] / counts.sum()
        is_plateau = share > _PLATEAU_SHARE and counts[first] > _PLATEAU_LEAD * counts[second]
        is_rounded = len(levels) <= _FEWEST_OTHER_VALUES and np.ptp(levels) < _CLIFF_DEPTH_SHARE * abs(levels).max()
        if is_plateau and not is_rounded:
            yield (
                f"{name} has one value, {levels[first]:g}, at {100 * share:.0f} % of its points near the site. "
                "It is used as a depth; if it is a filler or a cut-off, mark it as missing in the file."
            )
