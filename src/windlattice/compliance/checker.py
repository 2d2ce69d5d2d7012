"""Measuring every rule on a layout, under its pattern."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from windlattice.compliance.findings import (
    Measured,
    Requirements,
    clearance_findings,
    depth_findings,
    finding,
    radius_m,
    spacing_findings,
)
from windlattice.compliance.grids import measure_grid
from windlattice.compliance.moorings import measure_moorings
from windlattice.compliance.perimeter import measure_perimeter, off_perimeter_m
from windlattice.compliance.rows import measure_rows
from windlattice.model.arrays import Floats
from windlattice.model.lattice import Lattice, Rows
from windlattice.model.layout import Layout
from windlattice.model.moorings import Moorings
from windlattice.model.outcome import Finding, Verdict
from windlattice.model.rules import Rules

DEFAULT_TOLERANCE_M = 0.5
_AS_BUILT_M = (25.0, 50.0, 100.0)
"""Tolerances at which another pattern is looked for too, since built farms are micro-sited."""
_BY_CHANCE = 1e-3
_LEAST_INNER = 6
_STRAYS = 0.1
"""A layout with no more than this share of its turbines out of line is a grid with faults, and no other pattern."""


def _substation_room(layout: Layout, needs: Requirements, rows: Rows | None) -> Iterator[Finding]:
    """Off the grid, a substation needs a place where a turbine could stand."""
    if not (needs.rules.n_substations and needs.site):
        return
    spacing_m, wanted = needs.rules.min_spacing_m - 0.01, needs.rules.n_substations
    keep_off = [(zone.geometry, zone.buffer_m) for zone in needs.exclusions]
    keep_off += [(shapely.MultiPoint(farm.layout.positions_m), farm.distance_m) for farm in needs.neighbours]
    keep_off += [(shapely.MultiPoint(layout.positions_m), spacing_m), (needs.site.area.boundary, needs.rules.setback_m)]
    room = needs.site.area.buffer(0.01) - shapely.union_all(
        [one.buffer(by_m - 0.01 if by_m else -0.01) for one, by_m in keep_off]
    )
    if rows:
        corners_m = shapely.get_coordinates(needs.site.area.envelope)
        numbers, reach_m = rows.numbers(corners_m), np.linalg.norm(corners_m - rows.origin_m, axis=1).max()
        middles_m = rows.origin_m + np.outer(
            np.arange(np.floor(numbers.min()), numbers.max() + 1), rows.pitch_m * rows.axes[1]
        )
        lines = shapely.multilinestrings(
            shapely.linestrings(middles_m[:, None] + np.outer([-reach_m, reach_m], rows.axes[0]))
        )
        room = room & lines.buffer(needs.rules.micro_siting_m + 1.0)
    places_m, count = shapely.get_coordinates(room.segmentize(spacing_m / 4)), 0
    while len(places_m) and count < wanted:
        count, places_m = count + 1, places_m[np.hypot(*(places_m - places_m[places_m[:, 0].argmin()]).T) >= spacing_m]
    yield finding(
        "substations",
        f"room for {wanted}",
        "there is" if count == wanted else f"room for {count}",
        count < wanted,
        layout,
    )


def _measure(layout: Layout, needs: Requirements, tolerance_m: float, claimed: Lattice | Rows | None) -> Measured:
    pattern, grid = needs.rules.pattern, claimed if isinstance(claimed, Lattice) else None
    if pattern == "perimeter":
        return measure_perimeter(layout, needs, tolerance_m, grid)
    if pattern == "grid":
        measured = measure_grid(layout, needs, tolerance_m, grid, np.empty((0, 2)))
    elif pattern == "rows":
        measured = measure_rows(layout, needs, tolerance_m, claimed if isinstance(claimed, Rows) else None)
    else:
        measured = Measured([], np.zeros(len(layout)))
    everyone = np.ones(len(layout), bool)
    spacing = spacing_findings("min-spacing", "turbines", needs.spacing_m, layout, everyone, everyone)
    room = () if pattern == "grid" else _substation_room(layout, needs, measured.rows)
    return replace(measured, findings=[*measured.findings[:1], *spacing, *measured.findings[1:], *room])


def _is_telling(layout: Layout, measured: Measured, tolerance_m: float) -> bool:
    """Whether a layout fits a pattern in a way that chance would not give."""
    if not measured.findings[0].ok:
        return False
    if measured.rows:
        share = min(2 * max(measured.residuals_m.max(), 0.1) / measured.rows.pitch_m, 1)
        n_families = (4 * radius_m(layout.positions_m) / measured.rows.pitch_m) ** 2 + 1
        return bool(n_families * share ** (len(layout) - 3) < _BY_CHANCE)
    n_inner = len(layout) - measured.n_on_perimeter
    if measured.grid is None or n_inner < _LEAST_INNER:
        return 4 * n_inner < len(layout) > 4 * _LEAST_INNER
    cell_m2 = measured.grid.r1_m * measured.grid.lane_widths_m[0]
    share, n_grids = min(math.pi * tolerance_m**2 / cell_m2, 1), (4 * radius_m(layout.positions_m) ** 2 / cell_m2) ** 3
    return 2 * measured.n_on_perimeter > n_inner and n_grids * share ** (n_inner - 3) < _BY_CHANCE


def _other_pattern(layout: Layout, needs: Requirements, tolerance_m: float, off_grid_m: Floats) -> str | None:
    """A statement that a layout which is on no grid fits another pattern, if it does."""
    leeway_m = tolerance_m + needs.rules.micro_siting_m
    for within_m in (leeway_m, *(one for one in _AS_BUILT_M if leeway_m < one and (off_grid_m > one).mean() > _STRAYS)):
        has_perimeter = 4 * (off_perimeter_m(layout.positions_m, needs) <= within_m).sum() > len(layout)
        for pattern in ("perimeter", "rows") if has_perimeter else ("rows",):
            rules = Rules(needs.rules.min_spacing_m, needs.rules.setback_m, pattern=pattern)
            measured = _measure(layout, replace(needs, rules=rules), within_m, None)
            if _is_telling(layout, measured, within_m):
                return (
                    f"The layout is on no grid, but fits the pattern {pattern} to within "
                    f"{measured.residuals_m.max():.1f} m; check it with --pattern {pattern} --tolerance {within_m:g}m."
                )
    return None


def check_layout(
    layout: Layout,
    needs: Requirements,
    tolerance_m: float = DEFAULT_TOLERANCE_M,
    claimed: Lattice | Rows | None = None,
    moorings: Moorings | None = None,
) -> Verdict:
    """Fit the pattern and measure each rule. `claimed` and `moorings` are what the layout was made with."""
    measured, pattern = _measure(layout, needs, tolerance_m, claimed), needs.rules.pattern
    advice = None
    if pattern == "grid" and len(measured.findings[0].turbines) > max(_STRAYS * len(layout), 2):
        advice = _other_pattern(layout, needs, tolerance_m, measured.residuals_m)
    findings = [*measured.findings, *clearance_findings(layout, needs), *depth_findings(layout, needs)]
    if needs.rules.mooring:
        # A few turbines may also fit a coarser grid than the one that their anchors are shared on.
        grid = claimed if isinstance(claimed, Lattice) else measured.grid
        moorings, on_lines = measure_moorings(layout, needs, tolerance_m, grid, moorings)
        findings += on_lines
    residuals_m = tuple(measured.residuals_m.tolist())
    return Verdict(measured.grid, layout.ids, residuals_m, tuple(findings), pattern, measured.rows, advice, moorings)
