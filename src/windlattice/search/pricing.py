"""Money and the wind map as the search sees them: in GWh a year, so that one score serves every objective."""

from dataclasses import dataclass, replace

import numpy as np

from windlattice.energy.evaluator import Evaluator
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.money import account
from windlattice.model.moorings import SAME_ANCHOR_M, Moorings, Star
from windlattice.search.geometry.site import LocalSite
from windlattice.search.surrogate.charges import Charges, tree_length_m
from windlattice.search.surrogate.samples import Surrogate

_NODES, _WIND_NODES = 600, 40
"""The charges have so many nodes along the site's longer side. The wind, which is dear, is worked out at fewer."""
_LINK_SHARE = 0.8
"""A network costs about its feeders, plus this share of the shortest tree at the cheapest cable's price."""


@dataclass(frozen=True)
class Pricing:
    """What positions in the local frame cost, and what a GWh a year is worth. With no `hubs_m`, cables are left out."""

    case: Case
    offset_m: Floats
    hubs_m: Floats
    per_gwh: float = 1.0
    star: Star | None = None

    @property
    def link_cost_per_m(self) -> float:
        """What a metre of the shortest tree adds to the cables."""
        return _LINK_SHARE * min(cable.cost_per_m for cable in self.case.cable_types) if len(self.hubs_m) else 0.0

    def position_costs(self, positions_m: Floats) -> Floats:
        """Each position's foundation, and its share of a full cable to the nearest substation. NaN with no depth."""
        case, costs = self.case, np.zeros(len(positions_m))
        if case.seabed and case.foundation_cost:
            depths_m = case.seabed.at(positions_m + self.offset_m)
            costs += case.foundation_cost(np.clip(depths_m, *case.foundation_cost.range_m))
        if len(self.hubs_m):
            distances_m = np.min([np.hypot(*(positions_m - hub_m).T) for hub_m in self.hubs_m], axis=0)
            costs += distances_m * min(cable.cost_per_m / cable.capacity for cable in case.cable_types)
        return costs

    def links_cost(self, positions_m: Floats) -> float:
        """The part of the cables that depends on how close together the turbines stand."""
        return self.link_cost_per_m and self.link_cost_per_m * tree_length_m(*np.array(positions_m.T, order="C"))

    def anchors_cost(self, positions_m: Floats) -> float:
        """The anchors that the positions need."""
        if not (self.star and self.case.anchor_cost):
            return 0.0
        ends_m = positions_m[:, None] + self.star.lines_m
        return self.case.anchor_cost * len(
            Moorings.of(0.0, ends_m, SAME_ANCHOR_M * self.case.rules.moored.shared).anchors_m
        )

    def with_anchors(self, surrogate: Surrogate) -> Surrogate:
        """The surrogate with the cost of anchors, which is the same for every layout unless they are shared."""
        if not (self.star and self.case.anchor_cost):
            return surrogate
        anchor_gwh, lines_m = self.case.anchor_cost / self.per_gwh, np.array(self.star.lines_m, order="C")
        if self.case.rules.moored.shared:
            return surrogate._replace(charges=surrogate.charges._replace(lines_m=lines_m, anchor_gwh=anchor_gwh))
        return surrogate._replace(gross_gwh=surrogate.gross_gwh - len(lines_m) * anchor_gwh)

    def charge_gwh(self, positions_m: Floats) -> float:
        """A layout's exact foundations and anchors, and its estimated cables."""
        shared = self.links_cost(positions_m) + self.anchors_cost(positions_m)
        return float(np.nansum(self.position_costs(positions_m)) + shared) / self.per_gwh

    def for_objective(self, objective: str, positions_m: Floats, aep_gwh: float) -> "Pricing":
        """The same with a GWh at its worth. A least cost of energy is a greatest value at a price of that very cost."""
        economics = self.case.economics
        assert economics is not None
        price = economics.price_per_mwh
        if objective == "lcoe":
            price = account(economics, len(positions_m), aep_gwh, layout=self.charge_gwh(positions_m)).lcoe_per_mwh
        return replace(self, per_gwh=economics.sold_mwh(1.0) * (price or 1.0))


def _filled(values: Floats) -> Floats:
    """Each missing value replaced by the nearest that is known."""
    from scipy.ndimage import distance_transform_edt

    if np.isfinite(values).all():
        return values
    return np.asarray(
        values[tuple(distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True))]
    )


def _lacking_gwh(evaluator: Evaluator, site: LocalSite, x: Floats, y: Floats) -> Floats:
    """How much less a lone turbine yields at each node than in the site's mean wind."""
    from scipy.interpolate import RegularGridInterpolator

    few_x, few_y = (np.linspace(axis[0], axis[-1], _WIND_NODES) for axis in (x, y))
    points_m = np.stack(np.meshgrid(few_x, few_y), axis=-1).reshape(-1, 2) + site.offset_m
    gross_gwh = _filled(evaluator.local_gross_gwh(points_m).sum(axis=1).reshape(_WIND_NODES, _WIND_NODES))
    nodes_m = np.stack(np.meshgrid(y, x, indexing="ij"), axis=-1)
    return np.asarray(evaluator.gross_gwh.sum() - RegularGridInterpolator((few_y, few_x), gross_gwh)(nodes_m))


def with_charges(
    surrogates: list[Surrogate], evaluator: Evaluator, site: LocalSite, pricing: Pricing | None
) -> list[Surrogate]:
    """The surrogates with the charges of the wind map and of the costs."""
    west, south, east, north = site.area.bounds
    cell_m = max(east - west, north - south) / _NODES
    x, y = np.arange(west, east + 2 * cell_m, cell_m), np.arange(south, north + 2 * cell_m, cell_m)
    charges_gwh = np.zeros((len(y), len(x)))
    if evaluator.case.climate.wind_map:
        charges_gwh += _lacking_gwh(evaluator, site, x, y)
    if pricing:
        costs = pricing.position_costs(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))
        charges_gwh += _filled(costs.reshape(charges_gwh.shape)) / pricing.per_gwh
    link_gwh_per_m = pricing.link_cost_per_m / pricing.per_gwh if pricing else 0.0
    least_gwh = float(charges_gwh.min())
    charges = Charges(
        (charges_gwh - least_gwh).astype(np.float32),
        west,
        south,
        cell_m,
        float(link_gwh_per_m),
        np.zeros((0, 2)),
        0.0,
        0.0,
    )
    if np.ptp(charges_gwh) < 1e-9 * evaluator.gross_gwh.sum() and not link_gwh_per_m:
        charges = surrogates[0].charges  # The search is then the very one for AEP.
    return [one._replace(charges=charges, gross_gwh=one.gross_gwh - least_gwh) for one in surrogates]
