"""Smoothing a wind over its directions, which gives a better estimate of the long term than a few years' counts.

The search would otherwise aim rows at directions that happened to be rare in those years. No reported AEP uses it.
"""

from dataclasses import replace

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.inputs.climate import Climate

_USUAL_DEG = 12.0
"""The standard deviation for a broad rose. `benchmarks/smoothing.py` compares it with others."""
_SHARE_OF_PEAK = 0.15
"""A narrow rose gets this share of the angle that holds half of its wind, so that its peak stays."""
_DIGITS = 1


def _widths_deg(directions_deg: Floats) -> Floats:
    """The angle that each direction stands for, which reaches halfway to those beside it."""
    distinct_deg, rows, repeats = np.unique(directions_deg % 360, return_inverse=True, return_counts=True)
    gaps_deg = np.diff(distinct_deg, append=distinct_deg[0] + 360)
    widths_deg = (gaps_deg + np.roll(gaps_deg, 1)) / 2
    return np.asarray((widths_deg / repeats)[rows])


def _shares(directions_deg: Floats, deviation_deg: float) -> Floats:
    """The share of each direction (columns) that goes to each (rows), by a Gaussian. Each column sums to 1."""
    apart_deg = (directions_deg[:, None] - directions_deg + 180) % 360 - 180
    with np.errstate(over="ignore"):
        weights = np.exp(-0.5 * (apart_deg / deviation_deg) ** 2) * _widths_deg(directions_deg)[:, None]
    return np.asarray(weights / weights.sum(axis=0))


def smoothed(climate: Climate, deviation_deg: float) -> Climate:
    """The climate with its probabilities blurred over the directions. Each speed keeps its probability."""
    if not deviation_deg:
        return climate
    shares = _shares(climate.directions_deg, deviation_deg)
    wind_map = climate.wind_map
    if wind_map:
        wind_map = replace(wind_map, spread=shares @ wind_map.spread)
    return replace(climate, probability=shares @ climate.probability, wind_map=wind_map)


def in_smoothed_wind(case: Case, deviation_deg: float) -> Case:
    """The case with its own wind smoothed, and that of its neighbours."""
    if not deviation_deg:
        return case
    return case.with_winds(lambda climate: smoothed(climate, deviation_deg))


def suitable_smoothing_deg(climate: Climate) -> float:
    """The standard deviation that suits a wind whose probabilities were counted."""
    widths_deg = _widths_deg(climate.directions_deg)
    probability = climate.probability.sum(axis=1)
    likeliest_first = np.argsort(-probability / widths_deg, kind="stable")
    n_with_half = 1 + np.searchsorted(np.cumsum(probability[likeliest_first]), probability.sum() / 2)
    peak_deg = widths_deg[likeliest_first[:n_with_half]].sum()
    return round(min(_USUAL_DEG, _SHARE_OF_PEAK * float(peak_deg)), _DIGITS)
