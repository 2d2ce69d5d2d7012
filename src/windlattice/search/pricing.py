"""Costs and the wind map as penalties in GWh a year, so that one score serves all objectives."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from windlattice.energy.evaluator import Evaluator
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.cost import Cost
from windlattice.model.inputs.money import Economics
from windlattice.model.inputs.moorings import SAME_ANCHOR_M, MooringPattern, Moorings
from windlattice.search.constraints.site import LocalSite
from windlattice.search.neighbour_penalty import NeighbourPenalty
from windlattice.search.surrogate.penalties import NO_PENALTIES, Penalties, tree_length_m

_NODES = 600
"""The raster of penalties has this many cells along the site's longer side."""
_FEW_NODES = 40
"""The wind map and the neighbours' loss are expensive and smooth, so they are worked out at this many nodes a side."""
_EVEN = 1e-9
"""Penalties that differ by less than this share of a turbine's gross energy are the same everywhere."""
_LARGEST_PENALTY_GWH = 1e30
"""The kernels add penalties in single precision, which ends at 3e38."""


@dataclass(frozen=True)
class Pricing:
    """The costs that the search counts, for positions in the local frame. By default there are none."""

    costs: tuple[Cost, ...] = ()
    offset_m: Floats = field(default_factory=lambda: np.zeros(2))
    """The local frame's origin in the working CRS."""
    substations_m: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Where the substations are expected, in the working CRS."""
    money_per_gwh: float = 1.0
    """What one more GWh a year is worth."""
    mooring_pattern: MooringPattern | None = None
    shares_anchors: bool = False

    @property
    def link_gwh_per_m(self) -> float:
        """The penalty for a metre of the shortest tree through the turbines."""
        return sum(cost.per_link_m for cost in self.costs) / self.money_per_gwh

    @property
    def anchor_gwh(self) -> float:
        """The penalty for one anchor."""
        return sum(cost.per_anchor for cost in self.costs) / self.money_per_gwh

    def position_penalties_gwh(self, positions_m: Floats) -> Floats:
        """The penalty for each position; NaN where a cost is not known."""
        summed = np.zeros(len(positions_m))
        for cost in self.costs:
            summed += cost.per_position(positions_m + self.offset_m, self.substations_m)
        return summed / self.money_per_gwh

    def links_gwh(self, positions_m: Floats) -> float:
        """The penalty for how far apart the turbines stand."""
        if not self.link_gwh_per_m:
            return 0.0
        x, y = np.array(positions_m.T, order="C")
        return self.link_gwh_per_m * tree_length_m(x, y)

    def anchors_gwh(self, positions_m: Floats) -> float:
        """The penalty for the anchors."""
        if self.mooring_pattern is None or not self.anchor_gwh:
            return 0.0
        ends_m = positions_m[:, None] + self.mooring_pattern.lines_m
        same_m = SAME_ANCHOR_M if self.shares_anchors else 0.0
        return self.anchor_gwh * len(Moorings.of(0.0, ends_m, same_m).anchors_m)

    def penalty_gwh(self, positions_m: Floats) -> float:
        """The penalty for all costs that depend on the layout."""
        positions_gwh = float(np.nansum(self.position_penalties_gwh(positions_m)))
        return positions_gwh + self.links_gwh(positions_m) + self.anchors_gwh(positions_m)

    def total_cost(self, positions_m: Floats) -> float:
        """All costs of a layout in money, as the search counts them."""
        per_turbine = sum(cost.per_turbine for cost in self.costs)
        return self.penalty_gwh(positions_m) * self.money_per_gwh + len(positions_m) * per_turbine

    def with_anchors(self, penalties: Penalties) -> Penalties:
        """The penalties with those for anchors, which are the same for every layout unless they are shared."""
        if self.mooring_pattern is None or not self.anchor_gwh:
            return penalties
        lines_m = np.array(self.mooring_pattern.lines_m, order="C")
        if self.shares_anchors:
            return penalties._replace(lines_m=lines_m, anchor_gwh=self.anchor_gwh)
        return penalties._replace(fixed_gwh=penalties.fixed_gwh + len(lines_m) * self.anchor_gwh)

    def for_value(self, economics: Economics) -> "Pricing":
        """The same, with energy at its price."""
        return replace(self, money_per_gwh=economics.revenue(1.0))

    def for_lcoe(self, economics: Economics, positions_m: Floats, aep_gwh: float) -> "Pricing":
        """The same, with energy at its cost in a typical layout.

        The layout with the least cost of energy is the one with the greatest value at a price of that very cost.
        """
        price_per_mwh = economics.lcoe_per_mwh(aep_gwh, self.total_cost(positions_m)) or 1.0
        return replace(self, money_per_gwh=economics.sold_mwh(1.0) * price_per_mwh)


def _filled(values: Floats) -> Floats:
    """Each missing value replaced by the nearest that is known."""
    if np.isfinite(values).all():
        return values
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return np.asarray(values[tuple(nearest)])


class PenaltyRaster:
    """The square raster on which the kernels read the penalty for a position. It covers a site."""

    def __init__(self, evaluator: Evaluator, site: LocalSite, neighbours: NeighbourPenalty | None = None) -> None:
        west, south, east, north = site.area.bounds
        self.cell_m = max(east - west, north - south) / _NODES
        self.x = np.arange(west, east + 2 * self.cell_m, self.cell_m)
        self.y = np.arange(south, north + 2 * self.cell_m, self.cell_m)
        self.gross_gwh = float(evaluator.gross_gwh.sum())
        self.energy_gwh = np.zeros((len(self.y), len(self.x)))
        """How much less a lone turbine yields at each node than in the mean wind, and what it takes from neighbours."""
        if evaluator.case.climate.wind_map:
            local_gwh = self._sampled(lambda points_m: evaluator.local_gross_gwh(points_m + site.offset_m).sum(axis=1))
            self.energy_gwh += self.gross_gwh - local_gwh
        if neighbours:
            self.energy_gwh += self._sampled(neighbours.at_points_gwh)

    def _sampled(self, smooth: Callable[[Floats], Floats]) -> Floats:
        """A smooth function of points at every node, interpolated from a few."""
        from scipy.interpolate import RegularGridInterpolator

        few_x = np.linspace(self.x[0], self.x[-1], _FEW_NODES)
        few_y = np.linspace(self.y[0], self.y[-1], _FEW_NODES)
        points_m = np.stack(np.meshgrid(few_x, few_y), axis=-1).reshape(-1, 2)
        values = smooth(points_m).reshape(_FEW_NODES, _FEW_NODES)
        nodes_m = np.stack(np.meshgrid(self.y, self.x, indexing="ij"), axis=-1)
        return np.asarray(RegularGridInterpolator((few_y, few_x), _filled(values))(nodes_m))

    def penalties(self, pricing: Pricing) -> Penalties:
        """The penalties for the wind map, the neighbours and the costs, as the kernels read them."""
        penalties_gwh = self.energy_gwh
        if pricing.costs:
            nodes_m = np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)
            penalties_gwh = penalties_gwh + _filled(
                pricing.position_penalties_gwh(nodes_m).reshape(penalties_gwh.shape)
            )
        if not max(abs(penalties_gwh).max(), pricing.anchor_gwh, pricing.link_gwh_per_m) < _LARGEST_PENALTY_GWH:
            raise InputError(
                "The costs are not known, or are out of all proportion to energy-price; check their units."
            )
        least_gwh = float(penalties_gwh.min())
        if np.ptp(penalties_gwh) < _EVEN * self.gross_gwh and not pricing.link_gwh_per_m:
            return NO_PENALTIES._replace(fixed_gwh=least_gwh)  # The search is then the very one for AEP.
        return NO_PENALTIES._replace(
            gwh=(penalties_gwh - least_gwh).astype(np.float32),
            west_m=float(self.x[0]),
            south_m=float(self.y[0]),
            cell_m=self.cell_m,
            link_gwh_per_m=float(pricing.link_gwh_per_m),
            fixed_gwh=least_gwh,
        )
