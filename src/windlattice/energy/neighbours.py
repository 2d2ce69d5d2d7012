"""What the neighbouring farms lose to ours: each is evaluated as the own farm, with our turbines and without."""

from typing import NamedTuple

import numpy as np

from windlattice.energy.evaluator import GWH_PER_W, Evaluator, Request, Solve
from windlattice.energy.wakes.wake_model import Farm
from windlattice.model.basics.arrays import Floats
from windlattice.model.inputs.climate import Climate
from windlattice.model.results.outcome import NeighbourLoss

_NO_TURBINES_M = np.empty((0, 2))


class LostPower(NamedTuple):
    """One neighbour's power in each (direction, speed) of its climate."""

    climate: Climate
    without_us_w: Floats
    with_us_w: Floats

    def loss_gwh(self, probability: Floats) -> float:
        """Its loss in a year, under any probabilities of those bins."""
        return GWH_PER_W * float(((self.without_us_w - self.with_us_w) * probability).sum())


class NeighbourScorer:
    """Scores the neighbours of an evaluator's case. Our positions are relative to that evaluator's offset."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self._without_us_w: dict[int, Floats] = {}

    def farm(self, index: int, ours_m: Floats) -> Farm:
        """A neighbour as the own farm, among the other neighbours and our turbines."""
        swapped = self.evaluator.swapped[index]
        theirs_m = self.evaluator.case.neighbours[index].layout.positions_m - swapped.offset_m
        farm = swapped.farm(theirs_m)
        our_kinds = np.full(len(ours_m), len(farm.types) - 1)
        positions_m = np.r_[farm.positions_m, ours_m - theirs_m[0]]
        return farm._replace(positions_m=positions_m, kinds=np.r_[farm.kinds, our_kinds])

    def _bin_power_w(self, index: int, ours_m: Floats, solve: Solve) -> Floats:
        bin_w = solve(Request(self.farm(index, ours_m), by_bin=True, neighbour=index)).bin_w
        assert bin_w is not None
        return bin_w

    def lost_power(self, ours_m: Floats, solve: Solve | None = None) -> list[LostPower]:
        """Each neighbour's power with our turbines at the positions, and without them."""
        solve = solve or self.evaluator.solve
        found = []
        for index, swapped in enumerate(self.evaluator.swapped):
            if index not in self._without_us_w:
                self._without_us_w[index] = self._bin_power_w(index, _NO_TURBINES_M, solve)
            with_us_w = self._bin_power_w(index, ours_m, solve)
            found.append(LostPower(swapped.case.climate, self._without_us_w[index], with_us_w))
        return found

    def loss_gwh(self, ours_m: Floats) -> float:
        """What all neighbours lose together."""
        return sum(lost.loss_gwh(lost.climate.probability) for lost in self.lost_power(ours_m))

    def losses(self, lost_power: list[LostPower]) -> tuple[NeighbourLoss, ...]:
        """The figures that are reported, from what `lost_power` gave."""
        losses = []
        for farm, lost in zip(self.evaluator.case.neighbours, lost_power, strict=True):
            probability = lost.climate.probability
            aep_gwh = GWH_PER_W * float((lost.with_us_w * probability).sum())
            loss_gwh = lost.loss_gwh(probability)
            lone_w = probability.sum(axis=0) @ farm.turbine.power(lost.climate.speeds_ms)
            gross_gwh = GWH_PER_W * len(farm.layout) * float(lone_w)
            losses.append(NeighbourLoss(farm.name, aep_gwh, loss_gwh, 100 * loss_gwh / gross_gwh if gross_gwh else 0.0))
        return tuple(losses)
