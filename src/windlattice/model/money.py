"""What a farm costs and earns. All money is in the user's one currency, and discounted to the start."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from windlattice.model.arrays import Floats, freeze
from windlattice.model.errors import InputError, require_count, require_positive
from windlattice.model.stored import added
from windlattice.model.units import Range

DEPTH_ROUNDING_M = 1e-3
"""What rounding may take a depth past a limit."""


@dataclass(frozen=True, eq=False)
class ByDepth:
    """A quantity that is linear in the water depth between the rows of a table."""

    depths_m: Floats
    values: Floats

    def __post_init__(self) -> None:
        depths_m, values = freeze(self, "depths_m", "The depths"), freeze(self, "values", "The values")
        if len(depths_m) < 2 or (np.diff(depths_m) <= 0).any() or depths_m[0] < 0 or values.min() < 0:
            raise InputError("The table needs two or more rows, each with a depth of its own and nothing below zero.")

    @property
    def range_m(self) -> Range:
        """The depths that it covers."""
        return float(self.depths_m[0]), float(self.depths_m[-1])

    def __call__(self, depths_m: Floats) -> Floats:
        """NaN beyond the table."""
        beyond = (depths_m < self.depths_m[0] - DEPTH_ROUNDING_M) | (depths_m > self.depths_m[-1] + DEPTH_ROUNDING_M)
        return np.where(beyond, np.nan, np.interp(depths_m, self.depths_m, self.values))

    def most_between(self, least_m: float, most_m: float) -> float:
        """The greatest value over a range of depths, or the table's least if it covers none of them."""
        return float(np.nanmax(self(np.clip(self.depths_m, least_m, most_m)), initial=self.values.min()))


@dataclass(frozen=True)
class Economics:
    """Prices and terms. `opex` is per turbine and year, and `other_losses` a share of the energy net of wakes."""

    price_per_mwh: float | None
    lifetime_years: int
    discount_rate: float
    turbine_cost: float = added(0.0)
    opex: float = added(0.0)
    other_losses: float = added(0.0)

    def __post_init__(self) -> None:
        require_positive("energy-price", self.price_per_mwh)
        require_count("lifetime", self.lifetime_years)
        require_positive("turbine-cost", self.turbine_cost, or_zero=True)
        require_positive("opex", self.opex, or_zero=True)
        for name, share in (("discount-rate", self.discount_rate), ("other-losses", self.other_losses)):
            if not 0 <= share < 1:
                raise InputError(f"{name} is {share:g}; give a fraction, such as 0.06 for 6 %.")

    @property
    def annuity_years(self) -> float:
        """The present value of 1, paid at the end of each year."""
        rate, years = self.discount_rate, self.lifetime_years
        return float((1 - (1 + rate) ** -years) / rate if rate else years)

    def sold_mwh(self, aep_gwh: float) -> float:
        """The energy that is sold over the lifetime, discounted like money."""
        return aep_gwh * 1000 * (1 - self.other_losses) * self.annuity_years

    def revenue(self, aep_gwh: float) -> float:
        """The present value of `aep_gwh`."""
        return self.sold_mwh(aep_gwh) * (self.price_per_mwh or 0.0)


class Account(NamedTuple):
    """A farm's costs by name, with its value and its cost of energy where the prices give them."""

    costs: dict[str, float]
    value: float | None
    lcoe_per_mwh: float | None


def account(economics: Economics | None, n_turbines: int, aep_gwh: float, **costs: float | None) -> Account:
    """Add the turbines and their operation to a layout's `costs`. None is a cost left out, and NaN one not known."""
    if economics:
        each = {"turbines": economics.turbine_cost, "operation": economics.opex * economics.annuity_years}
        costs = costs | {name: n_turbines * cost for name, cost in each.items() if cost}
    stated = {name: cost for name, cost in costs.items() if cost is not None}
    total = sum(stated.values())
    if economics is None or np.isnan(total):
        return Account(stated, None, None)
    value = economics.revenue(aep_gwh) - total if economics.price_per_mwh else None
    return Account(stated, value, total / economics.sold_mwh(aep_gwh) if total else None)
