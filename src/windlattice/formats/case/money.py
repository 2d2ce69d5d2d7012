"""From the options to prices and terms."""

from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.money import Economics
from windlattice.model.options.declared import CaseOptions
from windlattice.model.options.validation import validate_costs


def economics_of(options: CaseOptions, input_log: InputLog) -> Economics | None:
    """The prices and terms, or None if none of them is given."""
    if options.lifetime is not None and options.discount_rate is not None:
        input_log.warn(*validate_costs({"turbine-cost": options.turbine_cost, "opex": options.opex}))
        return Economics(
            price_per_mwh=options.energy_price,
            lifetime_years=options.lifetime,
            discount_rate=options.discount_rate,
            turbine_cost=options.turbine_cost or 0.0,
            opex=options.opex or 0.0,
            other_losses=options.other_losses or 0.0,
        )
    terms = (options.lifetime, options.discount_rate, options.other_losses)
    prices = (options.energy_price, options.turbine_cost, options.opex)
    if any(value is not None for value in (*terms, *prices)):
        raise InputError("Prices and costs need both lifetime and discount-rate; give both.")
    return None
