"""The costs and the value of a given layout."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from windlattice.api.cases import case_and_layout, energy_of
from windlattice.api.sources import LayoutSource
from windlattice.compliance.checker import check_layout
from windlattice.compliance.findings import Requirements
from windlattice.model.basics.errors import InputError, warn_user
from windlattice.model.case import Case
from windlattice.model.extras import warn_of_lost_extras
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.moorings import Moorings
from windlattice.model.results.outcome import Design
from windlattice.runs.execution.monitor import Progress


def _moorings(case: Case, layout: Layout) -> Moorings | None:
    """The moorings that `check` finds, with a warning if even those cannot be laid."""
    if case.rules.mooring is None:
        return None
    verdict = check_layout(layout, Requirements.of(case))
    faults = [one for one in verdict.violations if one.rule.startswith(("mooring-", "shared-anchors"))]
    if faults:
        rules = "; ".join(f"{one.rule} requires {one.required}, but {one.measured}" for one in faults)
        warn_user(
            f"No moorings were found that obey the rules ({rules}). The anchors and their cost are those of moorings "
            "that cannot be built; see windlattice check."
        )
    return verdict.moorings


def price(
    case: Case, layout: LayoutSource, *, cables: bool = False, progress: Callable[[Progress], None] | None = None
) -> Design:
    """Compute a layout's energy, water depths, costs and value, as far as the case gives prices and data for them.

    Args:
        case: From `load_case`.
        layout: A `Layout`, a file, a DataFrame, a geometry of points, or rows (x, y) in metres in the working CRS.
        cables: Whether to route the array cables to the case's own substations, and count their cost.
        progress: The same as for `evaluate`.

    Returns:
        The design. If the case has moorings, they are those that `check` finds.
    """
    warn_of_lost_extras(case)
    case, turbines = case_and_layout(case, layout)
    return design_of(case, turbines, cables=cables, progress=progress)


def design_of(case: Case, turbines: Layout, *, cables: bool, progress: Callable[[Progress], None] | None) -> Design:
    """The same for a layout that has been read."""
    from windlattice.cables.routing import PATIENCE, route, warn_of_close_anchors
    from windlattice.runs.selection.accounts import priced

    if cables and not (case.cable_types and case.substations_m):
        raise InputError("The cables of a given layout need --cable-catalogue, and --substation-at or the case's own.")
    moorings = _moorings(case, turbines)
    design = Design(turbines, energy_of(case, turbines, progress), moorings=moorings)
    if cables:
        network = route(case, turbines, np.array(case.substations_m), moorings, PATIENCE["standard"])
        design = replace(design, substations_m=case.substations_m, cables=network)
        warn_of_close_anchors(case, design)
    return priced(case, design)
