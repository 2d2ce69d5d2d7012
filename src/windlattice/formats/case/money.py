"""From the options to prices and terms."""

from windlattice.formats.text.ledger import Ledger
from windlattice.model.errors import InputError
from windlattice.model.money import Economics
from windlattice.model.options import CaseOptions
from windlattice.model.plausibility import doubts_of_costs


def economics_of(options: CaseOptions, ledger: Ledger) -> Economics | None:
    """None if no option of money is given."""
    years, rate, price = options.lifetime, options.discount_rate, options.energy_price
    costs = options.turbine_cost, options.opex, options.other_losses
    if years is not None and rate is not None:
        ledger.warn(*doubts_of_costs({"turbine-cost": options.turbine_cost, "opex": options.opex}))
        return Economics(price, years, rate, *(one or 0.0 for one in costs))
    if any(one is not None for one in (years, rate, price, *costs)):
        raise InputError("lifetime and discount-rate go together, and the other prices need them; give both.")
    return None
