"""What a layout was optimized for, where that is not quite the figures that are shown."""

from collections.abc import Iterator

from windlattice.model.results.outcome import Design, Outcome
from windlattice.model.results.settings import Settings
from windlattice.runs.selection.objective_bounds import shown_merit

_GOALS = {"aep": "the most energy", "value": "the most value", "lcoe": "the least cost of energy"}


def _conditions(settings: Settings) -> str:
    """How the energy that was counted differs from the one that is shown."""
    parts = []
    if settings.direction_smoothing_deg:
        parts.append(f"in the wind smoothed over {settings.direction_smoothing_deg:g} degrees")
    if settings.neighbour_weight:
        parts.append(f"less {100 * settings.neighbour_weight:g} % of the neighbours' loss")
    return ", ".join(parts)


def _lead(design: Design, best: Design, settings: Settings) -> str:
    """By how much a design's figures are better than those of the chosen one."""
    lead = shown_merit(design, settings) - shown_merit(best, settings)
    if settings.objective == "value":
        return f"a value that is {lead:,.0f} higher"
    if settings.objective == "lcoe":
        return f"a cost of energy that is {lead:.3g} lower"
    return f"{lead:.3g} GWh more"


def _why_not_chosen(name: str, design: Design, outcome: Outcome) -> str:
    best, settings = outcome.best, outcome.settings
    opening = f"{name} shows {_lead(design, best, settings)}."
    if settings.objective != "aep" or design.counted_gwh is None or best.counted_gwh is None:
        return f"{opening} It is behind with its energy counted {_conditions(settings)}."
    return f"{opening} Counted {_conditions(settings)}, it is {best.counted_gwh - design.counted_gwh:.3g} GWh behind."


def objective_rows(outcome: Outcome) -> Iterator[tuple[str, str]]:
    """What was optimized, and why each design that shows more was not chosen; nothing if the figures say it all."""
    settings = outcome.settings
    if not settings.counts_other_energy:
        return
    goal = f"{_GOALS[settings.objective]} {_conditions(settings)}"
    if settings.direction_smoothing_deg:
        goal += "; every figure is in the wind as given"
    yield "Optimized for", goal

    rivals = {f"Alternative {at}": design for at, design in enumerate(outcome.alternatives, 1)}
    if outcome.most_energy:
        rivals["The layout with the most energy"] = outcome.most_energy
    for name, design in rivals.items():
        if shown_merit(design, settings) > shown_merit(outcome.best, settings):
            yield "Not chosen", _why_not_chosen(name, design, outcome)
