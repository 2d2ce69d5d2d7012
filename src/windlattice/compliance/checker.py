"""Measuring every rule on a layout."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from windlattice.compliance.fitting import Fit, fit_grid, reducing, snap
from windlattice.model.arrays import Floats
from windlattice.model.case import Case, Neighbour
from windlattice.model.lattice import Lattice
from windlattice.model.layout import Layout
from windlattice.model.outcome import Finding, Verdict
from windlattice.model.rules import NO_SPACING_M, Rules
from windlattice.model.site import Exclusion, Site

DEFAULT_TOLERANCE_M = 0.5
_ROUNDING_M = 1e-3
"""What the rounding of coordinates may cost any distance."""


@dataclass(frozen=True)
class Requirements:
    """What a layout is checked against. With no rules, only its alignment is."""

    rules: Rules | None = None
    site: Site | None = None
    exclusions: tuple[Exclusion, ...] = ()
    neighbours: tuple[Neighbour, ...] = ()
    diameter_m: float = 0.0

    @classmethod
    def of(cls, case: Case) -> "Requirements":
        """Those of a case."""
        exclusions = case.site.exclusions if case.site else ()
        return cls(case.rules, case.site, exclusions, case.neighbours, case.turbine.diameter_m)


def _finding(rule: str, required: str, measured: str, broken: NDArray[np.bool_] | bool, layout: Layout) -> Finding:
    """A rule on the grid as a whole is broken by every turbine."""
    culprits = tuple(itertools.compress(layout.ids, np.broadcast_to(broken, len(layout))))
    return Finding(rule, required, measured, not culprits, culprits)


def _clearances(points_m: Floats, needs: Requirements) -> Iterator[tuple[str, str, float, Floats]]:
    """Each rule on where a turbine stands: its name, from what, the distance required, and each point's distance.

    Distances on the wrong side of an outline are negative.
    """
    points = shapely.points(points_m)
    if needs.site:
        setback_m = needs.rules.setback_m if needs.rules else 0.0
        sides = np.where(shapely.intersects(needs.site.area, points), 1, -1)
        distances_m = sides * shapely.distance(needs.site.area.boundary, points)
        yield "boundary", "inside the boundary", 0.0, distances_m
        if setback_m:
            yield "setback", "inside the boundary", setback_m, distances_m
    for zone in needs.exclusions:
        areas = shapely.union_all(
            [part for part in shapely.get_parts(zone.geometry) if part.area] or [shapely.Polygon()]
        )
        depths_m = np.where(shapely.intersects(areas, points), shapely.distance(areas.boundary, points), 0)
        yield "exclusion", f"from {zone.name}", zone.buffer_m, shapely.distance(zone.geometry, points) - depths_m
    for farm in needs.neighbours:
        distances_m = shapely.distance(shapely.MultiPoint(farm.layout.positions_m), points)
        yield "neighbour-distance", f"from {farm.name}", farm.distance_m, distances_m


def _is_open(points_m: Floats, needs: Requirements) -> NDArray[np.bool_]:
    clear = [distances_m >= least_m - _ROUNDING_M for _, _, least_m, distances_m in _clearances(points_m, needs)]
    return np.asarray(np.all([np.ones(len(points_m), bool), *clear], axis=0))


def _cell_findings(basis_m: Floats, needs: Requirements, rules: Rules, strain: float, layout: Layout) -> list[Finding]:
    """The rules that depend on which two vectors are called the directions. `strain` is the relative doubt in them."""
    grid = Lattice.from_basis(basis_m, np.zeros(2))
    found, doubt_deg = [], math.degrees(strain)
    if rules.min_lane_width_m:
        width_m = min(grid.lane_widths_m[: rules.lines_of_orientation])
        tips_m = rules.lane_pitch_m(needs.diameter_m) - rules.min_lane_width_m
        required = f"at least {rules.min_lane_width_m:.1f} m between {'blade tips' if tips_m else 'centres'}"
        required += f" on {rules.lines_of_orientation} line(s) of orientation"
        broken = width_m * (1 + strain) < rules.min_lane_width_m + tips_m
        found.append(_finding("min-lane-width", required, f"{width_m - tips_m:.1f} m", broken, layout))
    for side, ends in enumerate((rules.bearing1_deg, rules.bearing2_deg)):
        if ends:
            bearing_deg = grid.bearings_deg[side]
            broken = (bearing_deg - ends[0] + doubt_deg) % 180 > ends[1] - ends[0] + 2 * doubt_deg
            required = " to ".join(dict.fromkeys(f"{end % 180:.3f}" for end in ends)) + "° from grid north"
            found.append(_finding(f"bearing{side + 1}", required, f"{bearing_deg:.3f}°", broken, layout))
    for side, (ends, length_m) in enumerate(((rules.spacing1_m, grid.r1_m), (rules.spacing2_m, grid.r2_m))):
        if ends:
            broken = not ends[0] * (1 - strain) <= length_m <= ends[1] * (1 + strain)
            required = " to ".join(dict.fromkeys(f"{end:.1f}" for end in ends)) + " m"
            found.append(_finding(f"spacing{side + 1}", required, f"{length_m:.1f} m", broken, layout))
    if rules.cell != "parallelogram":
        angle_deg = (grid.theta1_deg - grid.theta2_deg) % 180
        broken = abs(angle_deg - 90) > 2 * doubt_deg
        broken |= rules.cell == "square" and abs(grid.r1_m / grid.r2_m - 1) > 2 * strain
        found.append(
            _finding("cell", rules.cell, f"{grid.r1_m:.1f} by {grid.r2_m:.1f} m at {angle_deg:.3f}°", broken, layout)
        )
    return found


def _best_labelling(
    fit: Fit, needs: Requirements, rules: Rules, strain: float, layout: Layout
) -> tuple[Floats, list[Finding]]:
    """Any two vectors that span the grid may be its directions: take the pair that breaks the fewest rules."""
    findings = _cell_findings(fit.basis_m, needs, rules, strain, layout)
    if all(finding.ok for finding in findings):
        return fit.basis_m, findings
    short_m = reducing(fit.basis_m) @ fit.basis_m
    steps = [(i, j) for i in range(7) for j in range(-6, 7) if (i, j) > (0, 0)]
    bases_m = [np.array([a, b]) @ short_m for a in steps for b in steps if abs(a[0] * b[1] - a[1] * b[0]) == 1]
    bases_m.sort(key=lambda basis_m: float(np.linalg.norm(basis_m, axis=1).sum()))
    labelled = [(basis_m, _cell_findings(basis_m, needs, rules, strain, layout)) for basis_m in [fit.basis_m, *bases_m]]
    return min(labelled, key=lambda entry: sum(not finding.ok for finding in entry[1]))


def _substation_findings(fit: Fit, needs: Requirements, rules: Rules, layout: Layout) -> Iterator[Finding]:
    reserved = snap(np.reshape(rules.reserved_m, (-1, 2)), fit.basis_m, fit.origin_m).indices
    for (x, y), index in zip(rules.reserved_m, reserved, strict=True):
        taken = (fit.indices == index).all(axis=1)
        usable = (
            _is_open(index[None] @ fit.basis_m + fit.origin_m, needs)[0] and (reserved == index).all(axis=1).sum() == 1
        )
        measured = "occupied" if taken.any() else "free" if usable else "shared, or where nothing may stand"
        required = f"the intersection nearest ({x:.0f}, {y:.0f}) is free"
        yield _finding("reserve", required, measured, taken if taken.any() else not usable, layout)
    if rules.n_substations and needs.site:
        grid = Lattice.from_basis(reducing(fit.basis_m) @ fit.basis_m, fit.origin_m)
        # Only a layout that is on no real grid has so fine a fit.
        dense = shapely.box(*needs.site.area.bounds).area > 1e6 * grid.r1_m * grid.lane_widths_m[0]
        points_m = np.empty((0, 2)) if dense else grid.positions_m(grid.covering(needs.site.area.bounds))
        indices = snap(points_m[_is_open(points_m, needs)], fit.basis_m, fit.origin_m).indices
        free = len({*map(tuple, indices.tolist())} - {*map(tuple, np.r_[fit.indices, reserved].tolist())})
        required = f"at least {rules.n_substations} free intersection(s)"
        yield _finding("substations", required, str(free), free < rules.n_substations, layout)


def _grid_findings(
    fit: Fit, needs: Requirements, rules: Rules, tolerance_m: float, layout: Layout
) -> tuple[Floats, list[Finding]]:
    """The rules on the grid itself, and the basis in which they are stated."""
    points_m = layout.positions_m
    spread_m = max(
        float(np.linalg.norm(points_m - points_m.mean(axis=0), axis=1).max()),
        math.sqrt(abs(np.linalg.det(fit.basis_m))),
    )
    strain = max(tolerance_m, _ROUNDING_M) / spread_m
    basis_m, found = _best_labelling(fit, needs, rules, strain, layout)
    shortest_m = float(np.linalg.norm((reducing(basis_m) @ basis_m)[0]))
    required, broken = (
        f"at least {rules.min_spacing_m:.1f} m between intersections",
        shortest_m * (1 + strain) < rules.min_spacing_m,
    )
    if rules.min_spacing_m > NO_SPACING_M:
        found.insert(0, _finding("grid-spacing", required, f"{shortest_m:.1f} m", broken, layout))
    if rules.origin_m:
        off_m = float(snap(np.array([rules.origin_m]), fit.basis_m, fit.origin_m).residuals_m[0])
        allowed_m = strain * max(spread_m, float(np.linalg.norm(points_m.mean(axis=0) - rules.origin_m)))
        required = f"an intersection at ({rules.origin_m[0]:.1f}, {rules.origin_m[1]:.1f})"
        found.append(_finding("origin", required, f"{off_m:.2f} m away", off_m > allowed_m, layout))
    return basis_m, [*found, *_substation_findings(fit, needs, rules, layout)]


def _spacing_finding(layout: Layout, least_m: float) -> Finding:
    points = shapely.points(layout.positions_m)
    pairs, distances_m = shapely.STRtree(points).query_nearest(points, return_distance=True, exclusive=True)
    broken = np.isin(np.arange(len(layout)), pairs[:, distances_m < least_m - _ROUNDING_M])
    return _finding(
        "min-spacing", f"at least {least_m:.1f} m between turbines", f"{distances_m.min():.1f} m", broken, layout
    )


def check_layout(
    layout: Layout, needs: Requirements, tolerance_m: float = DEFAULT_TOLERANCE_M, claimed: Lattice | None = None
) -> Verdict:
    """Fit the grid and measure each rule. `claimed` is tested in its place if the turbines stand in one line."""
    points_m, rules = layout.positions_m, needs.rules
    spacing_m = rules.min_spacing_m if rules and rules.min_spacing_m > NO_SPACING_M else None
    fit = fit_grid(points_m, layout.indices, tolerance_m, spacing_m)
    determined = np.linalg.matrix_rank(fit.indices - fit.indices[0]) == 2
    if claimed and (
        not determined or layout.indices is None or np.linalg.matrix_rank(layout.indices - layout.indices[0]) < 2
    ):
        fit, determined = snap(points_m, claimed.basis_m, np.array(claimed.origin_m)), True
    _, inverse, uses = np.unique(fit.indices, axis=0, return_inverse=True, return_counts=True)
    broken = (fit.residuals_m > tolerance_m + 1e-5) | (uses[inverse.ravel()] > 1)
    required = f"each turbine within {tolerance_m:g} m of its own intersection"
    findings = [_finding("alignment", required, f"up to {fit.residuals_m.max():.3f} m", broken, layout)]
    if spacing_m and len(layout) > 1:
        findings.append(_spacing_finding(layout, spacing_m))
    basis_m = fit.basis_m
    if rules and determined:
        basis_m, on_grid = _grid_findings(fit, needs, rules, tolerance_m, layout)
        findings += on_grid
    elif rules:
        findings.append(
            Finding("grid", "the rules on the grid", "not checked: one line of turbines fixes no grid", True)
        )
    for rule, subject, least_m, distances_m in _clearances(points_m, needs):
        required = f"at least {least_m:.1f} m {subject}" if least_m else subject.replace("from", "outside", 1)
        findings.append(
            _finding(rule, required, f"{distances_m.min():z.3f} m", distances_m < least_m - _ROUNDING_M, layout)
        )
    grid = Lattice.from_basis(basis_m, fit.origin_m).upright(keep_labels=bool(rules and rules.names_directions))
    return Verdict(grid if determined else None, layout.ids, tuple(fit.residuals_m.tolist()), tuple(findings))
