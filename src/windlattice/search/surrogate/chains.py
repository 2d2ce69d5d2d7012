"""Fitting the surrogate to chains of wakes, in which a waked turbine has another thrust and so casts another wake.

What that adds to the farm's loss in a direction grows with the turbine's own deficit u, and with how much its wake
falls on others. Wakes are mutual, so the latter is told by the turbine's deficit v in the opposite direction. So each
turbine's loss in a direction gains the terms c u + k u v.

Both terms are fitted for each wind speed, on the exact loss of whole farms. Each direction then weighs the speeds by
their probability. More terms fit those farms better, but go astray on others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windlattice.energy.evaluator import GWH_PER_W, Evaluator
from windlattice.energy.wake_profile import lone_losses_w
from windlattice.energy.wakes.wake_model import Inflow
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search.surrogate.samples import Surrogate, as_terms, on_even_directions

_LONE_DEFICITS = 200
"""The loss in a single wake is tabulated at so many deficits."""


class Sample(NamedTuple):
    """A typical layout, with the surrogate's deficits in it as (turbine, direction)."""

    positions_m: Floats
    deficits: Floats


class ChainTerms(NamedTuple):
    """c and k for each wind speed, in W."""

    linear_w: Floats
    chain_w: Floats


def _telling_directions(chains: Floats, count: int, turn: int) -> Ints:
    """Half of the directions are those with the longest chains of wakes, and half are spread evenly."""
    strongest = np.argsort(-chains, kind="stable")[: count // 2]
    spread = np.linspace(0, len(chains), count - count // 2, endpoint=False).astype(int)
    return np.union1d(strongest, (spread + turn) % len(chains))


def _exact_losses_w(evaluator: Evaluator, positions_m: Floats, directions_deg: Floats) -> Floats:
    """A farm's loss without its neighbours, as (direction, speed)."""
    climate = evaluator.case.climate
    power = evaluator.case.turbine.power
    turbulence = np.tile(climate.turbulence_at(climate.speeds_ms), (len(directions_deg), 1))
    farm = evaluator.farm(positions_m, neighbours=False)
    seen_ms = evaluator.model.wind_speeds_ms(farm, Inflow(directions_deg, climate.speeds_ms, turbulence))
    return np.asarray((power(climate.speeds_ms) - power(seen_ms)).sum(axis=0))


def _unchained_losses_w(lone_w: Floats, deficits: Floats) -> Floats:
    """A farm's loss as (direction, speed), if each turbine lost as in one wake. `lone_w` is (deficit, speed)."""
    steps = deficits * (_LONE_DEFICITS - 1)
    below = np.minimum(steps.astype(int), _LONE_DEFICITS - 2)
    share = (steps - below)[..., None]
    return np.asarray(((1 - share) * lone_w[below] + share * lone_w[below + 1]).sum(axis=0))


def fitted_terms(
    evaluator: Evaluator, surrogate: Surrogate, samples: Sequence[Sample], n_directions: int
) -> ChainTerms:
    """The terms by least squares over so many directions of each sample, relative to each direction's deficits."""
    count = surrogate.n_directions
    lone_w = lone_losses_w(evaluator, np.linspace(0, 1, _LONE_DEFICITS)).T
    rows, excesses_w = [], []
    for turn, (positions_m, deficits) in enumerate(samples):
        summed = deficits.sum(axis=0)
        chains = (deficits * np.roll(deficits, count // 2, axis=1)).sum(axis=0)
        chosen = _telling_directions(chains, min(n_directions, count), turn)
        exact_w = _exact_losses_w(evaluator, positions_m, surrogate.first_deg + chosen * 360 / count)
        # Directions with few wakes weigh more, but no more than those with a tenth of the usual wakes.
        usual = summed.mean() or 1.0
        weights = usual / np.maximum(summed[chosen, None], usual / 10)
        rows.append(weights * np.c_[summed, chains][chosen])
        excesses_w.append(weights * (exact_w - _unchained_losses_w(lone_w, deficits[:, chosen])))
    return ChainTerms(*np.linalg.lstsq(np.concatenate(rows), np.concatenate(excesses_w))[0])


def with_chains(surrogate: Surrogate, evaluator: Evaluator, terms: ChainTerms) -> Surrogate:
    """The surrogate with the terms, if chains add to the loss.

    They do not where a wake scales with its source's own speed, as in `bastankhah`. The two effects then nearly cancel,
    and the surrogate is more accurate without the terms.
    """
    count = surrogate.n_directions
    climate = evaluator.case.climate
    probability = on_even_directions(climate.probability, climate.directions_deg, count, surrogate.first_deg)
    linear_gwh, chain_gwh = GWH_PER_W * np.einsum("ts,ds->td", np.array(terms), probability)
    if not chain_gwh.sum() > 0:
        return surrogate
    loss_gwh = surrogate.loss_gwh.copy()
    loss_gwh[:1] += as_terms(linear_gwh[None])
    both_ways_gwh = chain_gwh + np.roll(chain_gwh, count // 2)
    return surrogate._replace(loss_gwh=loss_gwh, chain_gwh=as_terms(both_ways_gwh[None])[0], concave=False)
