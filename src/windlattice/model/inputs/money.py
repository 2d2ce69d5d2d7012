"""What a farm costs and earns. All money is in the user's one currency, and discounted to the start."""

from dataclasses import dataclass

import numpy as np

from windlattice.model.basics.arrays import Floats, freeze
from windlattice.model.basics.errors import InputError, require_count, require_positive
from windlattice.model.basics.stored import added
from windlattice.model.basics.units import Range

_DEPTH_ROUNDING_M = 1e-3
"""What rounding may take a depth past a limit."""
MOST_MONEY = 1e30
"""The limit on any price or cost. It is far beyond any currency, and keeps every sum and product finite."""
_MOST_YEARS = 1_000_000


def require_money(name: str, amount: float | None, *, or_zero: bool = False) -> None:
    """Refuse a price or a cost that is not a positive number within the limit."""
    require_positive(name, amount, or_zero=or_zero)
    if amount and not 1 / MOST_MONEY <= amount <= MOST_MONEY:
        raise InputError(f"{name} is {amount:g}; give a value from {1 / MOST_MONEY:g} to {MOST_MONEY:g}.")


@dataclass(frozen=True, eq=False)
class ByDepth:
    """A quantity that is linear in the water depth between the rows of a table."""

    depths_m: Floats
    values: Floats

    def __post_init__(self) -> None:
        depths_m = freeze(self, "depths_m", "The depths")
        values = freeze(self, "values", "The values")
        if len(depths_m) < 2 or (np.diff(depths_m) <= 0).any() or depths_m[0] < 0 or values.min() < 0:
            raise InputError("The table needs two or more rows, each with a depth of its own and nothing below zero.")
        require_money("The table's largest value", float(values.max()), or_zero=True)

    @property
    def range_m(self) -> Range:
        """The depths that it covers."""
        return float(self.depths_m[0]), float(self.depths_m[-1])

    def __call__(self, depths_m: Floats) -> Floats:
        """NaN beyond the table."""
        least_m, most_m = self.range_m
        beyond = (depths_m < least_m - _DEPTH_ROUNDING_M) | (depths_m > most_m + _DEPTH_ROUNDING_M)
        return np.where(beyond, np.nan, np.interp(depths_m, self.depths_m, self.values))

    def most_between(self, least_m: float, most_m: float) -> float:
        """The greatest value over a range of depths, or the table's least if it covers none of them."""
        return float(np.nanmax(self(np.clip(self.depths_m, least_m, most_m)), initial=self.values.min()))


@dataclass(frozen=True)
class Economics:
    """Prices and terms. `opex` is per turbine and year, and `other_losses` a share of the exported energy."""

    price_per_mwh: float | None
    lifetime_years: int
    discount_rate: float
    turbine_cost: float = added(0.0)
    opex: float = added(0.0)
    other_losses: float = added(0.0)

    def __post_init__(self) -> None:
        require_money("energy-price", self.price_per_mwh)
        require_count("lifetime", self.lifetime_years)
        if self.lifetime_years > _MOST_YEARS:
            raise InputError(f"lifetime is over the limit of {_MOST_YEARS:,} years; give one such as 25.")
        require_money("turbine-cost", self.turbine_cost, or_zero=True)
        require_money("opex", self.opex, or_zero=True)
        for name, share in (("discount-rate", self.discount_rate), ("other-losses", self.other_losses)):
            if not 0 <= share < 1:
                raise InputError(f"{name} is {share:g}; give a fraction, such as 0.06 for 6 %.")

    @property
    def annuity_years(self) -> float:
        """The present value of 1, paid at the end of each year."""
        rate = self.discount_rate
        if 1 + rate == 1:
            return float(self.lifetime_years)
        return float((1 - (1 + rate) ** -self.lifetime_years) / rate)

    def sold_mwh(self, aep_gwh: float) -> float:
        """The energy that is sold over the lifetime, discounted like money."""
        return aep_gwh * 1000 * (1 - self.other_losses) * self.annuity_years

    def revenue(self, aep_gwh: float) -> float:
        """The present value of `aep_gwh`."""
        return self.sold_mwh(aep_gwh) * (self.price_per_mwh or 0.0)

    def value(self, aep_gwh: float, total_cost: float) -> float | None:
        """Revenue less costs, if energy has a price."""
        return self.revenue(aep_gwh) - total_cost if self.price_per_mwh else None

    def lcoe_per_mwh(self, aep_gwh: float, total_cost: float) -> float | None:
        """The levelised cost of energy, if there is any cost."""
        return total_cost / self.sold_mwh(aep_gwh) if total_cost else None
