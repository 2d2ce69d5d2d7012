"""From the optimizer's candidates to designs: in the working CRS, scored exactly, with substations and cables."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windlattice.cables.routing import route
from windlattice.cables.substations import place_substations
from windlattice.model.basics.arrays import Floats, Point
from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.results.farm_costs import with_account
from windlattice.model.results.outcome import Design
from windlattice.model.results.revision import with_given_ids
from windlattice.runs.execution.scoring import Scorer
from windlattice.runs.selection.accounts import priced
from windlattice.runs.selection.counted_energy import EnergyCounter
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.placing import Placed
from windlattice.search.problem import Problem
from windlattice.search.strategies.base import Strategy
from windlattice.search.values import Candidate


def _points(points_m: Floats) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in points_m.tolist())


@dataclass(frozen=True)
class DesignBuilder:
    """Makes the designs of one run."""

    strategy: Strategy
    problem: Problem
    scorer: Scorer
    aep: AepFunction | None

    @cached_property
    def _counter(self) -> EnergyCounter:
        return EnergyCounter(self.scorer, self.strategy.settings)

    def _placed(self, candidate: Candidate) -> Placed:
        """A candidate in the working CRS, with the ids of any kept turbines and listed positions."""
        case = self.strategy.case
        placed = self.strategy.place(self.problem, candidate)
        if case.keep or case.positions:
            return placed._replace(layout=with_given_ids(placed.layout, case.keep, case.positions))
        return placed

    def _substations_m(
        self, candidate: Candidate, placed: Placed, cost: Callable[[Floats], float] | None = None
    ) -> Floats:
        """All substations. Those that are free to move go nearest the turbines, or else where `cost` is least."""
        case = self.strategy.case
        given_m = np.r_[np.reshape(case.substations_m, (-1, 2)), placed.reserved_m]
        if not case.rules.n_substations:
            return np.asarray(given_m)
        return place_substations(
            turbines_m=placed.layout.positions_m,
            free_m=self.strategy.spare_places_m(self.problem, candidate),
            given_m=given_m,
            count=case.rules.n_substations,
            cost=cost,
        )

    def design(self, candidate: Candidate, stage: str) -> Design:
        """A candidate's design, with quickly routed cables. The energy is that of the rounded coordinates."""
        placed = self._placed(candidate)
        positions_m = placed.layout.positions_m
        energy, counted_gwh = self._counter.energies(positions_m, stage)
        substations_m = self._substations_m(candidate, placed)
        cables = None
        if self.strategy.settings.cables:
            cables = route(self.strategy.case, placed.layout, substations_m, placed.moorings)
        design = Design(
            layout=placed.layout,
            energy=energy,
            grid=placed.grid,
            rows=placed.rows,
            moorings=placed.moorings,
            substations_m=_points(substations_m),
            cables=cables,
            custom_aep_gwh=float(self.aep(positions_m)) if self.aep else None,
            counted_gwh=counted_gwh,
        )
        return priced(self.strategy.case, design)

    def with_best_substations(self, candidate: Candidate, design: Design) -> Design:
        """The design with its free substations where the quick router's network is cheapest."""
        case = self.strategy.case
        networks = {design.substations_m: design.cables}

        def network_cost(substations_m: Floats) -> float:
            points = _points(substations_m)
            if points not in networks:
                networks[points] = None
                with suppress(NoLayoutError):
                    networks[points] = route(case, design.layout, substations_m, design.moorings)
            network = networks[points]
            return network.cost if network else math.inf

        placed = self._placed(candidate)
        best = _points(self._substations_m(candidate, placed, network_cost))
        if networks[best] is None:
            return design
        return with_account(case, replace(design, substations_m=best, cables=networks[best]))

    def with_final_cables(self, design: Design, patience: int) -> Design:
        """The design with the cheapest network that any router finds."""
        case = self.strategy.case
        substations_m = np.array(design.substations_m)
        cables = route(case, design.layout, substations_m, design.moorings, patience, self.scorer.n_workers)
        if design.cables and design.cables.cost < cables.cost:
            return design
        return with_account(case, replace(design, cables=cables))
