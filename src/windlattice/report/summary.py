"""A result in brief, as rows of a label and a text. The command prints them, and a notebook shows them."""

from collections.abc import Iterator

from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.inputs.turbulence_classes import class_in_words
from windlattice.model.results.outcome import Design, Energy, Outcome, Verdict
from windlattice.report.objective import objective_rows
from windlattice.report.revision import revision_rows


def _energy_rows(energy: Energy) -> Iterator[tuple[str, str]]:
    yield "Turbines", str(len(energy.turbine_gwh))
    yield "AEP", f"{energy.aep_gwh:.3f} GWh (gross {energy.gross_aep_gwh:.3f})"
    split = f" (internal {energy.internal_loss_percent:.2f}, external {energy.external_loss_percent:.2f})"
    yield "Wake loss", f"{energy.wake_loss_percent:z.2f} %{split if energy.external_loss_percent else ''}"
    if energy.unblocked:
        yield "Blockage loss", f"{energy.blockage_loss_percent:z.2f} %"
    if energy.limited_gwh is not None:
        yield "Exported", f"{energy.exported_gwh:.3f} GWh (the export limit takes {energy.export_loss_percent:.2f} %)"
    for farm in energy.neighbours or ():
        loss = f"{farm.loss_gwh:z.3f} GWh ({farm.loss_percent:z.2f} % of its gross)"
        yield "Neighbour's loss", f"{farm.name} loses {loss} to us, and gives {farm.aep_gwh:.3f}"
    yield "Expected power per turbine", f"{energy.power_per_turbine_mw:.4f} MW"
    if energy.needed_iref is not None:
        yield "Turbulence", f"needs an I_ref of {energy.needed_iref:.4f}, {class_in_words(energy.needed_iref)}"


def _grid_rows(grid: Lattice | None) -> Iterator[tuple[str, str]]:
    if grid:
        yield "Grid spacings", f"r1 {grid.r1_m:.1f} m, r2 {grid.r2_m:.1f} m"
        yield "Grid angles", f"theta1 {grid.theta1_deg:z.2f}, theta2 {grid.theta2_deg:z.2f} degrees from east"
        yield "Bearings", "{:.2f} and {:.2f} degrees from grid north".format(*grid.bearings_deg)
        yield "Lane widths", "{:.1f} and {:.1f} m between centres; {:.1f} m on the diagonal".format(*grid.lane_widths_m)


def pattern_rows(verdict: Verdict, grid: Lattice | None, rows: Rows | None) -> Iterator[tuple[str, str]]:
    """The pattern, with its grid or rows."""
    if verdict.pattern != "grid":
        yield "Pattern", verdict.pattern
    yield from _grid_rows(grid)
    if rows:
        yield "Rows", f"{rows.pitch_m:.1f} m apart, on {rows.bearing_deg:.2f} degrees from grid north"
    yield from (("Clear lanes", one.measured) for one in verdict.findings if one.rule == "clear-lanes")


def _money_rows(design: Design) -> Iterator[tuple[str, str]]:
    depths_m = [depth_m for depth_m in design.depths_m or () if depth_m is not None]
    if depths_m:
        yield "Depth", f"{min(depths_m):.1f} to {max(depths_m):.1f} m, mean {sum(depths_m) / len(depths_m):.3f}"
    if design.moorings:
        heading_deg, anchors_m, lines = design.moorings.heading_deg, design.moorings.anchors_m, design.moorings.lines
        yield "Moorings", f"{len(lines)} lines to {len(anchors_m)} anchors, on {heading_deg:.2f} degrees"
    if design.cables:
        yield "Cables", f"{design.cables.length_km:.2f} km"
    for name, cost in design.costs.items():
        yield f"Cost of {name}", "not known" if cost is None else f"{cost:,.0f}"
    if design.value is not None:
        yield "Value", f"{design.value:,.0f}"
    if design.lcoe_per_mwh is not None:
        yield "Cost of energy", f"{design.lcoe_per_mwh:.3f} per MWh, from the costs that are given"


def unchecked_rules(verdict: Verdict) -> str:
    """The names of the rules that could not be checked."""
    return ", ".join(dict.fromkeys(finding.rule for finding in verdict.unchecked))


def _rules_in_brief(verdict: Verdict) -> str:
    if not verdict.ok:
        return "BROKEN"
    return f"none is broken; not checked: {unchecked_rules(verdict)}" if verdict.unchecked else "all hold"


def design_rows(design: Design) -> list[tuple[str, str]]:
    """The energy and the money of a design."""
    return [*_energy_rows(design.energy), *_money_rows(design)]


def outcome_rows(outcome: Outcome) -> list[tuple[str, str]]:
    """The summary of a run."""
    best = outcome.best
    rows = [
        ("Case", outcome.case.name),
        *_energy_rows(best.energy),
        *objective_rows(outcome),
        *pattern_rows(outcome.verdict, best.grid, best.rows),
        *_money_rows(best),
        *revision_rows(outcome),
        *(("Zone", f"{one.measured}, for {one.required}") for one in outcome.verdict.findings if one.rule == "zone"),
    ]
    if outcome.counts:
        rows.append(("Counts tried", ", ".join(str(count.n_turbines) for count in outcome.counts)))
    if outcome.most_energy:
        rows.append(("AEP given up", f"{outcome.most_energy.energy.exported_gwh - best.energy.exported_gwh:.3f} GWh"))
    rows.append(("Rules", _rules_in_brief(outcome.verdict)))
    return rows
