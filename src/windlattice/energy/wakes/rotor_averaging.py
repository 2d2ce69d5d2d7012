"""What share of a wake's centre deficit a rotor sees.

`share` takes the squared distance from the wake's axis to the rotor's centre, the wake's width, and the rotor's radius.
The width and the share are vectors of bins (see `simd`), and the distance may be one.
`spans_rotor` says whether the radius matters. `is_expensive` says whether a share is worth keeping for the next speed.
"""

import math
from typing import NamedTuple

from windlattice.compiling.jit import inlined_fastmath_kernel, kernel_methods
from windlattice.compiling.simd import count_elements, element_of, one_if_below, with_element
from windlattice.energy.wakes.gaussian import decay

_INSIDE_SHARE = 1 - 1e-9
"""A hub exactly on the edge of a top-hat wake is outside it, whatever the rounding. Round layouts have such hubs."""
_LARGEST_SIGMAS = 20.0
"""A rotor's radius counts as at most so many widths of a wake, as in PyWake."""
_LARGEST_EXPONENT = 690.0
"""A float holds e to this power."""
_TERMS_STEP = 6
"""The number of terms of a series is a multiple of this, so that few versions of a kernel are compiled."""


@kernel_methods
class GaussianCentre(NamedTuple):
    """A Gaussian wake, whose width is its standard deviation, at the rotor's centre."""

    spans_rotor: bool = False

    def is_expensive(self) -> bool:
        return False

    def share(self, apart_m2: float, width_m: float, rotor_m: float) -> float:
        """exp(-apart² / 2σ²)."""
        return decay(0.5 * apart_m2 * (1 / (width_m * width_m)))


@kernel_methods
class GaussianDisc(NamedTuple):
    """The mean of a Gaussian wake over the rotor. Only the length of `terms` is used: it is fixed when compiling."""

    terms: tuple[int, ...]
    spans_rotor: bool = True

    @classmethod
    def up_to(cls, radius_sigmas: float) -> "GaussianDisc":
        """With enough terms for an error under 1e-6, for rotors of up to this many widths."""
        b = min(radius_sigmas, _LARGEST_SIGMAS) ** 2 / 2
        # The terms fall off as a Poisson distribution of mean b does, so go five standard deviations beyond that.
        needed = b + 5 * math.sqrt(b) + 2
        n_terms = _TERMS_STEP * math.ceil(needed / _TERMS_STEP)
        return cls((0,) * n_terms)

    def is_expensive(self) -> bool:
        return False

    def share(self, apart_m2: float, width_m: float, rotor_m: float) -> float:
        """With a = apart² / 2σ² and b = R² / 2σ², the mean is exp(-a - b) Σ_n b^n / (n + 1)! Σ_{k ≤ n} a^k / k!.

        Taken in the order of k, the double sum is s_0 of a recurrence that needs fewer operations. It starts from 1 at
        the last term: t_k = 1 + t_{k+1} b / (k + 2), and s_k = t_k + s_{k+1} a b / ((k + 1) (k + 2)).
        """
        inverse = 0.5 * (1 / (width_m * width_m))
        b = min(rotor_m * rotor_m * inverse, _LARGEST_SIGMAS**2 / 2)
        a = min(apart_m2 * inverse, _LARGEST_EXPONENT - b)
        tail = summed = 1.0
        for k in range(len(self.terms) - 1, -1, -1):
            tail = 1 + tail * (b * (1 / (k + 2)))
            summed = tail + summed * (a * b * (1 / ((k + 1) * (k + 2))))
        # `decay` is precise only up to 64, so take the 16th root of exp(-a - b) and square that four times.
        factor = decay((a + b) * (1 / 16))
        for _ in range(4):
            factor *= factor
        return factor * summed


@kernel_methods
class TopHatCentre(NamedTuple):
    """An even wake, whose width is its radius, at the rotor's centre."""

    spans_rotor: bool = False

    def is_expensive(self) -> bool:
        return False

    def share(self, apart_m2: float, width_m: float, rotor_m: float) -> float:
        return one_if_below(apart_m2, _INSIDE_SHARE * width_m * width_m)


@inlined_fastmath_kernel
def _overlap(apart_m2: float, width_m: float, rotor_m: float) -> float:
    """The area that the two circles share, over the rotor's.

    Where they cross, that is two sectors less the kite between the centres and the crossing points. The sectors'
    half angles are α at the wake's axis and β at the rotor's centre, by the law of cosines.
    """
    apart_m = math.sqrt(apart_m2)
    if apart_m >= width_m + rotor_m:
        return 0.0
    if apart_m <= abs(width_m - rotor_m):
        # One circle lies within the other.
        return min(1.0, (width_m / rotor_m) ** 2)
    cos_alpha = (width_m**2 + apart_m2 - rotor_m**2) / (2 * width_m * apart_m)
    alpha = math.acos(min(1.0, max(-1.0, cos_alpha)))
    cos_beta = (rotor_m**2 + apart_m2 - width_m**2) / (2 * rotor_m * apart_m)
    beta = math.acos(min(1.0, max(-1.0, cos_beta)))
    sectors_m2 = alpha * width_m**2 + beta * rotor_m**2
    kite_m2 = apart_m * width_m * math.sin(alpha)
    return (sectors_m2 - kite_m2) / (math.pi * rotor_m**2)


@kernel_methods
class TopHatDisc(NamedTuple):
    """The share of the rotor inside an even wake."""

    spans_rotor: bool = True

    def is_expensive(self) -> bool:
        return True

    def share(self, apart_m2: float, width_m: float, rotor_m: float) -> float:
        """An element that is like the first shares its calculation."""
        first_m2, first_m = element_of(apart_m2, 0), element_of(width_m, 0)
        first_share = _overlap(first_m2, first_m, rotor_m)
        shares = width_m
        for element in range(count_elements(width_m)):
            own_m2, own_m = element_of(apart_m2, element), element_of(width_m, element)
            is_alike = own_m2 == first_m2 and own_m == first_m
            shares = with_element(shares, element, first_share if is_alike else _overlap(own_m2, own_m, rotor_m))
        return shares


Average = GaussianCentre | GaussianDisc | TopHatCentre | TopHatDisc
