"""The mathematics that Gaussian wakes share, for floats and for the vectors of `simd` alike."""

import math

from windlattice.compiling.jit import inlined_fastmath_kernel
from windlattice.compiling.simd import exponent, mantissa

_ROOT_2 = math.sqrt(2)
_LOG_2 = math.log(2)


@inlined_fastmath_kernel
def decay(x: float) -> float:
    """exp(-x) to 1e-13 absolute for x >= 0.

    It is exp(y) to the power 64, with y = -x / 64: the Taylor series of exp(y), squared six times.
    """
    y = min(x, 64.0) * (-1 / 64)
    value = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040)))))))
    for _ in range(6):
        value *= value
    return value


@inlined_fastmath_kernel
def logarithm(x: float) -> float:
    """ln x to 1e-12 for x > 0.

    The float's bits give √2 x = 2^n m, with m between 1 and 2. Then ln x = n ln 2 + 2 artanh(y), with
    y = (m - √2) / (m + √2), and artanh(y) = y (1 + y² / 3 + y⁴ / 5 + ...).
    """
    scaled = _ROOT_2 * x
    m = mantissa(scaled)
    y = (m - _ROOT_2) / (m + _ROOT_2)
    z = y * y
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * (1 / 11 + z * (1 / 13))))))
    return exponent(scaled) * _LOG_2 + 2 * y * series


@inlined_fastmath_kernel
def root_beta(ct: float) -> float:
    """√β, where β = (1 + √(1 - Ct)) / (2 √(1 - Ct)), for Ct below 1.

    By momentum theory, a wake starts this many times as wide as its rotor.
    """
    root = math.sqrt(1 - ct)
    return math.sqrt((1 + root) / (2 * root))


@inlined_fastmath_kernel
def centre_deficit(thrust_m2: float, sigma_m: float) -> float:
    """C = 1 - √(1 - Ct D² / 8σ²), the share of the speed lost on a wake's axis. It is at most 1.

    `thrust_m2` is Ct D² / 8.
    """
    return 1 - math.sqrt(max(1 - thrust_m2 * (1 / (sigma_m * sigma_m)), 0.0))
