"""The mathematics that Gaussian wakes share, written so that it vectorises."""

import math

import numpy as np

from windlattice.energy.jit import piece

_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_MANTISSA_BITS = 52
_LOG_2 = math.log(2)


@piece
def decay(x: float) -> float:
    """exp(-x) to 1e-13 absolute for x >= 0.

    It is exp(y) to the power 64, with y = -x / 64: the Taylor series of exp(y), squared six times.
    """
    y = min(x, 64.0) * (-1 / 64)
    value = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040)))))))
    for _ in range(6):
        value *= value
    return value


@piece
def logarithm(x: float) -> float:
    """ln x to 1e-12 for x > 0.

    The float's bits give x = 2^n m, with m between √½ and √2. Then ln x = n ln 2 + 2 artanh(y), with
    y = (m - 1) / (m + 1), and artanh(y) = y (1 + y² / 3 + y⁴ / 5 + ...).
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)
    y = (mantissa - 1) / (mantissa + 1)
    z = y * y
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * (1 / 11 + z * (1 / 13))))))
    return float(np.int32(exponent) * _LOG_2 + 2 * y * series)


@piece
def root_beta(ct: float) -> float:
    """√β, where β = (1 + √(1 - Ct)) / (2 √(1 - Ct)), for Ct below 1.

    By momentum theory, a wake starts this many times as wide as its rotor.
    """
    root = math.sqrt(1 - ct)
    return math.sqrt((1 + root) / (2 * root))


@piece
def centre_deficit(thrust_m2: float, sigma_m: float) -> float:
    """C = 1 - √(1 - Ct D² / 8σ²), the share of the speed lost on a wake's axis. It is at most 1.

    `thrust_m2` is Ct D² / 8.
    """
    return 1 - math.sqrt(max(1 - thrust_m2 * (1 / (sigma_m * sigma_m)), 0.0))
