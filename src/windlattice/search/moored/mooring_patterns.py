"""Drawing mooring patterns: a heading, and for shared anchors the lengths that set the grid."""

import cmath
import math

import numpy as np

from windlattice.model.case import Case
from windlattice.model.inputs.moorings import Mooring, MooringPattern
from windlattice.search.constraints.cell import CellRules, conformed, shared_grid
from windlattice.search.constraints.mooring_lines import keep_clear
from windlattice.search.constraints.site import LocalSite, lines_of
from windlattice.search.values import Grid

_TRIES_PER_MOORING_PATTERN = 40
_ON_EDGE = 0.5
"""The share of headings that put a line along or across a long edge, where the mooring pattern wastes least room."""
_LONGER_EDGE = 0.4
"""The chance that an edge is taken, as they are offered from the longest down."""
_TURNS_FROM_EDGE_DEG = (0, 90, 180, 270, 45)
_TURNED = 0.7
"""The share of the mooring patterns near another that also have another heading."""
_LENGTH_SHARES = (-0.2, 1.1)
"""Lengths are drawn from a little beyond their range and cut to it, so that its ends are often tried."""
_LENGTH_SPREADS = (0, 0.15, 0.4)
"""How much the lines of one mooring pattern differ, as a share of that range."""
_ROUNDING = 1e-9


def plain_mooring_pattern(case: Case, heading_deg: float) -> MooringPattern:
    """Without sharing, the shortest lines serve best. Where they follow the depth, the longest stands for all."""
    mooring = case.rules.moored
    radius_m = mooring.reach_m[0]
    if mooring.radius_by_depth and case.seabed:
        radius_m = mooring.radius_by_depth.most_between(*case.seabed.extremes)
    return MooringPattern(float(heading_deg), (radius_m,) * mooring.n_lines)


def _mooring_pattern_on(grid: Grid, n_lines: int) -> MooringPattern:
    """The inverse of `shared_grid`. As complex numbers north + i east, a vector's phase is its bearing."""
    a, b = complex(grid.ay, grid.ax), complex(grid.by, grid.bx)
    if n_lines == 4:
        return MooringPattern(math.degrees(cmath.phase(a + b)), (abs(a + b) / 2, abs(b - a) / 2) * 2)
    third = cmath.exp(2j * math.pi / 3)
    heading = cmath.phase(-a / third - b / third**2)
    a, b = a * cmath.exp(-1j * heading), b * cmath.exp(-1j * heading)
    second_m, third_m = -a.imag / third.imag, b.imag / third.imag
    first_m = a.real - second_m / 2
    return MooringPattern(
        math.degrees(heading), (first_m, second_m, third_m) if n_lines == 3 else (first_m, third_m, second_m) * 2
    )


def _swapped(grid: Grid) -> Grid:
    return Grid(grid.bx, grid.by, grid.ax, grid.ay, 0.0, 0.0)


def _is_allowed(mooring_pattern: MooringPattern, mooring: Mooring) -> bool:
    """Whether the lengths and the heading are within their ranges."""
    least_m, most_m = mooring.reach_m
    low_deg, high_deg = mooring.headings_deg
    has_lengths = least_m * (1 - _ROUNDING) <= min(mooring_pattern.lengths_m) and max(
        mooring_pattern.lengths_m
    ) <= most_m * (1 + _ROUNDING)
    past_low_deg = (mooring_pattern.heading_deg - low_deg + _ROUNDING) % mooring.period_deg
    return has_lengths and past_low_deg <= high_deg - low_deg + 2 * _ROUNDING


def _feasible(mooring_pattern: MooringPattern, mooring: Mooring, cell: CellRules) -> MooringPattern | None:
    """A nearby mooring pattern whose grid obeys the rules, with either of its vectors for direction 1."""
    grid = shared_grid(mooring_pattern)
    for is_swapped in (False, True):
        allowed, found = conformed(cell, _swapped(grid) if is_swapped else grid)
        if is_swapped:
            found = _swapped(found)
        near = _mooring_pattern_on(found, mooring.n_lines)
        makes_grid = np.allclose(shared_grid(near)[:4], found[:4], rtol=0, atol=1e-8)
        if allowed and makes_grid and _is_allowed(near, mooring):
            return near if keep_clear(lines_of(mooring, near), *found[:4]) else None
    return None


def _heading_deg(mooring: Mooring, site: LocalSite, rng: np.random.Generator) -> float:
    """A heading that suits one of the longest edges, or else any that is allowed."""
    low_deg, high_deg = mooring.headings_deg
    edge = min(rng.geometric(_LONGER_EDGE), len(site.long_edges_m)) - 1
    x0, y0, x1, y1 = site.long_edges_m[edge]
    turned_deg = math.degrees(math.atan2(x1 - x0, y1 - y0)) + rng.choice(_TURNS_FROM_EDGE_DEG)
    on_edge_deg = low_deg + (turned_deg - low_deg) % mooring.period_deg
    if rng.random() < _ON_EDGE and on_edge_deg <= high_deg:
        return float(on_edge_deg)
    return float(rng.uniform(low_deg, high_deg))


def _heading_near_deg(mooring: Mooring, near: MooringPattern, spread: float, rng: np.random.Generator) -> float:
    low_deg, high_deg = mooring.headings_deg
    turned_deg = near.heading_deg + spread * mooring.period_deg * rng.standard_normal()
    is_turned = rng.random() < _TURNED
    is_allowed = (turned_deg - low_deg) % mooring.period_deg <= high_deg - low_deg
    return turned_deg if is_turned and is_allowed else near.heading_deg


def _drawn(
    case: Case, site: LocalSite, rng: np.random.Generator, near: MooringPattern | None, spread: float
) -> MooringPattern | None:
    mooring = case.rules.moored
    heading_deg = _heading_deg(mooring, site, rng)
    if near:
        heading_deg = _heading_near_deg(mooring, near, spread, rng)
    if not mooring.shared:
        return plain_mooring_pattern(case, heading_deg)

    # Opposite lines are equal, so only the first few lengths are free.
    n_free = 2 if mooring.n_lines == 4 else 3
    least_m, most_m = mooring.reach_m
    if near:
        perturbations = rng.standard_normal(n_free) + rng.standard_normal()
        lengths_m = near.lengths_m[:n_free] + spread * (most_m - least_m) * perturbations
    else:
        heading_deg += mooring.period_deg * rng.integers(mooring.n_lines)
        shares = rng.uniform(*_LENGTH_SHARES) + rng.choice(_LENGTH_SPREADS) * rng.standard_normal(n_free)
        lengths_m = least_m + (most_m - least_m) * shares
    free_m = tuple(np.clip(lengths_m, least_m, most_m).tolist())
    return _feasible(MooringPattern(heading_deg, free_m * (mooring.n_lines // n_free)), mooring, site.constraints.cell)


def draw_mooring_patterns(
    case: Case,
    site: LocalSite,
    count: int,
    rng: np.random.Generator,
    near: list[MooringPattern] | None = None,
    spread: float = 0.0,
) -> list[MooringPattern]:
    """Up to `count` allowed mooring patterns: any, or within about `spread` of the range from others."""
    mooring_patterns: dict[tuple[float, ...], MooringPattern] = {}
    for attempt in range(count * _TRIES_PER_MOORING_PATTERN):
        mooring_pattern = _drawn(case, site, rng, near[attempt % len(near)] if near else None, spread)
        if mooring_pattern:
            mooring_patterns.setdefault(
                tuple(sorted(mooring_pattern.lines_m.round(3).ravel().tolist())), mooring_pattern
            )
        if len(mooring_patterns) == count:
            break
    return list(mooring_patterns.values())
