"""What a result rests on, in sentences."""

from windlattice.energy.turbulence.screening import Screening, screened_range_ms
from windlattice.model.case import Case
from windlattice.model.inputs.money import Economics
from windlattice.model.inputs.turbulence_classes import IREF_ROUNDING
from windlattice.model.results.outcome import Outcome

_WITH_NARROW_SCREENING = "0.3.0"
"""The release that screened turbulence only from the mean wind speed to twice that."""


def _wake_model(case: Case) -> str:
    wake, climate = case.wake, case.climate
    settings = []
    if wake.expansion is not None:
        symbol = "A" if wake.model == "turbopark" else "k"
        growth = f" + {wake.expansion_per_turbulence} TI" if wake.expansion_per_turbulence else ""
        settings.append(f"{symbol} = {wake.expansion}{growth}")
    if wake.superposition == "linear":
        settings.append("wakes that add linearly")
    if wake.rotor_overlap:
        settings.append("rotor overlap")
    if wake.model == "bastankhah":
        settings.append(f"ceps = {wake.ceps}")

    sentence = f"The wake model is {wake.model}"
    if settings:
        sentence += f", with {' and '.join(settings)}"
    if wake.model.startswith(("pywake", "floris", "turbopark")) or wake.expansion_per_turbulence:
        mean = "" if climate.turbulence_by_bin is None else "mean "
        sentence += f", at a {mean}turbulence intensity of {climate.turbulence_intensity:.3g}"
    return f"{sentence}. The wind has {len(climate.directions_deg)} directions and {len(climate.speeds_ms)} speeds."


def screening_correction(outcome: Outcome) -> list[str]:
    """A sentence for a result of release 0.3, if that release's range of speeds made its turbulence look too low."""
    stored_iref = outcome.best.energy.needed_iref
    if outcome.version != _WITH_NARROW_SCREENING or stored_iref is None:
        return []
    case = outcome.case
    screening = Screening(case.climate, case.turbine, case.neighbours)
    needed_iref = screening.needed_iref(outcome.best.layout.positions_m).max()
    if needed_iref <= stored_iref + IREF_ROUNDING:
        return []
    return [
        f"Release {outcome.version} screened turbulence at too few wind speeds. This layout needs an I_ref of "
        f"{needed_iref:.4f}, and not the {stored_iref:.4f} that its result shows; run windlattice check again."
    ]


def _screening(outcome: Outcome) -> str:
    case = outcome.case
    speeds = "from the mean speed to twice that"
    if outcome.version != _WITH_NARROW_SCREENING:
        least_ms, most_ms = screened_range_ms(case.turbine)
        speeds = f"from {least_ms:.1f} to {most_ms:.1f} m/s (IEC 61400-1:2005, section 11.9)"
    return (
        f"Turbulence is screened after Frandsen, {speeds}, with a mean ambient intensity of "
        f"{case.climate.turbulence_intensity:.3g}. This is not a site suitability assessment."
    )


def _cables(case: Case) -> str:
    catalogue = ", ".join(f"{cable.capacity} at {cable.cost_per_m:g}" for cable in case.cable_types)
    return (
        f"Cables (turbines carried, cost per metre): {catalogue}. "
        f"The network is {case.cable_topology}, and lengths are in plan."
    )


def _sales(economics: Economics) -> str:
    price = f" at {economics.price_per_mwh:g} per MWh" if economics.price_per_mwh else ""
    losses = f", less {100 * economics.other_losses:g} % of other losses" if economics.other_losses else ""
    return (
        f"Energy is sold{price} for {economics.lifetime_years} years{losses}, "
        f"and money is discounted by {100 * economics.discount_rate:g} % a year."
    )


def _making(outcome: Outcome) -> str:
    settings = outcome.settings
    how = f"effort {settings.effort}"
    if settings.method == "paper":
        how = f"N_theta {settings.n_theta}, delta r {settings.delta_r_m:g} m, delta theta {settings.delta_theta_deg:g}°"
    return (
        f"Made by windlattice {outcome.version} in {outcome.elapsed_s:.0f} s: "
        f"method {settings.method}, {how}, objective {settings.objective}, seed {settings.seed}."
    )


def assumptions(outcome: Outcome) -> list[str]:
    """The model, all that was assumed in reading the inputs, the prices and the settings."""
    case, best = outcome.case, outcome.best
    varies = "varies" if case.climate.wind_map else "is the same"
    losses = f"wakes and {case.wake.blockage} blockage" if case.wake.blockage else "wakes"
    sentences = [
        f"Energy is net of {losses} only, over 8760 hours, in a wind that {varies} across the site.",
        _wake_model(case),
        f"The rotor is {case.diameter_m:g} m across, at a hub height of {case.turbine.hub_height_m:g} m.",
    ]
    if case.export_limit_w:
        sentences.append(f"At most {case.export_limit_w / 1e6:g} MW is exported, and money counts only that energy.")
    if best.energy.needed_iref is not None:
        sentences += [_screening(outcome), *screening_correction(outcome)]
    if best.moorings:
        sentences.append("Moorings are geometry in plan, with no loads, no line design and no drift of the turbines.")
    sentences += case.assumptions
    if best.cables:
        sentences.append(_cables(case))
    if case.economics:
        sentences.append(_sales(case.economics))
    return [*sentences, _making(outcome)]
