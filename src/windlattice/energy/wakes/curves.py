"""Piecewise linear curves as kernels read them, and power from wind speeds."""

from functools import lru_cache
from typing import Any

import numpy as np

from windlattice.compiling.jit import fastmath_kernel, inlined_kernel, unsigned
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.inputs.turbine import CubicPower, PowerTable, Turbine, closed_curve

_TICKS_PER_MS = 128
_TICKS = 64 * _TICKS_PER_MS
"""A curve's segment is looked up at evenly spaced speeds, called ticks, from 0 to 64 m/s."""
_SPEED, _VALUE, _SLOPE = range(3)
"""The columns of a segment: the speed in m/s at which it starts, the value there, and the slope."""
_BEYOND_ANY_SPEED_MS = 1e300
_UNUSED_CORNERS_MS = (0.0, 1.0, 1.0)


def _packed(curves: list[tuple[Floats, Floats]]) -> tuple[Floats, Ints]:
    """Pack curves that are zero at both ends. Each is given as its speeds and its values.

    Returns the segments of all curves as (segment, 3), and each curve's segment at each tick as (curve, tick).
    """
    ticks_ms = np.arange(_TICKS) / _TICKS_PER_MS
    segments = np.empty((0, 3))
    rows = []
    for speeds_ms, values in curves:
        rows.append(len(segments) + np.searchsorted(speeds_ms, ticks_ms))
        slopes = np.r_[np.diff(values) / np.diff(speeds_ms), 0]
        # A flat segment leads up to the curve, and one that no speed reaches ends every search.
        segments = np.r_[segments, [[0, 0, 0]], np.c_[speeds_ms, values, slopes], [[_BEYOND_ANY_SPEED_MS, 0, 0]]]
    return segments, np.array(rows)


@lru_cache(maxsize=8)
def packed_ct_curves(types: tuple[Turbine, ...]) -> tuple[Floats, Ints]:
    """The Ct curves of some turbines, for `read_curve`."""
    return _packed([turbine.ct_curve for turbine in types])


@lru_cache(maxsize=8)
def _packed_power(power: PowerTable) -> tuple[Floats, Ints]:
    return _packed([closed_curve(power.speeds_ms, power.power_w)])


@inlined_kernel
def read_curve(segments: Floats, rows: Ints, curve: Any, speed_ms: float) -> float:
    """A curve's value at a speed, by linear interpolation. `segments` and `rows` are as `_packed` returns them."""
    speed_ms = speed_ms if speed_ms > 0 else 0.0  # Unlike `max`, this also turns NaN into 0.
    tick = min(int(speed_ms * _TICKS_PER_MS), _TICKS - 1)
    # Every term of an index is unsigned, so that Numba adds no test for a negative one.
    at = np.uint64(rows[curve, np.uint64(tick)])
    while segments[at + np.uint64(1), _SPEED] <= speed_ms:
        at += np.uint64(1)
    return float(segments[at, _VALUE] + segments[at, _SLOPE] * (speed_ms - segments[at, _SPEED]))


@fastmath_kernel
def cubic_share(speed_ms: float, corners_ms: tuple[float, float, float]) -> float:
    """The share of rated power: ((U - cut-in) / (rated - cut-in))³, kept within 0 to 1, and 0 from cut-out on."""
    cut_in_ms, rated_ms, cut_out_ms = corners_ms
    ramp = (speed_ms - cut_in_ms) * (1 / (rated_ms - cut_in_ms))
    ramp = min(max(ramp, 0.0), 1.0)
    return ramp * ramp * ramp if speed_ms < cut_out_ms else 0.0


@fastmath_kernel
def _overwrite(
    values: Floats, segments: Floats, rows: Ints, corners_ms: tuple[float, float, float], rated_w: float
) -> None:
    """Replace each speed by its power. The curve is the packed one, or the cubic one if `rows` is empty."""
    if len(rows) > 0:
        for at in range(len(values)):
            values[at] = read_curve(segments, rows, unsigned(0), values[at])
    else:
        for at in range(len(values)):
            values[at] = rated_w * cubic_share(values[at], corners_ms)


def turn_into_power_w(power: PowerTable | CubicPower, speeds_ms: Floats) -> Floats:
    """The power at some speeds. It takes their place in memory, since a second large array is slow to get."""
    if isinstance(power, CubicPower):
        curve = (np.empty((0, 3)), np.empty((0, 0), np.int64), power.corners_ms, float(power.rated_w))
    else:
        curve = (*_packed_power(power), _UNUSED_CORNERS_MS, 0.0)
    values = np.require(speeds_ms, float, "W")
    iterate: Any = np.nditer
    with iterate(values, ["external_loop", "buffered", "grow_inner", "zerosize_ok"], [["readwrite", "contig"]]) as runs:
        for run in runs:
            _overwrite(run, *curve)
    return values


def expected_power_w(power: PowerTable | CubicPower, speeds_ms: Floats, probability: Floats) -> Floats:
    """Power at speeds (turbine, direction, speed) times probability (of each, or of all), summed over the speeds.

    The speeds are overwritten.
    """
    return np.asarray(np.einsum("tds,tds->td", turn_into_power_w(power, speeds_ms), probability))
