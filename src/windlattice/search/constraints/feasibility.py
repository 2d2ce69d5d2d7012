"""The test of a move, which puts all constraints between turbines together, and making that move.

Every annealer and every first layout off the search for grids goes through here. A new constraint between turbines gets
a module beside this one, a field in `PatternConstraints`, and a line in `is_feasible_beside_others`.
"""

from windlattice.compiling.jit import inlined_kernel, non_allocating_kernel
from windlattice.search.constraints.locations import NOWHERE_M, Location, Locations
from windlattice.search.constraints.mooring_lines import lines_keep_clear
from windlattice.search.constraints.pattern import PatternConstraints
from windlattice.search.constraints.spacing import keeps_spacing, perimeter_class_of
from windlattice.search.constraints.turbulence import share_fatigue, suits_class
from windlattice.search.constraints.zones import mask_at, suits_zones


@inlined_kernel
def keeps_distances(constraints: PatternConstraints, locations: Locations, location: Location) -> bool:
    """Whether a location was found, and obeys the constraints that hold for each pair of points by itself."""
    if not keeps_spacing(constraints, locations, location):
        return False
    return lines_keep_clear(constraints.cell.moorings, locations, location)


@inlined_kernel
def is_feasible_beside_others(
    constraints: PatternConstraints, locations: Locations, slot: int, location: Location
) -> bool:
    """Whether the lifted point of a slot obeys all constraints at a location, but for the counts of zones.

    This suits a layout that is built up in any order, since only its last turbine shows whether the counts are met.
    """
    if not keeps_distances(constraints, locations, location):
        return False
    is_substation = slot >= constraints.n_turbines
    return is_substation or suits_class(constraints.fatigue, constraints.n_turbines, locations, location)


@inlined_kernel
def is_feasible_move(constraints: PatternConstraints, locations: Locations, slot: int, location: Location) -> bool:
    """Whether the lifted point of a slot may take a location. Substations count for no zone, and cast no wake."""
    if not is_feasible_beside_others(constraints, locations, slot, location):
        return False
    is_substation = slot >= constraints.n_turbines
    return is_substation or suits_zones(constraints.zones, constraints.n_turbines, locations, location)


@inlined_kernel
def remove_point(constraints: PatternConstraints, locations: Locations, slot: int) -> None:
    """Lift a point, if it stands."""
    if locations.x[slot] != NOWHERE_M:
        share_fatigue(constraints.fatigue, constraints.n_turbines, locations, slot, -1.0)
        locations.x[slot] = NOWHERE_M


@non_allocating_kernel
def place_point(constraints: PatternConstraints, locations: Locations, slot: int, location: Location) -> None:
    """Put a lifted point on a location."""
    locations.x[slot], locations.y[slot] = location.x, location.y
    locations.indices[slot, 0], locations.indices[slot, 1] = location.k1, location.k2
    locations.on_edge[slot] = location.on_edge
    locations.perimeter_class[slot] = perimeter_class_of(constraints, location)
    locations.masks[slot] = mask_at(constraints.zones, location.x, location.y)
    share_fatigue(constraints.fatigue, constraints.n_turbines, locations, slot, 1.0)
