"""The costs and the value of a given layout."""

from collections.abc import Callable

import numpy as np

from windlattice.api.cases import LayoutSource, evaluate, layout_of
from windlattice.compliance.checker import check_layout
from windlattice.compliance.findings import Requirements
from windlattice.model.case import Case
from windlattice.model.errors import InputError
from windlattice.model.outcome import Design
from windlattice.runs.watch import Progress


def price(
    case: Case, layout: LayoutSource, *, cables: bool = False, progress: Callable[[Progress], None] | None = None
) -> Design:
    """Any layout with its energy, depths, costs and value, as far as the case gives them.

    With `cables`, they are routed to the case's own substations. Moorings are those that `check` finds.
    """
    from windlattice.cables.routing import PATIENCE, route
    from windlattice.runs.objectives import priced

    turbines, network = layout_of(layout, case), None
    if cables and not (case.cable_types and case.substations_m):
        raise InputError("The cables of a given layout need --cable-catalogue, and --substation-at or the case's own.")
    moorings = check_layout(turbines, Requirements.of(case)).moorings if case.rules.mooring else None
    if cables:
        network = route(case, turbines, np.array(case.substations_m), moorings, PATIENCE["standard"])
    energy = evaluate(case, turbines, progress=progress)
    return priced(
        case,
        Design(turbines, energy, substations_m=case.substations_m if cables else (), cables=network, moorings=moorings),
    )
