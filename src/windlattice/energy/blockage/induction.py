"""How a rotor slows the wind ahead of it, and speeds it up behind it outside its wake.

At x downwind of a rotor of radius R, and r from its axis, each model takes away the speed

    ΔU = U∞ (a_far(Ct) g_far(x, r) + a_near(Ct) g_near(x, r))

The strengths a follow the thrust, and the shapes g follow only the geometry. So the shapes serve every wind speed.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import kernel_methods
from windlattice.compiling.simd import Vector, one_if_below
from windlattice.energy.wakes.axial_induction import madsen_induction
from windlattice.energy.wakes.gaussian import decay, logarithm
from windlattice.model.basics.arrays import Floats

_TINY_R2 = 1e-30
"""This keeps a rotor's shape at itself from being 0 / 0."""
_IN_PLANE_RADII = 1e-10
"""A point this near the rotor's plane feels nothing, whatever the rounding."""
_NEAR_RADII, _FAR_RADII = 1.0, 6.0
_ON_AXIS_NEAR = 1 - _NEAR_RADII / math.sqrt(1 + _NEAR_RADII**2)
_ON_AXIS_FAR = 1 - _FAR_RADII / math.sqrt(1 + _FAR_RADII**2)
_HALF_WIDTH_START, _HALF_WIDTH_SLOPE = 0.4897, 0.672
_ALPHA = 8 / 9
_BETA = math.sqrt(2)
_NEAR_GAMMA = (-1.381, 2.627, -1.524, 1.336)
_FAR_MEAN, _FAR_AMPLITUDE, _FAR_CT, _FAR_CT_PER_RADIAN = 1.116, 0.06489, 0.4911, 0.1577
"""The self-similar model's fitted constants."""


_inductions = np.vectorize(madsen_induction)


@kernel_methods
class Rankine(NamedTuple):
    """The Rankine half body of Gribben and Hawkes (2019): a point source in the wind.

    With lengths in rotor radii, g_far = -x / 2 (x² + r²)^(3/2), and a_far is the axial induction. It has no near term.
    """

    number: int = 0  # Numba needs a field.

    @staticmethod
    def strengths(ct: Floats) -> tuple[Floats, Floats]:
        """a_far and a_near."""
        return _inductions(ct), np.zeros_like(ct)

    def shapes_at(self, x: Vector, r2: Vector) -> tuple[Vector, Vector]:
        """g_far and g_near, at x and r² in rotor radii."""
        distance2 = x * x + r2 + _TINY_R2
        far = -0.5 * x / (distance2 * math.sqrt(distance2))
        return far, 0.0 * far


@kernel_methods
class SelfSimilar(NamedTuple):
    """The self-similar model of Troldborg and Meyer Forsting (2017), as refitted in 2020. Lengths are in rotor radii.

        g = (1 - |x| / √(1 + x²)) sech(β r / r½)^α    ahead of the rotor, and the negative of that behind it
        r½ = 0.4897 + 0.672 |x|                       the half width

    The strength is the axial induction of γ Ct, where γ has one fit to Ct at |x| = 1 and another at |x| = 6. Between
    those, the model blends γ. We blend the two strengths, which differs by about a thousandth of that pair's effect.
    """

    number: int = 1  # Numba needs a field.

    @staticmethod
    def strengths(ct: Floats) -> tuple[Floats, Floats]:
        """a_far and a_near."""
        far_gamma = _FAR_MEAN + _FAR_AMPLITUDE * np.sin((ct - _FAR_CT) / _FAR_CT_PER_RADIAN)
        near_gamma = np.polyval(_NEAR_GAMMA, ct)
        return _inductions(far_gamma * ct), _inductions(near_gamma * ct)

    def shapes_at(self, x: Vector, r2: Vector) -> tuple[Vector, Vector]:
        """g_far and g_near, at x and r² in rotor radii."""
        on_axis = 1 - abs(x) / math.sqrt(1 + x * x)
        z = _BETA * math.sqrt(r2) / (_HALF_WIDTH_START + _HALF_WIDTH_SLOPE * abs(x))
        log_cosh = z + logarithm(0.5 + 0.5 * decay(2 * z))
        sign = one_if_below(x, -_IN_PLANE_RADII) - one_if_below(_IN_PLANE_RADII, x)
        shape = sign * on_axis * decay(_ALPHA * log_cosh)
        far_share = min(max((_ON_AXIS_NEAR - on_axis) / (_ON_AXIS_NEAR - _ON_AXIS_FAR), 0.0), 1.0)
        return far_share * shape, (1 - far_share) * shape


Induction = Rankine | SelfSimilar
INDUCTIONS: dict[str, Induction] = {"rankine": Rankine(), "self-similar": SelfSimilar()}
