"""What a wake model needs to know of the turbine that casts a wake."""

from typing import NamedTuple


class Source(NamedTuple):
    """One turbine, with the models' symbols. All but the diameter are vectors of bins (see `simd`)."""

    diameter_m: float  # D
    ct: float  # Ct, at the local speed
    free_ms: float  # U∞, the speed of the free wind
    local_ms: float  # U, the speed at this rotor, in the wakes of the others
    turbulence: float  # I, the turbulence intensity of the free wind
