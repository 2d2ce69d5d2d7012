"""The mathematics that Gaussian wakes share, written so that it vectorises."""

import math

import numpy as np

from windlattice.energy.jit import piece

_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_MANTISSA_BITS = 52
_LOG_2 = math.log(2)


@piece
def decay(x: float) -> float:
    """exp(-x) to 1e-13 absolute for x >= 0, as a polynomial squared six times."""
    y = min(x, 64.0) * (-1 / 64)
    value = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040)))))))
    for _ in range(6):
        value *= value
    return value


@piece
def logarithm(x: float) -> float:
    """ln x to 1e-12 for x > 0: the power of two from the float's bits, and the rest by the series of artanh."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    rest = np.int64(bits - (twos << _MANTISSA_BITS)).view(np.float64)
    y = (rest - 1) / (rest + 1)
    z = y * y
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * (1 / 11 + z * (1 / 13))))))
    return float(np.int32(twos) * _LOG_2 + 2 * y * series)


@piece
def first_width(ct: float) -> float:
    """How much wider than its rotor a wake starts, by momentum theory, for Ct below 1."""
    root = math.sqrt(1 - ct)
    return math.sqrt((1 + root) / (2 * root))


@piece
def centre_deficit(thrust_m2: float, sigma_m: float) -> float:
    """The share of the speed lost on the axis of a wake, where `thrust_m2` is Ct D² / 8. It is at most 1."""
    return 1 - math.sqrt(max(1 - thrust_m2 * (1 / (sigma_m * sigma_m)), 0.0))
