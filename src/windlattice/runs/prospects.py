"""How good a design is by the objective, and how good it might become with cheaper cables."""

import math
from dataclasses import replace

import numpy as np

from windlattice.model.case import Case
from windlattice.model.farm_costs import Cables, with_account
from windlattice.model.outcome import Design
from windlattice.model.settings import Settings
from windlattice.search.surrogate.charges import tree_length_m


def merit(design: Design, settings: Settings) -> float:
    """The exact figure that the objective maximises, in that objective's own unit."""
    if settings.objective == "lcoe":
        return -math.inf if design.lcoe_per_mwh is None else -design.lcoe_per_mwh
    if settings.objective == "value":
        return -math.inf if design.value is None else design.value
    return design.energy.exported_gwh if design.custom_aep_gwh is None else design.custom_aep_gwh


def cable_cost(design: Design) -> float:
    """The cost of a design's routed network."""
    assert design.cables is not None
    return design.cables.cost


def merit_with_cables_at(cost: float, design: Design, case: Case, settings: Settings) -> float:
    """The merit that a design would have if its network had another cost."""
    assert design.cables is not None
    imagined = replace(design, cables=replace(design.cables, cost=cost))
    return merit(with_account(case, imagined), settings)


def estimated_cable_cost(design: Design, case: Case) -> float:
    """The search's estimate: the feeders, and a share of the shortest tree through the turbines."""
    cables = Cables(case.cable_types)
    positions_m = design.layout.positions_m
    feeders = cables.per_position(positions_m, np.array(design.substations_m)).sum()
    x, y = np.array(positions_m.T, order="C")
    return float(feeders + cables.per_link_m * tree_length_m(x, y))
