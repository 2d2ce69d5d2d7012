"""Piecewise linear curves as kernels read them, and expected power from wind speeds."""

from functools import lru_cache
from typing import Any

import numpy as np

from windlattice.energy.jit import inlined, reordered, unsigned
from windlattice.model.arrays import Floats, Ints
from windlattice.model.turbine import CubicPower, PowerTable, Turbine, closed_curve

_TICKS_PER_MS = 32
_TICKS = 64 * _TICKS_PER_MS


def _packed(curves: list[tuple[Floats, Floats]]) -> tuple[Floats, Ints]:
    """Curves with zero ends as rows (speed, value, slope), and each curve's row at evenly spaced speeds."""
    segments, rows = np.empty((0, 3)), []
    for speeds_ms, values in curves:
        rows.append(len(segments) + np.searchsorted(speeds_ms, np.arange(_TICKS) / _TICKS_PER_MS))
        pieces = np.c_[speeds_ms, values, np.r_[np.diff(values) / np.diff(speeds_ms), 0]]
        segments = np.r_[segments, [[0, 0, 0]], pieces, [[1e300, 0, 0]]]
    return segments, np.array(rows)


@lru_cache(maxsize=8)
def packed_ct_curves(types: tuple[Turbine, ...]) -> tuple[Floats, Ints]:
    """The Ct curves of some turbines, for `read_curve`."""
    return _packed([turbine.ct_curve for turbine in types])


@lru_cache(maxsize=8)
def _packed_power(power: PowerTable) -> tuple[Floats, Ints]:
    return _packed([closed_curve(power.speeds_ms, power.power_w)])


@inlined
def read_curve(segments: Floats, rows: Ints, curve: Any, speed_ms: float) -> float:
    """A packed curve's value."""
    speed_ms = speed_ms if speed_ms > 0 else 0.0
    at = np.uint64(rows[curve, np.uint64(min(int(speed_ms * _TICKS_PER_MS), _TICKS - 1))])
    while segments[at + np.uint64(1), 0] <= speed_ms:
        at += np.uint64(1)
    return float(segments[at, 1] + segments[at, 2] * (speed_ms - segments[at, 0]))


@reordered
def cubic_share(speed_ms: float, curve: tuple[float, float, float]) -> float:
    """The share of rated power, given the cut-in, rated and cut-out speeds."""
    ramp = min(max((speed_ms - curve[0]) * (1 / (curve[1] - curve[0])), 0.0), 1.0)
    return ramp * ramp * ramp if speed_ms < curve[2] else 0.0


@reordered
def _expected(
    speeds_ms: Floats, probability: Floats, segments: Floats, rows: Ints, cubic: tuple[float, float, float]
) -> Floats:
    expected = np.empty(speeds_ms.shape[:2])
    for turbine in range(speeds_ms.shape[0]):
        own = turbine % len(probability)
        for d in range(speeds_ms.shape[1]):
            summed = 0.0
            for s in range(speeds_ms.shape[2]):
                speed_ms = speeds_ms[turbine, d, s]
                summed += probability[own, d, s] * (
                    read_curve(segments, rows, unsigned(0), speed_ms) if len(rows) else cubic_share(speed_ms, cubic)
                )
            expected[turbine, d] = summed
    return expected


def expected_power_w(power: PowerTable | CubicPower, speeds_ms: Floats, probability: Floats) -> Floats:
    """Power at speeds (turbine, direction, speed) times probability (of each, or of all), summed over the speeds."""
    arrays = np.require(speeds_ms, float, ["C", "W"]), np.require(probability, float, ["C", "W"])
    if isinstance(power, CubicPower):
        return power.rated_w * _expected(*arrays, np.empty((0, 3)), np.empty((0, 0), np.int64), power.corners_ms)
    return _expected(*arrays, *_packed_power(power), (0.0, 1.0, 1.0))
