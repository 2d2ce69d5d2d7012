"""The Gaussian factor that the IEA37 and Bastankhah models share."""

from windlattice.energy.jit import reordered


@reordered
def decay(x: float) -> float:
    """exp(-x) to 1e-13 absolute for x >= 0, as a polynomial squared six times, which vectorises."""
    y = min(x, 64.0) * (-1 / 64)
    value = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040)))))))
    for _ in range(6):
        value *= value
    return value
