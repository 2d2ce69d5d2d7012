"""What each step of the search counts for.

A budget is in work and not in seconds, so that a seed gives one layout on any machine. One unit is one turbine visited
by one vector of a wake, which takes a few nanoseconds. The other weights are those steps' measured times in that unit.

To measure a weight again, use one core of an idle machine, with the kernels already compiled:

1. Find the unit. Time many calls of `placement.loss_if_added` from inside a kernel, since a call from Python takes
   longer than the step, and divide the time of one by `visit`.
2. Time the step in the same way, on small and large farms, and divide by the unit. If the step has a fixed part and a
   part per item, fit a straight line.
3. Check the whole: the seconds of a `walk`, divided by the work that it returns, should be about the same for any size
   of farm, outline and wake model.

The constants from `TINY_EVALUATION` on are allowances that were chosen, not measured. Changing a weight changes where
searches stop, and so the layout that a seed gives.
"""

from windlattice.compiling.jit import inlined_kernel

SEED = 100.0
"""Bringing a fresh grid within the rules."""
PERTURBATION = 2000.0
"""Choosing a nearby grid."""
LINEAR_PROGRAMME = 1000.0
"""Setting up and solving one, apart from its constraints."""
PER_CONSTRAINT = 15.0
"""One constraint of a linear programme."""
GRID = 300.0
"""The allocations for occupying a grid."""
PER_EDGE = 2.0
"""Scanning one edge of the outline for intersections."""
PER_STRIP_EDGE = 0.5
"""Testing an intersection against one edge of a detailed outline, with those tested in vain."""
PER_COUNTED_POINT = 1.0
"""Listing one intersection, where nothing slower is done with it."""
PER_PUSHED_POINT = 3.5
"""Keeping one intersection inside the outline during a perturbation."""
PER_ZONED_POINT = 4.0
"""Finding the zones of one intersection."""
PER_NEIGHBOUR = 4.0
"""The wake of one neighbouring turbine at one intersection."""
PER_TABLE_STRENGTH = 0.6
"""Sampling one strength into a wake table."""
FILL_SHARE = 0.6
"""Filling all slots at once, as a share of scoring each in turn."""
COMMIT = 1.2
"""Lifting a turbine or putting it down, in visits."""
PER_COMPLETED_POINT = 0.25
"""Updating one intersection's estimate for one turbine as a layout is completed."""
PER_MOVED_POINT = 1 / 6
"""Updating one intersection's estimate for a move."""

EVALUATION = 2e4
"""The overhead of calling the exact model."""
PER_PAIR_AND_DIRECTION = 0.1
"""The iea37 model's work for one pair in one direction; `WakeModel.relative_cost` multiplies it."""
PER_MAPPED_BIN = 1.5
"""The probability of one bin at one turbine, from a wind map."""
TINY_EVALUATION = 1e5
"""Under a millisecond."""
AFFORDABLE = 2e8
"""Work for which someone who is waiting need not be asked: about a second."""
HISTORY = 4e8
"""The work that the exact scores in a result's history may take together."""
SCORING_PER_SEARCH = 100.0
"""A slow model may take this many times an effort's work to score the finalists."""
PER_DRAWN_SEED = 3000.0
"""An explorer draws one seed for this much of its budget, which is more than it can screen."""
PER_UNTANGLED_SEED = 40_000.0
"""The same where each seed is perturbed until its mooring lines keep clear."""


@inlined_kernel
def visit(n_turbines: int, blocks: int, n_directions: int) -> float:
    """Scoring one intersection against a farm whose wakes are typically `blocks` vectors wide."""
    return n_turbines * (0.25 + blocks) + n_directions / 8


@inlined_kernel
def sweep(n_turbines: int, n_points: int) -> float:
    """Finding the best-looking free intersection for each turbine."""
    return n_turbines * (n_points - n_turbines + 10) / 5


def step(n_turbines: int) -> float:
    """A typical step of a walk."""
    return 4.0 * n_turbines * (n_turbines + 40)


def evaluation(n_targets: int, n_sources: int, n_directions: int, relative_cost: float) -> float:
    """One evaluation by the exact model. Neighbours are sources of wakes, and targets too if their Ct matters."""
    return EVALUATION + PER_PAIR_AND_DIRECTION * relative_cost * n_directions * n_targets * (n_sources + 20)


@inlined_kernel
def off_grid_visit(n_turbines: int, n_neighbours: int, blocks: int, n_directions: int) -> float:
    """Scoring one position that is on no lattice, so that each wake is interpolated."""
    return (n_turbines + n_neighbours) * (1.5 + 1.5 * blocks) + n_directions / 8


@inlined_kernel
def proposal(n_turbines: int) -> float:
    """Drawing a position that the rules allow, and measuring its distance from the others."""
    return 30 + n_turbines / 8
