"""The wake model reduced to what the search kernels read: sampled wakes, and loss as a polynomial of the deficit."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.simd import SINGLE_SIMD_WIDTH
from windlattice.energy.evaluator import GWH_PER_W, Evaluator
from windlattice.energy.wake_profile import ANGLES_DEG, WakeProfile, lone_losses_w
from windlattice.model.basics.arrays import Floats, Ints, Singles
from windlattice.search.surrogate.penalties import NO_PENALTIES, Penalties

DEGREE = 5
"""Of the loss polynomial. `lookup.loss_gwh` is written out for this degree."""
MOST_DIRECTIONS = 360
TERM_STRIDE = MOST_DIRECTIONS + SINGLE_SIMD_WIDTH
"""The length of a row of terms. Since it is fixed, the kernels reach all terms of a direction from one address."""
_PHASE_STEP_DEG = 0.25
"""The most that sampled bearings lie apart."""
_STEP_TOLERANCE = 1e-6
"""A direction within this share of a step from an even direction lies on it."""
_FITTED_DEFICITS = 200
_WEIGHT_DECAY = 2.5
"""In fitting the polynomial, the largest deficit weighs exp(-this) times as much as the smallest."""
_EDGE_SHARE = 0.1
"""However faint a wake is, it reaches out to where its deficit is this share of that on its centre line."""
_PILE_UP_SQUARED, _PILE_UP_LINEAR = 1.6, 3
"""The polynomial covers this many times the deepest single wake, where deficits add as squares or linearly."""
_LEAST_RANGE = 0.05
"""It covers deficits up to this at least."""
_TRUSTED = 0.92
"""A polynomial goes wrong at the end of its range, so deficits are capped at this share of it."""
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
    loss_gwh: Singles  # (power of the deficit, direction): see `as_terms`
    chain_gwh: Singles  # k of a direction and its opposite together, likewise; empty if chains of wakes add no loss
    largest_deficit: float
    squared: bool
    concave: bool  # whether, in every direction, a wake loses less the more wakes it falls on
    typical_strength: float  # what one more wake usually falls on, for pairwise estimates only
    pair_slope_gwh: Singles  # loss per deficit, in a direction and its opposite together
    gross_gwh: float
    neighbours_m: Floats
    neighbour_kinds: Ints
    penalties: Penalties


def _even_directions(directions_deg: Floats, most: int) -> tuple[int, float]:
    """How many even directions hold the given ones exactly, or `most` if that is fewer; and the first of them."""
    first_deg = float(directions_deg[0] % 360)
    for count in range(2 * SINGLE_SIMD_WIDTH, most, SINGLE_SIMD_WIDTH):
        steps = (directions_deg - first_deg) * count / 360
        if abs(steps - steps.round()).max() < _STEP_TOLERANCE:
            return count, first_deg
    return most, first_deg


def as_terms(by_direction: Floats) -> Singles:
    """Rows of terms as the kernels read them: the directions repeat to fill `TERM_STRIDE`."""
    repeated = np.arange(TERM_STRIDE) % by_direction.shape[1]
    return np.ascontiguousarray(by_direction[:, repeated], np.float32)


def on_even_directions(values: Floats, directions_deg: Floats, count: int, first_deg: float) -> Floats:
    """Values by direction (the first axis), each shared between the two even directions beside it."""
    steps = (directions_deg - first_deg) * count / 360
    below = np.floor(steps + _STEP_TOLERANCE).astype(int)
    share = np.clip(steps - below, 0, 1)[:, None]
    shared = np.zeros((count, values.shape[1]))
    np.add.at(shared, below % count, (1 - share) * values)
    np.add.at(shared, (below + 1) % count, share * values)
    return shared


def _loss_polynomials(evaluator: Evaluator, count: int, first_deg: float, largest: float) -> tuple[Floats, float]:
    """The terms of the loss (power of the deficit, direction; GWh), and one turbine's gross energy.

    They are fitted by least squares, weighted towards the small deficits that are the most common.
    """
    deficits = np.linspace(0, largest, _FITTED_DEFICITS)
    climate = evaluator.case.climate
    probability = on_even_directions(climate.probability, climate.directions_deg, count, first_deg)
    losses_gwh = GWH_PER_W * np.einsum("ds,sk->dk", probability, lone_losses_w(evaluator, deficits))
    gross_gwh = GWH_PER_W * (probability * evaluator.case.turbine.power(climate.speeds_ms)).sum()

    weights = np.exp(-_WEIGHT_DECAY * deficits / largest)
    powers = deficits[:, None] ** np.arange(1, DEGREE + 1)
    fit = np.linalg.pinv(powers * weights[:, None]) * weights
    return np.einsum("pk,dk->pd", fit, losses_gwh), float(gross_gwh)


def _is_concave(loss_gwh: Floats, largest: float, power: int) -> bool:
    """Whether the slope of the loss by the strength never rises, up to the cap on deficits and a little beyond."""
    deficits = np.linspace(0, 1.1 * largest, 100)
    powers = np.minimum(deficits, largest) ** np.arange(1, DEGREE + 1)[:, None]
    losses_gwh = np.einsum("pd,pk->dk", loss_gwh, powers)
    slopes = np.diff(losses_gwh) / np.diff(deficits**power)
    return bool((np.diff(slopes) <= 0).all())


def _sampled_wakes(deficit: Floats, power: int, count: int, faintest: float) -> tuple[Singles, Ints]:
    """A surrogate's `strengths` and `blocks` on `count` directions, from `deficit` (kind, row, angle off the axis)."""
    step_deg = 360 / count
    matters = deficit > np.minimum(faintest, _EDGE_SHARE * deficit[..., :1])
    reach_deg = np.where(matters, ANGLES_DEG, 0).max(axis=2)
    blocks_in_half_turn = count // SINGLE_SIMD_WIDTH // 2
    blocks = np.clip(np.ceil(2 * reach_deg / step_deg / SINGLE_SIMD_WIDTH), 1, blocks_in_half_turn).astype(np.int64)

    width = int(blocks.max()) * SINGLE_SIMD_WIDTH
    middle = width // 2 - 1
    phases = np.linspace(0, 1, math.ceil(step_deg / _PHASE_STEP_DEG) + 1)
    angles_deg = abs(np.arange(width) - middle - phases[:, None]) * step_deg
    strengths = [[np.interp(angles_deg, ANGLES_DEG, row**power, right=0) for row in kind] for kind in deficit]
    return np.array(strengths, np.float32), blocks


def _deficit_behind_row(profile: WakeProfile, power: int) -> float:
    """The deficit at the end of a row that crosses the site at the least spacing. Lasting wakes pile up there."""
    farthest_m, nearest_m = profile.closeness[[0, -1]] ** -2
    distances_m = np.arange(nearest_m, farthest_m, nearest_m)
    deficits = np.interp(distances_m**-0.5, profile.closeness, profile.deficit[:, 0])
    return float((deficits**power).sum() ** (1 / power))


def build_surrogate(
    evaluator: Evaluator, profiles: list[WakeProfile], most_directions: int, faintest: float
) -> Surrogate:
    """Sample the profiles, one for each kind of turbine. Deficits under `faintest` may be cut off."""
    power = evaluator.model.superposition_power
    count, first_deg = _even_directions(evaluator.case.climate.directions_deg, most_directions)
    deficit = np.array([profile.deficit for profile in profiles])
    strengths, blocks = _sampled_wakes(deficit, power, count, faintest)

    pile_up = _PILE_UP_SQUARED if power == 2 else _PILE_UP_LINEAR
    in_row = _deficit_behind_row(profiles[0], power) / _TRUSTED
    largest = float(np.clip(max(deficit.max() * pile_up, in_row), _LEAST_RANGE, 1))
    loss_gwh, gross_gwh = _loss_polynomials(evaluator, count, first_deg, largest)

    # Pairwise estimates take the loss as linear: the chord to a quarter of the range. A pair loses in both directions.
    slope_gwh = sum(terms * (largest / 4) ** exponent for exponent, terms in enumerate(loss_gwh))
    slope_gwh = slope_gwh + np.roll(slope_gwh, count // 2)
    closeness = profiles[0].closeness
    return Surrogate(
        n_directions=count,
        first_deg=first_deg,
        closeness_start=float(closeness[0]),
        closeness_step=float(closeness[1] - closeness[0]),
        strengths=strengths,
        blocks=blocks,
        loss_gwh=as_terms(loss_gwh),
        chain_gwh=np.zeros(0, np.float32),
        largest_deficit=_TRUSTED * largest,
        squared=power == 2,
        concave=_is_concave(loss_gwh, _TRUSTED * largest, power),
        typical_strength=0.0,
        pair_slope_gwh=np.r_[slope_gwh, slope_gwh[:SINGLE_SIMD_WIDTH]].astype(np.float32),
        gross_gwh=gross_gwh,
        neighbours_m=evaluator.neighbours_m,
        neighbour_kinds=evaluator.neighbour_kinds,
        penalties=NO_PENALTIES,
    )


def amid_wakes(surrogate: Surrogate, loss_gwh: float) -> Surrogate:
    """The surrogate with its pairwise estimates set for a farm that loses about `loss_gwh` per turbine."""
    slope_gwh = float(surrogate.pair_slope_gwh[: surrogate.n_directions].sum()) / 2
    deficit = 0.0
    if slope_gwh > 0:
        deficit = float(np.clip(_TYPICAL * loss_gwh / slope_gwh, 0, surrogate.largest_deficit))
    return surrogate._replace(typical_strength=deficit**2 if surrogate.squared else deficit)


def ripple(surrogate: Surrogate) -> float:
    """How much a wake's sum over the directions varies with its place between two of them, relative to that sum.

    It is the median over distances, or else that at a quarter of the farthest, where a slowly widening wake is narrow.
    """
    exponent = 0.5 if surrogate.squared else 1
    deficits = surrogate.strengths[0] ** exponent
    sums = deficits.sum(axis=2)
    ripples = sums.std(axis=1) / np.maximum(sums.mean(axis=1), 1e-12)
    quarter = min(int(surrogate.closeness_start / surrogate.closeness_step), len(ripples) - 1)
    return float(max(np.median(ripples), ripples[quarter]))
