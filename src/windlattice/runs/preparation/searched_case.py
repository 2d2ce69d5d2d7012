"""The case as the search scores it, which is quicker than the case itself.

Blockage hardly changes the order of layouts, so the search leaves it out. Under an export limit, a wake costs nothing
in a wind that fills the limit anyway. So the search gives each wind speed only the weight of its time below the limit.
"""

from dataclasses import replace

import numpy as np

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.wakes.wake_model import Inflow
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.inputs.wake import NATIVE_EXPANSION, Wake

_DIRECTIONS = 47
"""So many directions are sampled. A prime number of them does not fall in with the rows of a grid."""
_LEAST_WEIGHT = 0.01
"""Every speed keeps this share of its weight, so that the search has a goal even if the limit is always filled."""


def _shares_below_limit(case: Case, positions_m: Floats) -> Floats:
    """At each speed, the share of the time in which a typical layout stays below the export limit."""
    assert case.export_limit_w is not None
    if case.wake.model not in NATIVE_EXPANSION:
        case = replace(case, wake=Wake())  # Another package's model would take too long for an estimate.
    climate = case.climate
    rows = np.unique(np.linspace(0, len(climate.directions_deg) - 1, _DIRECTIONS).astype(int))
    inflow = Inflow(climate.directions_deg[rows], climate.speeds_ms, climate.turbulence[rows])
    evaluator = Evaluator(case)
    farm_w = evaluator.model.power_w(evaluator.farm(positions_m), inflow).sum(axis=0)
    return np.maximum((farm_w < case.export_limit_w).mean(axis=0), _LEAST_WEIGHT)


def searched_case(case: Case, typical_m: Floats) -> Case:
    """The case that the search scores. `typical_m` is any feasible layout in the working CRS."""
    if case.wake.blockage:
        case = replace(case, wake=replace(case.wake, blockage=None))
    if case.export_limit_w:
        probability = case.climate.probability * _shares_below_limit(case, typical_m)
        case = replace(case, climate=replace(case.climate, probability=probability), export_limit_w=None)
    return case
