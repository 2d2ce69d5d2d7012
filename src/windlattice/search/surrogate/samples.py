"""The wake model reduced to what the search kernels read: sampled wakes, and loss as a polynomial of the deficit."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.profile import ANGLES_DEG, WakeProfile, energy_curves_gwh
from windlattice.model.arrays import Floats, Ints, Singles
from windlattice.search.surrogate.charges import NO_CHARGES, Charges
from windlattice.search.surrogate.simd import LANES

DEGREE = 5
_PHASE_STEP_DEG = 0.25
_TRUSTED = 0.92
"""A polynomial strays at the end of its range, so deficits are capped at this share of it."""
_TYPICAL = 0.7
"""The deficit that one more wake falls on, as a share of a first layout's mean deficit."""


class Surrogate(NamedTuple):
    """Wakes on `n_directions` evenly spaced directions, a multiple of eight.

    A wake's strength is its deficit to the model's superposition power. `strengths[kind, row, phase]` is a window of
    strengths over successive directions, for a source whose bearing lies `phase` steps past the window's middle
    direction. `blocks[kind, row]` says how many vectors of it matter.
    """

    n_directions: int
    first_deg: float
    closeness_start: float
    closeness_step: float
    strengths: Singles
    blocks: Ints
    loss_gwh: Singles  # (power of the deficit, direction): the first eight directions repeat at the end
    largest_deficit: float
    squared: bool
    concave: bool  # whether, in every direction, a wake costs less the more wakes it falls on
    typical_strength: float  # what one more wake usually falls on, for pairwise estimates only
    pair_slope_gwh: Singles  # loss per deficit, in a direction and its opposite together
    gross_gwh: float
    neighbours_m: Floats
    neighbour_kinds: Ints
    charges: Charges


def _even_directions(directions_deg: Floats, most: int) -> tuple[int, float]:
    """How many even directions hold the given ones exactly, or `most` if that is fewer; and the first of them."""
    first_deg = float(directions_deg[0] % 360)
    for count in range(2 * LANES, most, LANES):
        steps = (directions_deg - first_deg) * count / 360
        if abs(steps - steps.round()).max() < 1e-6:
            return count, first_deg
    return most, first_deg


def _loss_polynomials(evaluator: Evaluator, count: int, first_deg: float, largest: float) -> tuple[Floats, float]:
    """Least-squares loss per direction, weighted towards the small deficits that are the most common."""
    deficits = np.linspace(0, largest, 200)
    curves_gwh = energy_curves_gwh(evaluator, deficits)
    steps = (evaluator.case.climate.directions_deg - first_deg) * count / 360
    below = np.floor(steps + 1e-6).astype(int)
    share = np.clip(steps - below, 0, 1)[:, None]
    losses_gwh = np.zeros((count, len(deficits)))
    np.add.at(losses_gwh, below % count, (1 - share) * (curves_gwh[:, :1] - curves_gwh))
    np.add.at(losses_gwh, (below + 1) % count, share * (curves_gwh[:, :1] - curves_gwh))
    weights = np.exp(-2.5 * deficits / largest)
    powers = deficits[:, None] ** np.arange(1, DEGREE + 1)
    fit = np.linalg.pinv(powers * weights[:, None]) * weights
    return np.einsum("pk,dk->pd", fit, losses_gwh), float(curves_gwh[:, 0].sum())


def _is_concave(loss_gwh: Floats, largest: float, power: int) -> bool:
    deficits = np.linspace(0, 1.1 * largest, 100)
    powers = np.minimum(deficits, largest) ** np.arange(1, DEGREE + 1)[:, None]
    slopes = np.diff(np.einsum("pd,pk->dk", loss_gwh, powers)) / np.diff(deficits**power)
    return bool((np.diff(slopes) <= 0).all())


def build_surrogate(
    evaluator: Evaluator, profiles: list[WakeProfile], most_directions: int, faintest: float
) -> Surrogate:
    """Sample the profiles. Deficits under `faintest` may be cut off."""
    power = evaluator.model.superposition_power
    count, first_deg = _even_directions(evaluator.case.climate.directions_deg, most_directions)
    step_deg = 360 / count
    deficit = np.array([profile.deficit for profile in profiles])
    closeness = profiles[0].closeness
    reach_deg = np.where(deficit > np.minimum(faintest, 0.1 * deficit[..., :1]), ANGLES_DEG, 0).max(axis=2)
    blocks = np.clip(np.ceil(2 * reach_deg / step_deg / LANES), 1, count // LANES // 2).astype(np.int64)
    width = int(blocks.max()) * LANES
    phases = np.linspace(0, 1, math.ceil(step_deg / _PHASE_STEP_DEG) + 1)
    angles_deg = abs(np.arange(width) - (width // 2 - 1) - phases[:, None]) * step_deg
    strengths = [[np.interp(angles_deg, ANGLES_DEG, row**power, right=0) for row in kind] for kind in deficit]
    largest = float(np.clip(deficit.max() * (1.6 if power == 2 else 3), 0.05, 1))
    loss_gwh, gross_gwh = _loss_polynomials(evaluator, count, first_deg, largest)
    slope_gwh = sum(terms * (largest / 4) ** exponent for exponent, terms in enumerate(loss_gwh))
    slope_gwh = slope_gwh + np.roll(slope_gwh, count // 2)
    return Surrogate(
        count,
        first_deg,
        float(closeness[0]),
        float(closeness[1] - closeness[0]),
        np.array(strengths, np.float32),
        blocks,
        np.ascontiguousarray(np.c_[loss_gwh, loss_gwh[:, :LANES]], np.float32),
        _TRUSTED * largest,
        power == 2,
        _is_concave(loss_gwh, _TRUSTED * largest, power),
        0.0,
        np.r_[slope_gwh, slope_gwh[:LANES]].astype(np.float32),
        gross_gwh,
        evaluator.neighbours_m,
        evaluator.neighbour_kinds,
        NO_CHARGES,
    )


def amid_wakes(surrogate: Surrogate, loss_gwh: float) -> Surrogate:
    """The surrogate with its pairwise estimates set for a farm that loses about `loss_gwh` per turbine."""
    slope_gwh = float(surrogate.pair_slope_gwh[: surrogate.n_directions].sum()) / 2
    deficit = float(np.clip(_TYPICAL * loss_gwh / slope_gwh, 0, surrogate.largest_deficit)) if slope_gwh > 0 else 0.0
    return surrogate._replace(typical_strength=deficit**2 if surrogate.squared else deficit)


def ripple(surrogate: Surrogate) -> float:
    """How much a wake's sum over the directions varies with its place between two of them, relative to that sum.

    It is the median over distances, or else that at a quarter of the farthest, where a slowly widening wake is narrow.
    """
    sums = (surrogate.strengths[0] ** (0.5 if surrogate.squared else 1)).sum(axis=2)
    ripples = sums.std(axis=1) / np.maximum(sums.mean(axis=1), 1e-12)
    quarter = min(int(surrogate.closeness_start / surrogate.closeness_step), len(ripples) - 1)
    return float(max(np.median(ripples), ripples[quarter]))
