"""The share of the neighbours' loss that the search counts as ours.

The exact model scores it for a whole layout. For the kernels it is a penalty by position: what the neighbours would
lose if one more turbine stood there, beside a typical layout. With s the strength of a wake, which is its deficit to
the superposition's power, and S the sum of those that fall on the neighbour's turbine t in the direction d:

    penalty(x) = Σ_t Σ_d L_d(S_td + s_td(x)) - L_d(S_td)

L_d is the energy that one turbine loses in that direction. A constant makes the typical layout's sum its whole loss.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from windlattice.energy.evaluator import GWH_PER_W, Evaluator
from windlattice.energy.neighbours import NeighbourScorer
from windlattice.energy.wake_profile import ANGLES_DEG, WakeProfile, lone_losses_w, measure_profiles
from windlattice.energy.wakes.wake_model import Farm
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.case import Case
from windlattice.search import work
from windlattice.search.constraints.site import LocalSite
from windlattice.search.surrogate.samples import on_even_directions

_DIRECTIONS = 360
"""Whole degrees, so that a direction's index is its bearing."""
_DISTANCES = 48
"""A wake is sampled at so many distances."""
_DEFICITS = np.linspace(0, 1, 101)
"""The loss is tabulated at these deficits."""
_FAINTEST = 1e-4
"""The angles at which no wake has this deficit are left out."""
_TYPICAL_BLUR_DEG = 4.0
"""The typical layout's wakes are blurred over the directions, since its own rows say nothing of other layouts."""
_TYPICAL_SHARE = 0.25
"""So much of their strength counts. With all of it, its nearest turbines hide what any turbine costs near them.

To fit it again, regress the exact loss of random layouts on their penalties. The slope should be about 1.
"""
_MOST_TARGETS = 80
"""Of a larger farm, so many turbines stand for all."""


class _LossModel:
    """One neighbour's loss, from sampled wakes. Positions are relative to the first turbine of `farm`."""

    def __init__(self, swapped: Evaluator, farm: Farm, profiles: list[WakeProfile]) -> None:
        self.farm = farm
        self.profiles = profiles
        self.power = swapped.model.superposition_power
        climate = swapped.case.climate
        probability = on_even_directions(climate.probability, climate.directions_deg, _DIRECTIONS, 0.0)
        self.table_gwh = GWH_PER_W * probability @ lone_losses_w(swapped, _DEFICITS)
        """What a turbine loses, as (direction, deficit)."""

    def _wakes(self, kind: int, offsets_m: Floats) -> tuple[Ints, Floats]:
        """The directions in which sources at some offsets from a target wake it, and the strengths there.

        Both are (source, direction in its window). The sampled wake is linear in the distance, and nearest in angle.
        """
        closeness, deficit, _ = self.profiles[kind]
        reach_deg = math.ceil(ANGLES_DEG[(deficit > _FAINTEST).any(axis=0)].max(initial=1))
        bearings_deg = np.degrees(np.arctan2(*offsets_m.T))[:, None]
        directions = bearings_deg.round().astype(int) + np.arange(-reach_deg, reach_deg + 1)
        between_deg = (ANGLES_DEG[1:] + ANGLES_DEG[:-1]) / 2
        columns = np.searchsorted(between_deg, abs(directions - bearings_deg))

        distances_m = np.maximum(np.hypot(*offsets_m.T), closeness[-1] ** -2)
        rows = np.interp(distances_m**-0.5, closeness, np.arange(len(closeness)))[:, None]
        below = np.minimum(rows.astype(int), len(closeness) - 2)
        share = rows - below
        deficits = (1 - share) * deficit[below, columns] + share * deficit[below + 1, columns]
        return directions % _DIRECTIONS, deficits**self.power

    def _summed(self, target: int, kind: int) -> Floats:
        """By direction, the sum of the strengths that the farm's turbines of one kind put on one of the neighbour's."""
        positions_m = self.farm.positions_m
        is_source = self.farm.kinds == kind
        is_source[target] = False
        directions, strengths = self._wakes(kind, positions_m[is_source] - positions_m[target])
        return np.bincount(directions.ravel(), strengths.ravel(), _DIRECTIONS).astype(float)

    def _lost_gwh(self, directions: Ints, strengths: Floats) -> Floats:
        """L_d of summed strengths."""
        steps = np.minimum(strengths ** (1 / self.power), 1) * (len(_DEFICITS) - 1)
        below = np.minimum(steps.astype(int), len(_DEFICITS) - 2)
        share = steps - below
        table_gwh = self.table_gwh
        return np.asarray((1 - share) * table_gwh[directions, below] + share * table_gwh[directions, below + 1])

    def penalties_gwh(self, points_m: Floats) -> Floats:
        """The penalty at each point."""
        from scipy.ndimage import gaussian_filter1d

        farm = self.farm
        our_kind = len(farm.types) - 1
        typical_m = farm.positions_m[farm.kinds == our_kind]
        asked_m = np.r_[points_m, typical_m]
        every_direction = np.arange(_DIRECTIONS)
        targets = np.unique(np.linspace(0, farm.n_own - 1, _MOST_TARGETS).round().astype(int))
        added_gwh = np.zeros(len(asked_m))
        whole_gwh = 0.0
        for target in targets:
            without_us = np.sum([self._summed(target, kind) for kind in range(our_kind)], axis=0)
            ours = self._summed(target, our_kind)
            whole_gwh += self._lost_gwh(every_direction, without_us + ours).sum()
            whole_gwh -= self._lost_gwh(every_direction, without_us).sum()

            background = without_us + _TYPICAL_SHARE * gaussian_filter1d(ours, _TYPICAL_BLUR_DEG, mode="wrap")
            directions, strengths = self._wakes(our_kind, asked_m - farm.positions_m[target])
            before_gwh = self._lost_gwh(every_direction, background)[directions]
            added_gwh += (self._lost_gwh(directions, background[directions] + strengths) - before_gwh).sum(axis=1)
        at_points_gwh, at_typical_gwh = np.split(added_gwh, [len(points_m)])
        constant_gwh = (whole_gwh - at_typical_gwh.sum()) / len(typical_m)
        return np.asarray((at_points_gwh + constant_gwh) * farm.n_own / len(targets))


class NeighbourPenalty:
    """The weighted loss of a case's neighbours, without blockage. Positions are in the site's local frame.

    `typical_m` is any layout that is spread over the site. `tell` hears of the progress in sampling a slow model.
    """

    def __init__(
        self, case: Case, site: LocalSite, weight: float, typical_m: Floats, tell: Callable[[float], None] | None = None
    ) -> None:
        self.weight = weight
        evaluator = Evaluator(replace(case, wake=replace(case.wake, blockage=None)), site.offset_m)
        self.scorer = NeighbourScorer(evaluator)
        corners_m = np.r_[np.reshape(site.area.bounds, (2, 2)), evaluator.neighbours_m]
        farthest_m = math.hypot(*np.ptp(corners_m, axis=0))
        self.models = []
        for index, swapped in enumerate(evaluator.swapped):
            nearest_m = min(case.neighbours[index].distance_m, 2 * swapped.case.diameter_m)
            profiles = measure_profiles(swapped, nearest_m, farthest_m, _DISTANCES, tell)
            self.models.append(_LossModel(swapped, self.scorer.farm(index, typical_m), profiles))

    @property
    def evaluation_work(self) -> float:
        """What one call of `exact_gwh` counts for."""
        total = 0.0
        for model, swapped in zip(self.models, self.scorer.evaluator.swapped, strict=True):
            n_turbines = len(model.farm.kinds)
            n_directions = len(swapped.case.climate.directions_deg)
            total += work.evaluation(n_turbines, n_turbines, n_directions, swapped.model.relative_cost)
        return total

    def exact_gwh(self, positions_m: Floats) -> float:
        """The penalty for a layout, by the exact model."""
        return self.weight * self.scorer.loss_gwh(positions_m)

    def at_points_gwh(self, points_m: Floats) -> Floats:
        """The estimated penalty for a turbine at each point."""
        offset_m = self.scorer.evaluator.offset_m
        penalties_gwh = [model.penalties_gwh(points_m + offset_m - model.farm.origin_m) for model in self.models]
        return np.asarray(self.weight * np.sum(penalties_gwh, axis=0))
