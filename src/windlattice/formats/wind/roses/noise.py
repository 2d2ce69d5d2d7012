"""Whether a wind's frequencies by direction are as noisy as the counts of a time series."""

import numpy as np

from windlattice.formats.wind.roses.rose import Rose, even_step_deg
from windlattice.model.basics.arrays import Floats

_WIDEST_FINE_DEG = 6.0
"""Wider sectors are smoothed enough by their interpolation."""
_MOST_RECORDS = 300_000
"""A table is noisy if it scatters as much as so many independent records would. That is over 30 years of hours."""
_ORDER, _VARIANCE_GAIN = 4, 70
"""A difference of this order removes the rose's own shape, and multiplies the variance of noise by this gain."""
_MEDIAN_OF_SQUARE = 0.455
"""The median of a squared normal variate, over its variance."""


def is_noisy(rose: Rose) -> bool:
    """Whether the rose is that of a series, or a fine table with such scatter.

    Among n records, a direction's share p has the variance p / n. So the scatter between directions tells n.
    """
    if rose.is_of_series:
        return True
    directions_deg, rows = np.unique(rose.directions_deg % 360, return_inverse=True)
    step_deg = even_step_deg(directions_deg)
    if step_deg is None or step_deg > _WIDEST_FINE_DEG:
        return False
    sectors = ((directions_deg - directions_deg[0]) / step_deg).round().astype(int)[rows]
    by_direction = rose.probability.reshape(len(sectors), -1).sum(axis=1)
    shares = np.bincount(sectors, by_direction / by_direction.sum(), round(360 / step_deg))
    if np.count_nonzero(shares) < 360 / _WIDEST_FINE_DEG / 2:
        return False  # A few directions with wind are flow cases, and no rose.
    differences: Floats = np.diff(np.pad(shares, _ORDER // 2, mode="wrap"), _ORDER).astype(float)
    occurs = shares > 0
    per_record = np.median(differences[occurs] ** 2 / shares[occurs]) / _MEDIAN_OF_SQUARE / _VARIANCE_GAIN
    return bool(per_record * _MOST_RECORDS > 1)
