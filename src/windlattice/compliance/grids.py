"""The rules on a grid."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from windlattice.compliance.findings import (
    ROUNDING_M,
    Measured,
    Requirements,
    bearing_finding,
    finding,
    radius_m,
)
from windlattice.compliance.fitting.grid_fit import Fit, cell_area_m2, declared_fit, fit_grid, reduced, snap
from windlattice.compliance.fitting.micro_siting_fit import origin_indices, periodogram_fits, tightened
from windlattice.compliance.fitting.minimax import SOLVER_ERROR_M
from windlattice.compliance.fitting.sparse import is_beyond_chance, sparse_fits
from windlattice.compliance.lanes import lane_finding, lines_of, real_lane_finding
from windlattice.compliance.unmeasured import unmeasured, without_grid
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.geometry.layout import Layout
from windlattice.model.position_rule import is_open
from windlattice.model.results.outcome import Finding

_LABELLINGS_TRIED = 4
"""With micro-siting, this many choices of the two directions get the more expensive fit."""
_SPARSE_SCREENED = 100
_SPARSE_TRIED = 12
"""Of the enumerated grids, this many are compared with the rules, and this many get the more expensive fit."""
_LONGEST_STEP = 6
"""A direction may be up to this many of each of the grid's shortest vectors."""
_MOST_INTERSECTIONS = 1e6
"""Only a layout that is on no real grid has a fit with more intersections than this over the site."""
_SPACING_MARGIN_M = 0.01
"""An intersection at exactly the minimum spacing from a turbine stays usable despite rounding."""


def _cell_findings(basis_m: Floats, requirements: Requirements, relative_error: float, layout: Layout) -> list[Finding]:
    """The rules that depend on which two vectors are called the directions. Those have a `relative_error`."""
    grid = Lattice.from_basis(basis_m, np.zeros(2))
    rules = requirements.rules
    found = []
    if rules.min_lane_width_m:
        width_m = min(grid.lane_widths_m[: rules.lines_of_orientation])
        broken = width_m * (1 + relative_error) < requirements.lane_pitch_m
        found.append(lane_finding(width_m, broken, rules.lines_of_orientation, requirements, layout))
    for side, ends in enumerate((rules.bearing1_deg, rules.bearing2_deg)):
        if ends:
            found.append(bearing_finding(f"bearing{side + 1}", grid.bearings_deg[side], ends, relative_error, layout))
    for side, (ends, length_m) in enumerate(((rules.spacing1_m, grid.r1_m), (rules.spacing2_m, grid.r2_m))):
        if ends:
            broken = not ends[0] * (1 - relative_error) <= length_m <= ends[1] * (1 + relative_error)
            required = " to ".join(dict.fromkeys(f"{end:.1f}" for end in ends)) + " m"
            found.append(finding(f"spacing{side + 1}", required, f"{length_m:.1f} m", broken, layout))
    if rules.cell != "parallelogram":
        angle_deg = (grid.theta1_deg - grid.theta2_deg) % 180
        broken = abs(angle_deg - 90) > 2 * math.degrees(relative_error)
        if rules.cell == "square" and abs(grid.r1_m / grid.r2_m - 1) > 2 * relative_error:
            broken = True
        measured = f"{grid.r1_m:.1f} by {grid.r2_m:.1f} m at {angle_deg:.3f}°"
        found.append(finding("cell", rules.cell, measured, broken, layout))
    return found


def _spanning_pairs(basis_m: Floats) -> list[Floats]:
    """The pairs of vectors that span the same grid, shortest first."""
    short_m = reduced(basis_m)
    steps = itertools.product(range(_LONGEST_STEP + 1), range(-_LONGEST_STEP, _LONGEST_STEP + 1))
    # A step and its opposite are the same direction.
    forward = [step for step in steps if step > (0, 0)]
    bases_m = []
    for a, b in itertools.product(forward, repeat=2):
        n_cells = abs(a[0] * b[1] - a[1] * b[0])
        if n_cells == 1:
            bases_m.append(np.array([a, b]) @ short_m)
    return sorted(bases_m, key=lambda pair_m: float(np.linalg.norm(pair_m, axis=1).sum()))


def _labellings(fit: Fit, requirements: Requirements, relative_error: float, layout: Layout) -> Iterator[Fit]:
    """Any two vectors that span the grid may be its directions. Pairs that break fewer rules come first."""

    def n_broken(basis_m: Floats) -> int:
        return sum(not one.ok for one in _cell_findings(basis_m, requirements, relative_error, layout))

    if not n_broken(fit.basis_m):
        yield fit
    for basis_m in sorted([fit.basis_m, *_spanning_pairs(fit.basis_m)], key=n_broken):
        change = (fit.basis_m @ np.linalg.inv(basis_m)).round().astype(np.int64)
        yield fit._replace(basis_m=basis_m, indices=fit.indices @ change)


def _is_usable(points_m: Floats, requirements: Requirements, outer_m: Floats) -> Flags:
    """Whether a substation could stand at each intersection. `outer_m` are the turbines on a perimeter."""
    # The substation may move by the micro-siting, and the fitted intersection may be wrong by as much.
    allowance_m = 2 * requirements.rules.micro_siting_m
    least_m = requirements.rules.min_spacing_m - allowance_m - _SPACING_MARGIN_M
    is_crowded = shapely.dwithin(shapely.MultiPoint(outer_m), shapely.points(points_m), least_m)
    return np.asarray(is_open(points_m, requirements.position_rules, allowance_m) & ~is_crowded)


def _reserved_indices(fit: Fit, requirements: Requirements) -> Ints:
    return snap(np.reshape(requirements.rules.reserved_m, (-1, 2)), fit.basis_m, fit.origin_m).indices


def _reserve_findings(fit: Fit, requirements: Requirements, layout: Layout, outer_m: Floats) -> Iterator[Finding]:
    """That each reserved point has a free and usable intersection of its own."""
    reserved = _reserved_indices(fit, requirements)
    for (x, y), index in zip(requirements.rules.reserved_m, reserved, strict=True):
        required = f"the intersection nearest ({x:.0f}, {y:.0f}) is free"
        occupies = (fit.indices == index).all(axis=1)
        is_shared = (reserved == index).all(axis=1).sum() > 1
        is_usable = _is_usable(index[None] @ fit.basis_m + fit.origin_m, requirements, outer_m)[0]
        if occupies.any():
            yield finding("reserve", required, "occupied", occupies, layout)
        elif is_shared or not is_usable:
            yield finding("reserve", required, "shared, or where nothing may stand", True, layout)
        else:
            yield finding("reserve", required, "free", False, layout)


def _substation_findings(fit: Fit, requirements: Requirements, layout: Layout, outer_m: Floats) -> Iterator[Finding]:
    """That enough usable intersections are neither occupied nor reserved."""
    n_wanted = requirements.rules.n_substations
    if not n_wanted:
        return
    required = f"at least {n_wanted} free intersection(s)"
    if requirements.site is None:
        yield unmeasured("substations", required, "there is no site to count them in")
        return
    bounds_m = requirements.site.area.bounds
    grid = Lattice.from_basis(reduced(fit.basis_m), fit.origin_m)
    is_too_fine = shapely.box(*bounds_m).area > _MOST_INTERSECTIONS * grid.r1_m * grid.lane_widths_m[0]
    if is_too_fine:
        yield unmeasured("substations", required, "the fitted grid is too fine to count its intersections")
        return

    points_m = grid.positions_m(grid.covering(bounds_m))
    usable = snap(points_m[_is_usable(points_m, requirements, outer_m)], fit.basis_m, fit.origin_m).indices
    taken = np.r_[fit.indices, _reserved_indices(fit, requirements)]
    n_free = len(set(map(tuple, usable.tolist())) - set(map(tuple, taken.tolist())))
    yield finding("substations", required, str(n_free), n_free < n_wanted, layout)


def _spread_m(fit: Fit, layout: Layout) -> float:
    """The distance over which the turbines fix the grid: the farm's radius, or at least the side of a cell."""
    return max(radius_m(layout.positions_m), math.sqrt(cell_area_m2(fit.basis_m)))


def _relative_error(fit: Fit, layout: Layout, error_m: float) -> float:
    """The relative error in the grid's vectors that an error in the positions leaves."""
    return max(error_m, ROUNDING_M) / _spread_m(fit, layout)


def _micro_sited_lanes(fit: Fit, requirements: Requirements, tolerance_m: float, layout: Layout) -> Finding:
    """The lanes between the real positions. If the cell may be a rectangle, either diagonal may be the third line."""
    n_lines = requirements.rules.lines_of_orientation
    found = real_lane_finding(lines_of(fit.basis_m, fit.indices, n_lines), requirements, tolerance_m, layout)
    a, b = fit.basis_m / np.linalg.norm(fit.basis_m, axis=1)[:, None]
    may_be_rectangle = abs(a @ b) < 2 * requirements.rules.micro_siting_m / _spread_m(fit, layout)
    if not found.ok and n_lines == 3 and may_be_rectangle:
        other = real_lane_finding(lines_of(fit.basis_m, fit.indices, 3, other=True), requirements, tolerance_m, layout)
        if other.ok:
            return other
    return found


def _grid_findings(fit: Fit, requirements: Requirements, tolerance_m: float, layout: Layout) -> Iterator[Finding]:
    """The rules on the grid itself, with the fit's vectors as its directions."""
    rules = requirements.rules
    relative_error = _relative_error(fit, layout, tolerance_m)
    if requirements.spacing_m:
        shortest_m = float(np.linalg.norm(reduced(fit.basis_m)[0]))
        required = f"at least {requirements.spacing_m:.1f} m between intersections"
        broken = shortest_m * (1 + relative_error) < requirements.spacing_m
        yield finding("grid-spacing", required, f"{shortest_m:.1f} m", broken, layout)
    for found in _cell_findings(fit.basis_m, requirements, relative_error, layout):
        if found.rule == "min-lane-width" and rules.micro_siting_m:
            yield _micro_sited_lanes(fit, requirements, tolerance_m, layout)
        else:
            yield found
    if rules.origin_m:
        off_m = float(snap(np.array([rules.origin_m]), fit.basis_m, fit.origin_m).residuals_m[0])
        distance_m = float(np.linalg.norm(layout.positions_m.mean(axis=0) - rules.origin_m))
        allowed_m = relative_error * max(_spread_m(fit, layout), distance_m)
        required = f"an intersection at ({rules.origin_m[0]:.1f}, {rules.origin_m[1]:.1f})"
        yield finding("origin", required, f"{off_m:.2f} m away", off_m > allowed_m, layout)


def _fixes_grid(indices: Ints | None) -> bool:
    """Whether there are indices, and they are not all in one line."""
    return indices is not None and np.linalg.matrix_rank(indices - indices[0]) == 2


def _alignment(fit: Fit, allowed_m: float, layout: Layout) -> Finding:
    """A turbine is out of line if it is too far from its intersection, or shares it with another."""
    is_near = fit.residuals_m <= allowed_m + SOLVER_ERROR_M
    _, intersection, n_turbines = np.unique(fit.indices[is_near], axis=0, return_inverse=True, return_counts=True)
    broken = ~is_near
    broken[is_near] = n_turbines[intersection.ravel()] > 1
    required = f"each turbine within {allowed_m:g} m of its own intersection"
    return finding("alignment", required, f"up to {fit.residuals_m.max():.3f} m", broken, layout)


def _measured(
    fit: Fit, requirements: Requirements, tolerance_m: float, layout: Layout, outer_m: Floats, *, is_fixed: bool
) -> Measured:
    """Every rule on one grid. Unless the grid `is_fixed`, only the alignment can be measured."""
    found = [_alignment(fit, tolerance_m + requirements.rules.micro_siting_m, layout)]
    nominal_m = (fit.indices @ fit.basis_m + fit.origin_m)[~np.isin(layout.ids, found[0].turbines)]
    if not is_fixed:
        found += without_grid(requirements, "one line of turbines fixes no grid")
        return Measured(found, fit.residuals_m, nominal_m=nominal_m)
    found += _grid_findings(fit, requirements, tolerance_m, layout)
    found += _reserve_findings(fit, requirements, layout, outer_m)
    found += _substation_findings(fit, requirements, layout, outer_m)
    grid = Lattice.from_basis(fit.basis_m, fit.origin_m).upright(keep_labels=requirements.rules.names_directions)
    return Measured(found, fit.residuals_m, grid, nominal_m=nominal_m)


def _may_obey(fit: Fit, requirements: Requirements, tolerance_m: float, layout: Layout) -> bool:
    """Whether a micro-sited grid is near enough to the rules that the closer fit may bring it within them."""
    if not _fixes_grid(fit.indices):
        return True
    everyone = np.ones(len(layout), bool)
    if requirements.rules.origin_m and not origin_indices(layout.positions_m, fit, everyone, requirements, tolerance_m):
        return False
    relative_error = _relative_error(fit, layout, tolerance_m + 2 * requirements.rules.micro_siting_m)
    if np.linalg.norm(reduced(fit.basis_m)[0]) * (1 + relative_error) < requirements.rules.min_spacing_m:
        return False
    labelled = next(_labellings(fit, requirements, relative_error, layout))
    return all(one.ok for one in _cell_findings(labelled.basis_m, requirements, relative_error, layout))


def _credible_sparse_fits(layout: Layout, requirements: Requirements, tolerance_m: float) -> Iterator[Fit]:
    """The enumerated grids that are worth measuring.

    Any few turbines fit some fine grid. It counts only if a minimum spacing is known and it may obey every rule.
    """
    allowed_m = tolerance_m + requirements.rules.micro_siting_m
    for fit in itertools.islice(sparse_fits(layout.positions_m, requirements.spacing_m, allowed_m), _SPARSE_SCREENED):
        if is_beyond_chance(fit, allowed_m) or (
            requirements.spacing_m and _may_obey(fit, requirements, tolerance_m, layout)
        ):
            yield fit


def _fits(layout: Layout, requirements: Requirements, tolerance_m: float) -> Iterator[Fit]:
    """The grids that the turbines may stand on, likeliest first."""
    points_m = layout.positions_m
    indices = layout.indices
    allowed_m = tolerance_m + requirements.rules.micro_siting_m
    is_strict = requirements.rules.is_strict_grid
    if indices is not None:
        yield from declared_fit(points_m, indices, allowed_m)
    likeliest = fit_grid(points_m, allowed_m, requirements.spacing_m)
    yield likeliest
    if is_strict and requirements.spacing_m and likeliest.residuals_m.max() > allowed_m:
        # A few turbines that are many cells apart have no neighbours which show their grid.
        enumerated = itertools.islice(sparse_fits(points_m, requirements.spacing_m, allowed_m), _SPARSE_TRIED)
        yield from (fit for fit in enumerated if is_beyond_chance(fit, allowed_m))
    if not is_strict:
        yield from periodogram_fits(points_m, requirements.spacing_m, allowed_m)
    if requirements.rules.micro_siting_m:
        yield from itertools.islice(_credible_sparse_fits(layout, requirements, tolerance_m), _SPARSE_TRIED)


def _is_same_grid(one: Fit, other: Fit) -> bool:
    """Whether two fits give every turbine the same intersection, and differ only in how they number them."""
    change = (one.basis_m @ np.linalg.inv(other.basis_m)).round()
    steps = (one.indices - one.indices[0]) @ change
    return round(abs(np.linalg.det(change))) == 1 and np.array_equal(steps, other.indices - other.indices[0])


def _variants(fit: Fit, requirements: Requirements, tolerance_m: float, layout: Layout) -> Iterator[Fit]:
    """The choices of a fit's two directions that are worth measuring."""
    micro_siting_m = requirements.rules.micro_siting_m
    labellings = _labellings(fit, requirements, _relative_error(fit, layout, tolerance_m + 2 * micro_siting_m), layout)
    if not _fixes_grid(fit.indices):
        yield fit
    elif not micro_siting_m:
        yield next(labellings)
    else:
        yield fit
        has_cell_rules = bool(_cell_findings(fit.basis_m, requirements, 0.0, layout))
        if has_cell_rules:
            yield from itertools.islice(labellings, _LABELLINGS_TRIED)


def _attempts(layout: Layout, requirements: Requirements, tolerance_m: float, outer_m: Floats) -> Iterator[Measured]:
    """The findings on each grid that the turbines may stand on, and on each choice of its directions."""
    holding_all: list[Fit] = []
    for fit in _fits(layout, requirements, tolerance_m):
        if any(_is_same_grid(fit, earlier) for earlier in holding_all):
            continue
        is_fixed = _fixes_grid(fit.indices)
        spread_m = _spread_m(fit, layout)
        for variant in _variants(fit, requirements, tolerance_m, layout):
            if requirements.rules.micro_siting_m:
                variant = tightened(
                    layout.positions_m, variant, requirements, tolerance_m, spread_m, with_rules=is_fixed
                )
            measured = _measured(variant, requirements, tolerance_m, layout, outer_m, is_fixed=is_fixed)
            yield measured
            n_outliers, n_other_rules = measured.n_broken
            if not n_outliers:
                holding_all.append(fit)
            elif not n_other_rules:
                break  # Other directions cannot bring a turbine into line.


def measure_grid(
    layout: Layout, requirements: Requirements, tolerance_m: float, claimed: Lattice | None, outer_m: Floats
) -> Measured:
    """Fit the grid and measure its rules. `outer_m` are the turbines on a perimeter around it.

    `claimed` is tested in place of a fit if the turbines stand in one line, or need not stand on intersections.
    """
    if claimed and not (requirements.rules.is_strict_grid and _fixes_grid(layout.indices)):
        fit = snap(layout.positions_m, claimed.basis_m, np.array(claimed.origin_m))
        fit = next(_labellings(fit, requirements, _relative_error(fit, layout, tolerance_m), layout))
        return _measured(fit, requirements, tolerance_m, layout, outer_m, is_fixed=True)
    measured = Measured.best(_attempts(layout, requirements, tolerance_m, outer_m))
    alignment, *others = measured.findings
    if not alignment.ok and requirements.rules.micro_siting_m and layout.indices is None:
        hint = "; if the layout has a grid, give its indices as the columns k1 and k2"
        return replace(measured, findings=[replace(alignment, measured=alignment.measured + hint), *others])
    return measured
