"""The rules on a grid."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import shapely

from windlattice.compliance.findings import (
    ROUNDING_M,
    Flags,
    Measured,
    Requirements,
    bearing_finding,
    finding,
    is_open,
    radius_m,
)
from windlattice.compliance.fitting import Fit, fit_grid, reducing, snap
from windlattice.compliance.lanes import lane_finding, lines_of, real_lane_finding
from windlattice.compliance.leeway import declared_fit, tightened, wave_fits
from windlattice.model.arrays import Floats, Ints
from windlattice.model.lattice import Lattice
from windlattice.model.layout import NO_INDEX, Layout
from windlattice.model.outcome import Finding

_LABELLINGS_TRIED = 4


def _cell_findings(basis_m: Floats, needs: Requirements, strain: float, layout: Layout) -> list[Finding]:
    """The rules that depend on which two vectors are called the directions. `strain` is the relative doubt in them."""
    grid, rules, found = Lattice.from_basis(basis_m, np.zeros(2)), needs.rules, []
    if rules.min_lane_width_m:
        width_m = min(grid.lane_widths_m[: rules.lines_of_orientation])
        broken = width_m * (1 + strain) < needs.lane_pitch_m
        found.append(lane_finding(width_m, broken, rules.lines_of_orientation, needs, layout))
    for side, ends in enumerate((rules.bearing1_deg, rules.bearing2_deg)):
        if ends:
            found.append(bearing_finding(f"bearing{side + 1}", grid.bearings_deg[side], ends, strain, layout))
    for side, (ends, length_m) in enumerate(((rules.spacing1_m, grid.r1_m), (rules.spacing2_m, grid.r2_m))):
        if ends:
            broken = not ends[0] * (1 - strain) <= length_m <= ends[1] * (1 + strain)
            required = " to ".join(dict.fromkeys(f"{end:.1f}" for end in ends)) + " m"
            found.append(finding(f"spacing{side + 1}", required, f"{length_m:.1f} m", broken, layout))
    if rules.cell != "parallelogram":
        angle_deg = (grid.theta1_deg - grid.theta2_deg) % 180
        broken = abs(angle_deg - 90) > 2 * math.degrees(strain)
        broken |= rules.cell == "square" and abs(grid.r1_m / grid.r2_m - 1) > 2 * strain
        measured = f"{grid.r1_m:.1f} by {grid.r2_m:.1f} m at {angle_deg:.3f}°"
        found.append(finding("cell", rules.cell, measured, broken, layout))
    return found


def _labellings(fit: Fit, needs: Requirements, strain: float, layout: Layout) -> Iterator[Fit]:
    """Any two vectors that span the grid may be its directions. Pairs that break fewer rules come first."""

    def n_broken(basis_m: Floats) -> int:
        return sum(not one.ok for one in _cell_findings(basis_m, needs, strain, layout))

    if not n_broken(fit.basis_m):
        yield fit
    short_m = reducing(fit.basis_m) @ fit.basis_m
    steps = [(i, j) for i in range(7) for j in range(-6, 7) if (i, j) > (0, 0)]
    bases_m = [np.array([a, b]) @ short_m for a in steps for b in steps if abs(a[0] * b[1] - a[1] * b[0]) == 1]
    bases_m.sort(key=lambda basis_m: float(np.linalg.norm(basis_m, axis=1).sum()))
    for basis_m in sorted([fit.basis_m, *bases_m], key=n_broken):
        change = (fit.basis_m @ np.linalg.inv(basis_m)).round().astype(np.int64)
        yield fit._replace(basis_m=basis_m, indices=fit.indices @ change)


def _substation_findings(fit: Fit, needs: Requirements, layout: Layout, outer_m: Floats) -> Iterator[Finding]:
    rules, leeway_m = needs.rules, 2 * needs.rules.micro_siting_m

    def is_usable(points_m: Floats) -> Flags:
        crowded = shapely.dwithin(
            shapely.MultiPoint(outer_m), shapely.points(points_m), rules.min_spacing_m - leeway_m - 0.01
        )
        return np.asarray(is_open(points_m, needs, leeway_m) & ~crowded)

    reserved = snap(np.reshape(rules.reserved_m, (-1, 2)), fit.basis_m, fit.origin_m).indices
    for (x, y), index in zip(rules.reserved_m, reserved, strict=True):
        taken = (fit.indices == index).all(axis=1)
        usable = is_usable(index[None] @ fit.basis_m + fit.origin_m)[0] and (reserved == index).all(axis=1).sum() == 1
        measured = "occupied" if taken.any() else "free" if usable else "shared, or where nothing may stand"
        required = f"the intersection nearest ({x:.0f}, {y:.0f}) is free"
        yield finding("reserve", required, measured, taken if taken.any() else not usable, layout)
    if rules.n_substations and needs.site:
        grid = Lattice.from_basis(reducing(fit.basis_m) @ fit.basis_m, fit.origin_m)
        # Only a layout that is on no real grid has so fine a fit.
        dense = shapely.box(*needs.site.area.bounds).area > 1e6 * grid.r1_m * grid.lane_widths_m[0]
        points_m = np.empty((0, 2)) if dense else grid.positions_m(grid.covering(needs.site.area.bounds))
        indices = snap(points_m[is_usable(points_m)], fit.basis_m, fit.origin_m).indices
        free = len({*map(tuple, indices.tolist())} - {*map(tuple, np.r_[fit.indices, reserved].tolist())})
        required = f"at least {rules.n_substations} free intersection(s)"
        yield finding("substations", required, str(free), free < rules.n_substations, layout)


def _spread_m(fit: Fit, layout: Layout) -> float:
    return max(radius_m(layout.positions_m), math.sqrt(abs(np.linalg.det(fit.basis_m))))


def _grid_findings(fit: Fit, needs: Requirements, tolerance_m: float, layout: Layout) -> Iterator[Finding]:
    """The rules on the grid itself, with the fit's vectors as its directions."""
    rules, spread_m = needs.rules, _spread_m(fit, layout)
    strain = max(tolerance_m, ROUNDING_M) / spread_m
    if needs.spacing_m:
        shortest_m = float(np.linalg.norm((reducing(fit.basis_m) @ fit.basis_m)[0]))
        required = f"at least {needs.spacing_m:.1f} m between intersections"
        yield finding(
            "grid-spacing", required, f"{shortest_m:.1f} m", shortest_m * (1 + strain) < needs.spacing_m, layout
        )
    for found in _cell_findings(fit.basis_m, needs, strain, layout):
        if found.rule == "min-lane-width" and rules.micro_siting_m:
            lines = lines_of(fit.basis_m, fit.indices, rules.lines_of_orientation)
            found = real_lane_finding(lines, needs, tolerance_m, layout)
            a, b = fit.basis_m / np.linalg.norm(fit.basis_m, axis=1)[:, None]
            if not found.ok and len(lines) == 3 and abs(a @ b) < 2 * rules.micro_siting_m / spread_m:
                # The cell may be a rectangle, whose diagonals are equal.
                other = real_lane_finding(lines_of(fit.basis_m, fit.indices, 3, other=True), needs, tolerance_m, layout)
                found = other if other.ok else found
        yield found
    if rules.origin_m:
        off_m = float(snap(np.array([rules.origin_m]), fit.basis_m, fit.origin_m).residuals_m[0])
        allowed_m = strain * max(spread_m, float(np.linalg.norm(layout.positions_m.mean(axis=0) - rules.origin_m)))
        required = f"an intersection at ({rules.origin_m[0]:.1f}, {rules.origin_m[1]:.1f})"
        yield finding("origin", required, f"{off_m:.2f} m away", off_m > allowed_m, layout)


def _fixes_grid(indices: Ints | None) -> bool:
    return indices is not None and np.linalg.matrix_rank(indices - indices[0]) == 2


UNFIXED = Finding("grid", "the rules on the grid", "one line of turbines fixes no grid", ok=True, checked=False)


def _measured(
    fit: Fit, needs: Requirements, tolerance_m: float, layout: Layout, outer_m: Floats, fixed: bool
) -> Measured:
    allowed_m = tolerance_m + needs.rules.micro_siting_m
    broken = fit.residuals_m > allowed_m + 1e-5
    _, inverse, uses = np.unique(fit.indices[~broken], axis=0, return_inverse=True, return_counts=True)
    broken[~broken] = uses[inverse.ravel()] > 1
    required = f"each turbine within {allowed_m:g} m of its own intersection"
    found = [finding("alignment", required, f"up to {fit.residuals_m.max():.3f} m", broken, layout)]
    if not fixed:
        return Measured(found + [UNFIXED] * bool(needs.spacing_m or needs.rules.stated()), fit.residuals_m)
    found += [*_grid_findings(fit, needs, tolerance_m, layout), *_substation_findings(fit, needs, layout, outer_m)]
    grid = Lattice.from_basis(fit.basis_m, fit.origin_m).upright(keep_labels=needs.rules.names_directions)
    return Measured(found, fit.residuals_m, grid)


def _fits(layout: Layout, needs: Requirements, tolerance_m: float) -> Iterator[Fit]:
    """The grids that the turbines may stand on, likeliest first."""
    points_m, indices, allowed_m = layout.positions_m, layout.indices, tolerance_m + needs.rules.micro_siting_m
    is_strict = needs.rules.is_strict_grid
    if indices is not None and not is_strict:
        yield from declared_fit(points_m, indices, allowed_m)
    is_whole = indices is not None and (indices != NO_INDEX).all()
    yield fit_grid(points_m, indices if is_whole else None, allowed_m, needs.spacing_m)
    if not is_strict:
        yield from wave_fits(points_m, needs.spacing_m, allowed_m)


def _attempts(layout: Layout, needs: Requirements, tolerance_m: float, outer_m: Floats) -> Iterator[Measured]:
    leeway_m = needs.rules.micro_siting_m
    for fit in _fits(layout, needs, tolerance_m):
        fixed, spread_m = _fixes_grid(fit.indices), _spread_m(fit, layout)
        strain = max(tolerance_m + 2 * leeway_m, ROUNDING_M) / spread_m
        labelled = itertools.islice(_labellings(fit, needs, strain, layout), _LABELLINGS_TRIED if leeway_m else 1)
        for one in [fit] if not fixed else itertools.chain([fit] * bool(leeway_m), labelled):
            one = tightened(layout.positions_m, one, needs, tolerance_m, spread_m, fixed) if leeway_m else one
            measured = _measured(one, needs, tolerance_m, layout, outer_m, fixed)
            yield measured
            if not measured.findings[0].ok and measured.n_broken[1] == 0:
                break


def measure_grid(
    layout: Layout, needs: Requirements, tolerance_m: float, claimed: Lattice | None, outer_m: Floats
) -> Measured:
    """Fit the grid and measure its rules. `outer_m` are the turbines on a perimeter around it.

    `claimed` is tested in place of a fit if the turbines stand in one line, or need not stand on intersections.
    """
    if claimed and not (needs.rules.is_strict_grid and _fixes_grid(layout.indices)):
        fit = snap(layout.positions_m, claimed.basis_m, np.array(claimed.origin_m))
        fit = next(_labellings(fit, needs, max(tolerance_m, ROUNDING_M) / _spread_m(fit, layout), layout))
        return _measured(fit, needs, tolerance_m, layout, outer_m, True)
    return Measured.best(_attempts(layout, needs, tolerance_m, outer_m))
