"""What a revision changed and what that cost, as rows for the summary and the report."""

from collections.abc import Iterator

from windlattice.formats.text.input_log import listed
from windlattice.model.results.outcome import Design, Outcome
from windlattice.model.results.revision import Changes


def _change(now: float, before: float, form: str, unit: str = "") -> str:
    return f"{now - before:+z{form}}{unit}, from {before:{form}}"


def _figures(best: Design, previous: Design) -> Iterator[tuple[str, str]]:
    """The change in each figure that is known for both layouts."""
    now_gwh, before_gwh = best.energy.aep_gwh, previous.energy.aep_gwh
    yield "Change in AEP", f"{_change(now_gwh, before_gwh, '.3f', ' GWh')} ({now_gwh / before_gwh - 1:+z.3%})"
    if best.energy.limited_gwh is not None:
        yield (
            "Change in exported energy",
            _change(best.energy.exported_gwh, previous.energy.exported_gwh, ".3f", " GWh"),
        )
    for name, cost in best.costs.items():
        cost_before = previous.costs.get(name)
        if cost is not None and cost_before is not None:
            yield f"Change in the cost of {name}", _change(cost, cost_before, ",.0f")
    if best.value is not None and previous.value is not None:
        yield "Change in value", _change(best.value, previous.value, ",.0f")
    if best.lcoe_per_mwh is not None and previous.lcoe_per_mwh is not None:
        yield "Change in the cost of energy", _change(best.lcoe_per_mwh, previous.lcoe_per_mwh, ".3f", " per MWh")


def revision_rows(outcome: Outcome) -> Iterator[tuple[str, str]]:
    """A label and a text for each change from the kept layout; none if no layout was kept."""
    keep = outcome.case.keep
    if keep is None:
        return
    changes = Changes.between(keep, outcome.best.layout)
    yield "Kept", f"{len(changes.kept)} of {len(keep)} turbines"
    if changes.moved_m:
        yield "Placed anew", listed(f"{name} ({moved_m:,.0f} m away)" for name, moved_m in changes.moved_m.items())
    if changes.added:
        yield "New", listed(changes.added)
    if changes.removed:
        yield "Left out", listed(changes.removed)
    if outcome.previous:
        yield from _figures(outcome.best, outcome.previous)
