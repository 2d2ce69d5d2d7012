"""A rotor's axial induction factor, as a function of its thrust coefficient."""

from windlattice.compiling.jit import inlined_fastmath_kernel
from windlattice.compiling.simd import Vector

_K1, _K2, _K3 = 0.2460, 0.0586, 0.0883
"""The polynomial of Madsen et al. (2020)."""


def madsen_induction(ct: Vector) -> Vector:
    """The axial induction a = k1 Ct + k2 Ct² + k3 Ct³."""
    return ct * (_K1 + ct * (_K2 + ct * _K3))


axial_induction = inlined_fastmath_kernel(madsen_induction)
"""The same for kernels."""
