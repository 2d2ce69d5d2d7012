"""The rules on a perimeter round a grid."""

from dataclasses import replace

import numpy as np
import shapely

from windlattice.compliance.findings import ROUNDING_M, Measured, Requirements, finding, spacing_findings
from windlattice.compliance.grids import measure_grid
from windlattice.compliance.lanes import clear_lanes, lines_of
from windlattice.compliance.unmeasured import without_grid
from windlattice.model.basics.arrays import Flags, Floats
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.geometry.layout import Layout
from windlattice.model.results.outcome import Finding

_CHORD_SHARE = 5e-4
"""A setback's arcs are drawn as chords, which may lie this share of it further in."""


def off_perimeter_m(points_m: Floats, requirements: Requirements) -> Floats:
    """Each point's distance from a parcel's outer boundary less the setback, or with no site from the convex hull."""
    points = shapely.points(points_m)
    if requirements.site is None:
        hull = shapely.MultiPoint(points_m).convex_hull
        return np.asarray(shapely.distance(hull.boundary if hull.area else hull, points))
    rings = shapely.multilinestrings(shapely.get_exterior_ring(shapely.get_parts(requirements.site.area)))
    setback_m = requirements.rules.setback_m
    off_m = abs(shapely.distance(rings, points) - setback_m)
    return np.asarray(np.maximum(off_m - _CHORD_SHARE * setback_m, 0))


def is_on_perimeter(points_m: Floats, requirements: Requirements, tolerance_m: float) -> Flags:
    """Whether each point stands on the perimeter. None does under another pattern."""
    if requirements.rules.pattern != "perimeter":
        return np.zeros(len(points_m), bool)
    return off_perimeter_m(points_m, requirements) <= max(tolerance_m, ROUNDING_M)


def _through_lanes(
    grid: Lattice, inner_m: Floats, outer_m: Floats, requirements: Requirements, tolerance_m: float
) -> Finding:
    """No rule, but a count of the lanes that keep the required width, or else all of it, through the perimeter."""
    no_indices = np.zeros((0, 2), np.int64)
    lines = lines_of(grid.basis_m, no_indices, requirements.rules.lines_of_orientation)
    counts = []
    for (vector, _), pitch_m in zip(lines, grid.lane_widths_m, strict=False):
        whole_width_m = pitch_m - 2 * requirements.rules.micro_siting_m
        least_m = (requirements.lane_pitch_m or whole_width_m) - 2 * tolerance_m - ROUNDING_M
        clear, total = clear_lanes(inner_m, outer_m, vector, np.array(grid.origin_m), pitch_m, least_m)
        bearing_deg = np.degrees(np.arctan2(*vector)) % 180
        counts.append(f"{clear} of {total} on {bearing_deg:.0f}°")
    return Finding("clear-lanes", "no rule: how many lanes run clear through the perimeter", ", ".join(counts), True)


def measure_perimeter(
    layout: Layout, requirements: Requirements, tolerance_m: float, claimed: Lattice | None
) -> Measured:
    """Turbines within the tolerance of the perimeter are on it, and the others must be on a grid."""
    points_m = layout.positions_m
    rules = requirements.rules
    off_m = off_perimeter_m(points_m, requirements)
    outer = is_on_perimeter(points_m, requirements, tolerance_m)
    inner = ~outer

    if inner.any():
        on_grid = measure_grid(layout.only(inner), requirements, tolerance_m, claimed, points_m[outer])
    else:
        on_grid = Measured(without_grid(requirements, "no turbine stands inside the perimeter"), np.zeros(0), claimed)

    # A turbine is aligned if it is on either the perimeter or the grid.
    off_m[inner] = np.minimum(off_m[inner], on_grid.residuals_m)
    outliers = [name for one in on_grid.findings if one.rule == "alignment" for name in one.turbines]
    allowed_m = tolerance_m + rules.micro_siting_m
    required = f"each turbine within {tolerance_m:g} m of the perimeter, or {allowed_m:g} m of its own intersection"
    measured = f"up to {off_m.max():.3f} m; {outer.sum()} on the perimeter, {inner.sum()} inside"
    found = [finding("alignment", required, measured, np.isin(layout.ids, outliers), layout)]

    found += spacing_findings(
        "min-spacing", "an inner turbine and any other", requirements.spacing_m, layout, inner, inner | outer
    )
    gap_m = rules.perimeter_spacing_m or requirements.spacing_m
    gap_rule = "perimeter-spacing" if rules.perimeter_spacing_m else "min-spacing"
    found += spacing_findings(gap_rule, "turbines on the perimeter", gap_m, layout, outer, outer)

    found += [one for one in on_grid.findings if one.rule != "alignment"]
    if on_grid.grid and inner.any():
        found.append(_through_lanes(on_grid.grid, points_m[inner], points_m[outer], requirements, tolerance_m))
    return replace(on_grid, findings=found, residuals_m=off_m, n_on_perimeter=int(outer.sum()))
