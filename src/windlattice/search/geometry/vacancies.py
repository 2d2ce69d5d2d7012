"""The intersections of a layout's grid that hold no turbine."""

from windlattice.search.geometry.grids import nearest_intersection
from windlattice.search.geometry.outline import Outline, intersections
from windlattice.search.values import Candidate, Grid


def reserved_indices(outline: Outline, grid: Grid) -> list[tuple[int, int]]:
    """The indices of the intersections that are reserved for substations."""
    return [nearest_intersection(grid, x, y) for x, y in outline.reserved_m]


def free_indices(outline: Outline, candidate: Candidate) -> list[list[int]]:
    """The indices of the usable intersections that are neither occupied nor reserved."""
    taken = set(map(tuple, candidate.occupied.tolist()))
    usable = intersections(outline, candidate.grid).tolist()
    return [index for index in usable if tuple(index) not in taken]
