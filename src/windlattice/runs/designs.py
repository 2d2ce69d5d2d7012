"""From the optimizer's candidates to designs: in the working CRS, scored exactly, with substations and cables."""

from dataclasses import dataclass, replace

import numpy as np

from windlattice.cables.routing import PATIENCE, route
from windlattice.cables.substations import place_substations
from windlattice.model.arrays import Floats
from windlattice.model.outcome import Design, Network
from windlattice.runs.accounts import priced
from windlattice.runs.scoring import Scorer
from windlattice.search.kinds import Search
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.placing import Placed
from windlattice.search.problem import Problem
from windlattice.search.values import Candidate


@dataclass(frozen=True)
class Designer:
    """Makes the designs of one run."""

    search: Search
    problem: Problem
    scorer: Scorer
    aep: AepFunction | None

    def _substations_and_cables(self, candidate: Candidate, placed: Placed) -> tuple[Floats, Network | None]:
        """Substations that are free to move go where the network is cheapest, if there are cables."""
        case = self.search.case
        has_cables = self.search.settings.cables
        networks: dict[bytes, Network] = {}

        def network(substations_m: Floats) -> Network:
            key = substations_m.tobytes()
            if key not in networks:
                networks[key] = route(case, placed.layout, substations_m, placed.moorings)
            return networks[key]

        def network_cost(substations_m: Floats) -> float:
            return network(substations_m).cost

        substations_m = np.r_[np.reshape(case.substations_m, (-1, 2)), placed.reserved_m]
        if case.rules.n_substations:
            substations_m = place_substations(
                turbines_m=placed.layout.positions_m,
                free_m=self.search.spare_places_m(self.problem, candidate),
                given_m=substations_m,
                count=case.rules.n_substations,
                cost=network_cost if has_cables else None,
            )
        return substations_m, network(substations_m) if has_cables else None

    def design(self, candidate: Candidate, stage: str) -> Design:
        """A candidate's design, with quickly routed cables. The energy is that of the rounded coordinates."""
        placed = self.search.place(self.problem, candidate)
        positions_m = placed.layout.positions_m
        energy = self.scorer.energy(positions_m, stage)
        substations_m, cables = self._substations_and_cables(candidate, placed)
        design = Design(
            layout=placed.layout,
            energy=energy,
            grid=placed.grid,
            rows=placed.rows,
            moorings=placed.moorings,
            substations_m=tuple((x, y) for x, y in substations_m.tolist()),
            cables=cables,
            custom_aep_gwh=float(self.aep(positions_m)) if self.aep else None,
        )
        return priced(self.search.case, design)

    def with_final_cables(self, design: Design) -> Design:
        """The design with the cheapest network that any router finds."""
        case = self.search.case
        patience = PATIENCE[self.search.settings.effort]
        cables = route(case, design.layout, np.array(design.substations_m), design.moorings, patience)
        return priced(case, replace(design, cables=cables))
