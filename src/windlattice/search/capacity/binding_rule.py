"""Which rule binds, when the turbines do not fit."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from windlattice.model.areas.site_rules import position_rules, without_rule
from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.basics.optional_rules import OPTIONAL_RULES
from windlattice.model.case import Case
from windlattice.search.capacity.zone_counts import zone_capacity_error

NO_CELL = -1
"""In place of a number of turbines or intersections, where no cell at all obeys the rules."""
_LAST_RESORTS = ("mooring-radius", "min-spacing")
"""Relaxing these helps nearly always, so they are named only if no other rule helps as much."""

CapacityOf = Callable[[Case, int, float], int]
"""From a case, the turbines wanted and the longest side of a cell, to how many turbines are found to fit."""


def _without_mooring_rules(case: Case) -> Iterator[tuple[str, Case]]:
    mooring = case.rules.moored
    eased = {
        "shared-anchors": replace(mooring, shared=False),
        "mooring-heading": replace(mooring, heading_deg=None),
        "mooring-clearance": replace(mooring, clearance_m=0.0),
    }
    for flag, other in eased.items():
        if other != mooring:
            yield flag, replace(case, rules=replace(case.rules, mooring=other))
    yield "mooring-radius", replace(case, rules=replace(case.rules, mooring=None), anchor_cost=None)


def _relaxations(case: Case) -> dict[str, Case]:
    """The case without each of its rules in turn, by the rule's label. The minimum spacing is halved."""
    rules = case.rules
    relaxed = {}
    for field in rules.stated():
        if field != "micro_siting_m":  # It gives room, and takes none.
            relaxed[OPTIONAL_RULES[field].flag] = replace(case, rules=rules.without(field))
    for rule in position_rules(case):
        # Rules with one label, such as the exclusions of one file, are relaxed together.
        without = without_rule(relaxed.get(rule.label, case), rule)
        if without:
            relaxed[rule.label] = without
    if rules.mooring:
        relaxed.update(_without_mooring_rules(case))
    halved = replace(rules, min_spacing_m=rules.min_spacing_m / 2, micro_siting_m=0.0)
    relaxed["min-spacing"] = replace(case, rules=halved)
    return relaxed


def bound_by(rule: str, n_turbines: int, capacity: int, other_rules: Sequence[str] = ()) -> NoLayoutError:
    """The error for a rule that leaves `capacity` for too few turbines. Relaxing one of the `other_rules` helps too."""
    others = f" (or {', '.join(other_rules)})" if other_rules else ""
    return NoLayoutError(
        f"{n_turbines} turbines do not fit: at most {capacity} were found to fit. "
        f"The rule that binds is {rule}; relax it{others}, or ask for fewer turbines.",
        capacity,
    )


def capacity_error(
    case: Case, n_turbines: int, max_spacing_m: float, capacity: int, capacity_of: CapacityOf
) -> NoLayoutError:
    """The error for a case with `capacity` for too few, which names the rule that binds."""
    if case.zones:
        unzoned = replace(case, zones=())
        capacity = capacity_of(unzoned, n_turbines, max_spacing_m)
        if capacity < n_turbines:
            return capacity_error(unzoned, n_turbines, max_spacing_m, capacity, capacity_of)
        return zone_capacity_error(case, lambda other: capacity_of(other, n_turbines, max_spacing_m) >= n_turbines)
    wanted = 1 if capacity == NO_CELL else n_turbines
    relaxed = _relaxations(case)
    capacities = {}
    if len(relaxed) > 1:
        capacities = {label: capacity_of(other, wanted, max_spacing_m) for label, other in relaxed.items()}
    if max_spacing_m < math.inf:
        capacities["max-spacing"] = capacity_of(case, wanted, math.inf)
    helping = [label for label in capacities if capacities[label] > capacity]
    if capacity == NO_CELL:
        names = " and ".join(helping or capacities)
        return NoLayoutError(
            f"No grid obeys the rules: {names} contradict the others or each other. Relax one of them."
        )

    def rank(label: str) -> tuple[int, int]:
        resort = 1 + _LAST_RESORTS.index(label) if label in _LAST_RESORTS else 0
        return -min(capacities[label], n_turbines), resort

    helping.sort(key=rank)
    if helping:
        binding = helping[0]
    elif capacities and not capacity:
        binding = " and ".join(capacities)  # Together they close the site, and none does alone.
    else:
        binding = "min-spacing"
    return bound_by(binding, n_turbines, capacity, helping[1:])
