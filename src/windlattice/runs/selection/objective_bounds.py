"""How good a design is by the objective, and how good it might become with cheaper cables."""

import math
from dataclasses import replace

import numpy as np

from windlattice.model.case import Case
from windlattice.model.results.farm_costs import Cables, with_account
from windlattice.model.results.outcome import Design
from windlattice.model.results.settings import Settings
from windlattice.search.surrogate.penalties import tree_length_m


def _merit_at(counted_gwh: float, design: Design, settings: Settings) -> float:
    """The objective if a design sold another energy. Revenue is in proportion to the energy."""
    if settings.objective == "aep":
        return counted_gwh
    exported_gwh = design.energy.exported_gwh
    if settings.objective == "lcoe":
        if design.lcoe_per_mwh is None or counted_gwh <= 0:
            return -math.inf
        return -design.lcoe_per_mwh * (exported_gwh / counted_gwh)
    if design.value is None or design.total_cost is None:
        return -math.inf
    revenue = design.value + design.total_cost
    return design.value + revenue * (counted_gwh / exported_gwh - 1)


def shown_merit(design: Design, settings: Settings) -> float:
    """The objective by the figures that are reported, which leave out any smoothing and neighbour weight."""
    return _merit_at(design.energy.exported_gwh, design, settings)


def merit(design: Design, settings: Settings) -> float:
    """The exact figure that the objective maximises, in that objective's own unit."""
    if design.custom_aep_gwh is not None:
        return design.custom_aep_gwh
    if design.counted_gwh is None:
        return shown_merit(design, settings)
    return _merit_at(design.counted_gwh, design, settings)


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
