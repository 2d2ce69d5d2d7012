"""Measuring every rule on a layout, under its pattern."""

import math
from dataclasses import replace

import numpy as np

from windlattice.compliance.consent import keep_findings, listed_findings, zone_findings
from windlattice.compliance.findings import (
    Measured,
    Requirements,
    ellipse_findings,
    position_findings,
    radius_m,
    spacing_findings,
    turbulence_findings,
)
from windlattice.compliance.grids import measure_grid
from windlattice.compliance.moorings import measure_moorings
from windlattice.compliance.perimeter import is_on_perimeter, measure_perimeter, off_perimeter_m
from windlattice.compliance.rows import measure_rows
from windlattice.compliance.substations import substation_room
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.choices import Pattern
from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.moorings import Moorings
from windlattice.model.inputs.rules import Rules
from windlattice.model.results.outcome import Verdict

DEFAULT_TOLERANCE_M = 0.5
_AS_BUILT_M = (25.0, 50.0, 100.0)
"""Tolerances at which another pattern is looked for too, since built farms are micro-sited."""
_BY_CHANCE = 1e-3
"""A fit tells something if random positions would give one as good less often than this."""
_FREE_TURBINES = 3
"""Any three turbines fit some grid, or some rows."""
_FINEST_MISS_M = 0.1
_LEAST_INNER = 6
"""Fewer turbines inside a perimeter show no grid."""
_FEW = 0.25
"""This share of the turbines is the least that makes a perimeter, and the most that an inner scatter may hold."""
_OUTLIERS = 0.1
"""A layout with no more than this share of its turbines out of line is a grid with faults, and no other pattern."""


def measure_pattern(
    layout: Layout, requirements: Requirements, tolerance_m: float, claimed: Lattice | Rows | None
) -> Measured:
    """The rules of the pattern, with the spacing and the room for substations."""
    pattern = requirements.rules.pattern
    claimed_grid = claimed if isinstance(claimed, Lattice) else None
    claimed_rows = claimed if isinstance(claimed, Rows) else None
    if pattern == "perimeter":
        return measure_perimeter(layout, requirements, tolerance_m, claimed_grid)
    if pattern == "grid":
        measured = measure_grid(layout, requirements, tolerance_m, claimed_grid, np.empty((0, 2)))
    elif pattern == "rows":
        measured = measure_rows(layout, requirements, tolerance_m, claimed_rows)
    else:
        measured = Measured([], np.zeros(len(layout)))

    everyone = np.ones(len(layout), bool)
    alignment, others = measured.findings[:1], measured.findings[1:]
    spacing = spacing_findings("min-spacing", "turbines", requirements.spacing_m, layout, everyone, everyone)
    findings = [*alignment, *spacing, *others]
    if not requirements.rules.has_grid:
        findings += substation_room(layout, requirements, measured.rows)
    return replace(measured, findings=findings)


def _chance_of_rows(layout: Layout, rows: Rows, miss_m: float) -> float:
    """About how many families of such rows random positions would fit as well."""
    share_of_area = min(2 * max(miss_m, _FINEST_MISS_M) / rows.pitch_m, 1)
    n_families = (4 * radius_m(layout.positions_m) / rows.pitch_m) ** 2 + 1
    return float(n_families * share_of_area ** (len(layout) - _FREE_TURBINES))


def _chance_of_grid(layout: Layout, grid: Lattice, n_on_grid: int, tolerance_m: float) -> float:
    """About how many such grids so many random positions would fit as well."""
    cell_m2 = grid.r1_m * grid.lane_widths_m[0]
    share_of_area = min(math.pi * tolerance_m**2 / cell_m2, 1)
    n_grids = (4 * radius_m(layout.positions_m) ** 2 / cell_m2) ** 3
    return float(n_grids * share_of_area ** (n_on_grid - _FREE_TURBINES))


def _is_telling(layout: Layout, measured: Measured, tolerance_m: float) -> bool:
    """Whether a layout fits rows or a perimeter in a way that chance would not give."""
    if not measured.findings[0].ok:
        return False
    if measured.rows:
        return _chance_of_rows(layout, measured.rows, measured.residuals_m.max()) < _BY_CHANCE
    n_inner = len(layout) - measured.n_on_perimeter
    if measured.grid is None or n_inner < _LEAST_INNER:
        # No inner grid can be told, so nearly all turbines of a large farm must be on the perimeter.
        return max(n_inner, _LEAST_INNER) < _FEW * len(layout)
    has_perimeter = 2 * measured.n_on_perimeter > n_inner
    return has_perimeter and _chance_of_grid(layout, measured.grid, n_inner, tolerance_m) < _BY_CHANCE


def _other_pattern(layout: Layout, requirements: Requirements, tolerance_m: float, off_grid_m: Floats) -> str | None:
    """A statement that a layout which is on no grid fits another pattern, if it does."""
    allowance_m = tolerance_m + requirements.rules.micro_siting_m
    wider_m = [one_m for one_m in _AS_BUILT_M if allowance_m < one_m and (off_grid_m > one_m).mean() > _OUTLIERS]
    for within_m in (allowance_m, *wider_m):
        patterns: list[Pattern] = ["rows"]
        if (off_perimeter_m(layout.positions_m, requirements) <= within_m).mean() > _FEW:
            patterns.insert(0, "perimeter")
        for pattern in patterns:
            rules = Rules(requirements.rules.min_spacing_m, requirements.rules.setback_m, pattern=pattern)
            measured = measure_pattern(layout, replace(requirements, rules=rules), within_m, None)
            if _is_telling(layout, measured, within_m):
                return (
                    f"The layout is on no grid, but fits the pattern {pattern} to within "
                    f"{measured.residuals_m.max():.1f} m; check it with --pattern {pattern} --tolerance {within_m:g}m."
                )
    return None


def check_layout(
    layout: Layout,
    requirements: Requirements,
    tolerance_m: float = DEFAULT_TOLERANCE_M,
    claimed: Lattice | Rows | None = None,
    moorings: Moorings | None = None,
) -> Verdict:
    """Fit the pattern and measure each rule. `claimed` and `moorings` are what the layout was made with."""
    pattern = requirements.rules.pattern
    measured = measure_pattern(layout, requirements, tolerance_m, claimed)
    advice = None
    if pattern == "grid" and len(measured.findings[0].turbines) > max(_OUTLIERS * len(layout), 2):
        advice = _other_pattern(layout, requirements, tolerance_m, measured.residuals_m)
    findings = [
        *measured.findings,
        *ellipse_findings(layout, requirements, is_on_perimeter(layout.positions_m, requirements, tolerance_m)),
        *turbulence_findings(layout, requirements),
        *position_findings(layout, requirements),
    ]
    if requirements.rules.mooring:
        # A few turbines may also fit a coarser grid than the one that their anchors are shared on.
        grid = claimed if isinstance(claimed, Lattice) else measured.grid
        moorings, on_lines = measure_moorings(layout, requirements, tolerance_m, grid, moorings)
        findings += on_lines
    findings += zone_findings(layout, requirements)
    findings += listed_findings(layout, requirements, tolerance_m)
    findings += keep_findings(layout, requirements, tolerance_m, moorings)
    return Verdict(
        grid=measured.grid,
        ids=layout.ids,
        residuals_m=tuple(measured.residuals_m.tolist()),
        findings=tuple(findings),
        pattern=pattern,
        rows=measured.rows,
        advice=advice,
        moorings=moorings,
    )
