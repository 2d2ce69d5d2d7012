"""The mooring patterns that meet those of the neighbours on a grid."""

import itertools
from collections.abc import Iterator

import numpy as np

from windlattice.compliance.fitting.grid_fit import reducing
from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.inputs.moorings import Mooring, MooringPattern

_BALANCED = 1e-7


def _bearing_deg(vector_m: Floats) -> float:
    return float(np.degrees(np.arctan2(*vector_m)))


def _in_triangle(corners_m: Floats, n_lines: int) -> MooringPattern | None:
    """The first corner's mooring pattern, if three evenly spread lines from the corners meet inside the triangle."""
    from scipy.optimize import least_squares

    def pull(point_m: Floats) -> Floats:
        """Three lines are evenly spread where their unit vectors cancel."""
        lines_m = point_m - corners_m
        return np.asarray((lines_m / np.linalg.norm(lines_m, axis=1)[:, None]).sum(axis=0))

    found = least_squares(pull, corners_m.mean(axis=0), xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=30)
    if not abs(found.fun).max() < _BALANCED:
        return None
    first_m, second_m, third_m = np.linalg.norm(found.x - corners_m, axis=1).tolist()
    lengths_m = (first_m, second_m, third_m) if n_lines == 3 else (first_m, third_m, second_m) * 2
    return MooringPattern(_bearing_deg(found.x), lengths_m)


def _meeting_mooring_patterns(grid: Lattice, n_lines: int) -> Iterator[MooringPattern]:
    """Four lines meet in the middle of a cell, and three or six in a triangle of turbines."""
    short_m = reducing(grid.basis_m) @ grid.basis_m
    steps = [step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)]
    for pair in itertools.permutations(steps, 2):
        a, b = np.array(pair) @ short_m
        is_clockwise_basis = abs(np.linalg.det(pair)) == 1 and a[0] * b[1] <= a[1] * b[0]
        if not is_clockwise_basis:
            continue
        if n_lines == 4:
            half_diagonals_m = float(np.hypot(*(a + b))) / 2, float(np.hypot(*(a - b))) / 2
            yield MooringPattern(_bearing_deg(a + b), half_diagonals_m * 2)
        elif mooring_pattern := _in_triangle(np.array([(0, 0), a, b]), n_lines):
            yield mooring_pattern


def _miss_m(mooring_pattern: MooringPattern, grid: Lattice) -> float:
    """How far the steps between a mooring pattern's anchors are from being steps of the grid."""
    lines_m = mooring_pattern.lines_m[::2] if len(mooring_pattern.lengths_m) == 6 else mooring_pattern.lines_m
    steps_m = lines_m - lines_m[0]
    nearest_m = (steps_m @ np.linalg.inv(grid.basis_m)).round() @ grid.basis_m
    return float(abs(steps_m - nearest_m).max())


def shared_mooring_patterns(grid: Lattice, mooring: Mooring, tolerance_m: float) -> list[MooringPattern]:
    """The mooring patterns that share anchors on a grid and that the rules allow, each once."""
    least_m, most_m = mooring.reach_m
    low_deg, high_deg = mooring.headings_deg
    tolerance_deg = float(np.degrees(tolerance_m / least_m))
    mooring_patterns: dict[tuple[float, ...], MooringPattern] = {}
    for mooring_pattern in _meeting_mooring_patterns(grid, mooring.n_lines):
        past_low_deg = (mooring_pattern.heading_deg - low_deg + tolerance_deg) % mooring.period_deg
        has_heading = past_low_deg <= high_deg - low_deg + 2 * tolerance_deg
        has_lengths = (
            least_m - tolerance_m <= min(mooring_pattern.lengths_m)
            and max(mooring_pattern.lengths_m) <= most_m + tolerance_m
        )
        if has_heading and has_lengths and _miss_m(mooring_pattern, grid) <= tolerance_m:
            mooring_patterns.setdefault(
                tuple(np.sort(mooring_pattern.lines_m.round(), axis=0).ravel()), mooring_pattern
            )
    return list(mooring_patterns.values())
