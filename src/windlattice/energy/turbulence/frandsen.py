"""The turbulence that a wake adds, after Frandsen (2007): I_w = 1 / (c1 + c2 x / (D √Ct)).

TurbOPark and the screening of turbulence both use it.
"""

from typing import Any

C1, C2 = 1.5, 0.8
REACH_DIAMETERS = 10
HALF_WINDOW_DEG = 10.8
"""In the screening, a wake adds turbulence within this distance, and within this angle of the wind's direction."""
WOEHLER_EXPONENT = 10
"""That of glass fibre, as in the blades."""


def bin_damage(share: Any, ambient_squared: Any, root_ct: Any, distance_d: Any) -> Any:
    """p(θ | V) I¹⁰, with I² = I_a² + I_w², for numbers or arrays. An infinite distance stands for no wake."""
    added = root_ct / (C1 * root_ct + C2 * distance_d)
    squared = ambient_squared + added * added
    fourth = squared * squared
    return share * fourth * fourth * squared
