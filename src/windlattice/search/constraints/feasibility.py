"""The test of a move, which puts all constraints between turbines together, and making that move.

Every annealer and every first layout off the search for grids goes through here. A new constraint between turbines gets
a module beside this one, a field in `Freedom`, and a line in `is_feasible_beside_others`.
"""

from windlattice.compiling.jit import inlined, lean
from windlattice.search.constraints.locations import NOWHERE_M, Spot, Spots
from windlattice.search.constraints.mooring_lines import lines_keep_clear
from windlattice.search.constraints.pattern import Freedom
from windlattice.search.constraints.spacing import has_room, rim_of
from windlattice.search.constraints.turbulence import share_wear, suits_class
from windlattice.search.constraints.zones import mask_at, suits_zones


@inlined
def keeps_distances(freedom: Freedom, spots: Spots, spot: Spot) -> bool:
    """Whether a spot was found, and obeys the constraints that hold for each pair of points by itself."""
    return has_room(freedom, spots, spot) and lines_keep_clear(freedom.cell.moorings, spots, spot)


@inlined
def is_feasible_beside_others(freedom: Freedom, spots: Spots, slot: int, spot: Spot) -> bool:
    """Whether the lifted point of a slot obeys all constraints at a spot, but for the counts of zones.

    This suits a layout that is built up in any order, since only its last turbine shows whether the counts are met.
    """
    if not keeps_distances(freedom, spots, spot):
        return False
    is_substation = slot >= freedom.n_turbines
    return is_substation or suits_class(freedom.wear, freedom.n_turbines, spots, spot)


@inlined
def may_stand(freedom: Freedom, spots: Spots, slot: int, spot: Spot) -> bool:
    """Whether the lifted point of a slot may take a spot. Substations count for no zone, and cast no wake."""
    if not is_feasible_beside_others(freedom, spots, slot, spot):
        return False
    is_substation = slot >= freedom.n_turbines
    return is_substation or suits_zones(freedom.zoning, freedom.n_turbines, spots, spot)


@inlined
def withdraw(freedom: Freedom, spots: Spots, slot: int) -> None:
    """Lift a point, if it stands."""
    if spots.x[slot] != NOWHERE_M:
        share_wear(freedom.wear, freedom.n_turbines, spots, slot, -1.0)
        spots.x[slot] = NOWHERE_M


@lean
def stand(freedom: Freedom, spots: Spots, slot: int, spot: Spot) -> None:
    """Put a lifted point on a spot."""
    spots.x[slot], spots.y[slot] = spot.x, spot.y
    spots.indices[slot, 0], spots.indices[slot, 1] = spot.k1, spot.k2
    spots.on_edge[slot] = spot.on_edge
    spots.rim[slot] = rim_of(freedom, spot)
    spots.masks[slot] = mask_at(freedom.zoning, spot.x, spot.y)
    share_wear(freedom.wear, freedom.n_turbines, spots, slot, 1.0)
