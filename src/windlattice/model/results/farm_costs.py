"""The costs that a case can state, the one list of them, and a design's account."""

import math
from dataclasses import dataclass, replace

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.case import Case
from windlattice.model.cost import Cost, Hardware
from windlattice.model.geometry.rasters import Raster
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.money import ByDepth
from windlattice.model.results.outcome import ANCHORS, CABLES, FOUNDATIONS, Design

_LINK_SHARE = 0.8
"""A network costs about its feeders, plus this share of the shortest tree at the cheapest cable's price.

To fit it again, regress the routed cost of a run's finalists on those two terms.
"""


@dataclass(frozen=True)
class Foundations(Cost):
    """A cost by the water depth at each turbine."""

    seabed: Raster
    table: ByDepth
    name = FOUNDATIONS

    def per_position(self, positions_m: Floats, substations_m: Floats) -> Floats:
        """Beyond the table it holds the last value, so that the search feels no step at the edge of its area."""
        return self.table(np.clip(self.seabed.at(positions_m), *self.table.range_m))

    def total(self, design: Hardware) -> float:
        return float(self.table(self.seabed.at(design.layout.positions_m)).sum())


@dataclass(frozen=True)
class Anchors(Cost):
    """A cost for each anchor, however many lines share it."""

    each: float
    name = ANCHORS

    @property
    def per_anchor(self) -> float:
        return self.each

    def total(self, design: Hardware) -> float | None:
        return super().total(design) if design.moorings else None


@dataclass(frozen=True)
class Cables(Cost):
    """The array cables. The search estimates them, and the account has the routed network."""

    catalogue: tuple[CableType, ...]
    name = CABLES

    @property
    def per_link_m(self) -> float:
        return _LINK_SHARE * min(cable.cost_per_m for cable in self.catalogue)

    def per_position(self, positions_m: Floats, substations_m: Floats) -> Floats:
        """A turbine's share of a full cable to the nearest substation."""
        distances_m = np.min([np.hypot(*(positions_m - one_m).T) for one_m in substations_m], axis=0)
        return np.asarray(distances_m * min(cable.cost_per_m / cable.capacity for cable in self.catalogue))

    def total(self, design: Hardware) -> float | None:
        return design.cables.cost if design.cables else None


@dataclass(frozen=True)
class PerTurbine(Cost):
    """A cost that is the same for every turbine."""

    name: str
    each: float
    varies = False

    @property
    def per_turbine(self) -> float:
        return self.each


def _refuse_repeated_names(costs: list[Cost]) -> None:
    """The account has one line for each name."""
    names = [cost.name for cost in costs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{names.count(name)} costs are called {name!r}; give each cost a name of its own.")


def costs_of(case: Case, *, with_cables: bool) -> tuple[Cost, ...]:
    """Every cost that a case states, in the order of the account."""
    costs: list[Cost] = []
    if case.seabed and case.foundation_cost:
        costs.append(Foundations(case.seabed, case.foundation_cost))
    if case.anchor_cost:
        costs.append(Anchors(case.anchor_cost))
    if with_cables:
        costs.append(Cables(case.cable_types))
    costs += case.extra_costs
    economics = case.economics
    if economics and economics.turbine_cost:
        costs.append(PerTurbine("turbines", economics.turbine_cost))
    if economics and economics.opex:
        costs.append(PerTurbine("operation", economics.opex * economics.annuity_years))
    _refuse_repeated_names(costs)
    return tuple(costs)


def with_account(case: Case, design: Design) -> Design:
    """The design with each of its costs, and its value and cost of energy as far as the case gives them."""
    costs: dict[str, float | None] = {}
    for cost in costs_of(case, with_cables=design.cables is not None):
        total = cost.total(design)
        if total is not None:
            costs[cost.name] = None if math.isnan(total) else total
    design = replace(design, costs=costs, value=None, lcoe_per_mwh=None)
    if case.economics is None or design.total_cost is None:
        return design
    exported_gwh = design.energy.exported_gwh
    value = case.economics.value(exported_gwh, design.total_cost)
    return replace(design, value=value, lcoe_per_mwh=case.economics.lcoe_per_mwh(exported_gwh, design.total_cost))
