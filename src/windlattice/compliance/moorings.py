"""The rules on mooring lines and anchors."""

import itertools
from collections.abc import Iterator

import numpy as np
import shapely

from windlattice.compliance.findings import Requirements, finding
from windlattice.compliance.fitting import reducing
from windlattice.model.arrays import Floats
from windlattice.model.lattice import Lattice
from windlattice.model.layout import Layout
from windlattice.model.moorings import Moorings, Star
from windlattice.model.outcome import Finding

_ROUNDING_M = 0.01
_SCAN_DEG, _REFINED = 2.0, 4
"""Headings are scanned in such steps, and the best few are refined."""
_FAR_M = 200.0
"""Margins are measured up to this, which is enough to steer the search for a heading."""


def _overreach_m(segments_m: Floats, area: shapely.Geometry) -> Floats:
    """The length of each line that lies outside an area."""
    lines, lengths_m = shapely.linestrings(segments_m), np.zeros(len(segments_m))
    shapely.prepare(area)
    crossing = ~shapely.covers(area, lines)
    lengths_m[crossing] = shapely.length(shapely.difference(lines[crossing], area))
    return lengths_m


def _gaps_m(moorings: Moorings, segments_m: Floats, clearance_m: float) -> Floats:
    """Each line's distance from the nearest of another turbine; below zero if they cross.

    Two lines to one anchor are measured without their last stretch, as long as the clearance.
    """
    (turbines, anchors), lines = np.array(moorings.lines).T, shapely.linestrings(segments_m)
    one, other = shapely.STRtree(lines).query(lines, "dwithin", clearance_m + _FAR_M)
    one, other = one[turbines[one] != turbines[other]], other[turbines[one] != turbines[other]]
    vectors_m = segments_m[:, 1] - segments_m[:, 0]
    kept = np.clip(1 - max(1.01 * clearance_m, 1.0) / np.linalg.norm(vectors_m, axis=1), 1e-6, 1)
    cut = shapely.linestrings(np.stack([segments_m[:, 0], segments_m[:, 0] + kept[:, None] * vectors_m], axis=1))
    firsts, seconds = (np.where(anchors[one] == anchors[other], cut[side], lines[side]) for side in (one, other))
    gaps_m, apart_m = np.full(len(lines), clearance_m + _FAR_M), shapely.distance(firsts, seconds)
    crossing = apart_m == 0
    ends_m = [
        shapely.distance(shapely.boundary(a[crossing]), b[crossing]) for a, b in ((firsts, seconds), (seconds, firsts))
    ]
    apart_m[crossing] = -np.minimum(*ends_m)
    np.minimum.at(gaps_m, one, apart_m)
    return gaps_m


def _excesses_m(
    layout: Layout, moorings: Moorings, needs: Requirements, slack_m: float
) -> Iterator[tuple[str, str, str, Floats]]:
    """Each rule on the lines: its name, what it requires, what is measured, and by how much each line breaks it."""
    segments_m, clearance_m = moorings.segments_m(layout.positions_m), needs.rules.moored.clearance_m
    lines = shapely.linestrings(segments_m)
    if needs.site:
        beyond_m = _overreach_m(segments_m, needs.site.area.buffer(slack_m, join_style="mitre"))
        yield (
            "mooring-boundary",
            "lines and anchors inside the boundary",
            f"up to {beyond_m.max():.1f} m of a line outside",
            beyond_m,
        )
    for zone in needs.exclusions:
        distances_m = shapely.distance(zone.geometry, lines)
        inside_m = shapely.length(shapely.intersection(lines[distances_m == 0], zone.geometry.buffer(-slack_m)))
        distances_m[distances_m == 0] = -inside_m - slack_m * (inside_m > 0)
        required = (
            f"lines at least {zone.buffer_m:.1f} m from {zone.name}" if zone.buffer_m else f"lines outside {zone.name}"
        )
        yield "mooring-exclusion", required, f"{distances_m.min():z.1f} m", zone.buffer_m - distances_m - slack_m
    if needs.seabed:
        is_dry = np.isnan(needs.seabed.at(segments_m[:, 1]))
        yield (
            "mooring-bathymetry",
            "anchors in water of a known depth",
            f"{is_dry.sum()} line(s) end elsewhere",
            1.0 * is_dry,
        )
    gaps_m = _gaps_m(moorings, segments_m, clearance_m)
    measured = (
        "lines cross"
        if gaps_m.min() < 0
        else f"{'over ' * bool(gaps_m.min() >= clearance_m + _FAR_M)}{gaps_m.min():.1f} m"
    )
    required = f"at least {clearance_m:.1f} m between the lines of different turbines"
    yield "mooring-clearance", required, measured, clearance_m - gaps_m - slack_m


def _laid(layout: Layout, star: Star, needs: Requirements, same_m: float) -> Moorings:
    mooring, lines_m = needs.rules.moored, star.lines_m[None]
    if mooring.radius_by_depth and needs.seabed:
        # A turbine in water beyond the table breaks a rule of its own, and here has the longest line.
        radii_m = np.nan_to_num(mooring.radius_by_depth(needs.seabed.at(layout.positions_m)), nan=mooring.reach_m[1])
        lines_m = radii_m[:, None, None] * star.directions
    return Moorings.of(star.heading_deg % 360, layout.positions_m[:, None] + lines_m, same_m * mooring.shared)


def _meeting_stars(grid: Lattice, n_lines: int) -> Iterator[Star]:
    """The stars whose lines meet those of the neighbours: in the middle of a cell, or of a triangle of turbines."""
    from scipy.optimize import least_squares

    short_m = reducing(grid.basis_m) @ grid.basis_m
    steps = [step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)]
    for pair in itertools.permutations(steps, 2):
        a, b = np.array(pair) @ short_m
        if abs(np.linalg.det(pair)) != 1 or a[0] * b[1] > a[1] * b[0]:
            continue
        if n_lines == 4:
            yield Star(
                float(np.degrees(np.arctan2(*(a + b)))),
                (float(np.hypot(*(a + b))) / 2, float(np.hypot(*(a - b))) / 2) * 2,
            )
            continue
        corners_m = np.array([(0, 0), a, b])

        def pull(point_m: Floats, corners_m: Floats = corners_m) -> Floats:
            """Three lines are evenly spread where their unit vectors cancel."""
            return np.asarray(
                ((point_m - corners_m) / np.linalg.norm(point_m - corners_m, axis=1)[:, None]).sum(axis=0)
            )

        found = least_squares(pull, corners_m.mean(axis=0), xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=30)
        if abs(found.fun).max() < 1e-7:
            first_m, second_m, third_m = np.linalg.norm(found.x - corners_m, axis=1).tolist()
            lengths_m = (first_m, second_m, third_m) if n_lines == 3 else (first_m, third_m, second_m) * 2
            yield Star(float(np.degrees(np.arctan2(*found.x))), lengths_m)


def _shared_stars(grid: Lattice, needs: Requirements, slack_m: float) -> list[Star]:
    """Those among them that the rules allow, each once."""
    mooring, stars = needs.rules.moored, dict[tuple[float, ...], Star]()
    (least_m, most_m), (low_deg, high_deg) = mooring.reach_m, mooring.headings_deg
    for star in _meeting_stars(grid, mooring.n_lines):
        doubt_deg, lines_m = float(np.degrees(slack_m / least_m)), star.lines_m
        heads = (star.heading_deg - low_deg + doubt_deg) % mooring.period_deg <= high_deg - low_deg + 2 * doubt_deg
        steps = lines_m[:: 2 if mooring.n_lines == 6 else 1] - lines_m[0]
        misses_m = steps - (steps @ np.linalg.inv(grid.basis_m)).round() @ grid.basis_m
        fits = least_m - slack_m <= min(star.lengths_m) and max(star.lengths_m) <= most_m + slack_m
        if heads and fits and abs(misses_m).max() <= slack_m:
            stars.setdefault(tuple(np.sort(lines_m.round(), axis=0).ravel()), star)
    return list(stars.values())


def _best_heading(layout: Layout, needs: Requirements, slack_m: float) -> Moorings:
    """The shortest lines, on the first heading that breaks no rule, or else on the one that breaks them least."""
    from scipy.optimize import minimize_scalar

    mooring = needs.rules.moored
    low_deg, high_deg = mooring.headings_deg

    def laid(heading_deg: float) -> Moorings:
        return _laid(layout, Star(heading_deg, (mooring.reach_m[0],) * mooring.n_lines), needs, 2 * slack_m)

    def excess_m(heading_deg: float) -> float:
        return sum(float(np.maximum(one[3], 0).sum()) for one in _excesses_m(layout, laid(heading_deg), needs, slack_m))

    scanned = []
    for heading_deg in np.linspace(low_deg, high_deg, 1 + int(np.ceil((high_deg - low_deg) / _SCAN_DEG))).tolist():
        scanned.append((excess_m(heading_deg), heading_deg))
        if not scanned[-1][0]:
            return laid(heading_deg)
    for _, near_deg in sorted(scanned)[: _REFINED if high_deg > low_deg else 0]:
        bounds = max(near_deg - _SCAN_DEG, low_deg), min(near_deg + _SCAN_DEG, high_deg)
        found = minimize_scalar(excess_m, bounds=bounds, method="bounded", options={"xatol": 1e-6})
        scanned.append((float(found.fun), float(found.x)))
        if not found.fun:
            break
    return laid(min(scanned)[1])


def _stated_findings(layout: Layout, moorings: Moorings, needs: Requirements, slack_m: float) -> Iterator[Finding]:
    """The lines' lengths and bearings."""
    mooring, segments_m = needs.rules.moored, moorings.segments_m(layout.positions_m)
    vectors_m = (segments_m[:, 1] - segments_m[:, 0]).reshape(len(layout), mooring.n_lines, 2)
    lengths_m, (least_m, most_m) = np.linalg.norm(vectors_m, axis=2), mooring.reach_m
    broken = ((lengths_m < least_m - 3 * slack_m) | (lengths_m > most_m + 3 * slack_m)).any(axis=1)
    required, measured = (
        " to ".join(dict.fromkeys(f"{end:.1f}" for end in ends))
        for ends in (mooring.reach_m, (lengths_m.min(), lengths_m.max()))
    )
    yield finding(
        "mooring-radius",
        f"{mooring.n_lines} lines of {required} m",
        f"{measured} m, to {len(moorings.anchors_m)} anchors",
        broken,
        layout,
    )
    (low_deg, high_deg), doubt_deg = mooring.headings_deg, np.degrees(3 * slack_m / least_m)
    past_deg = (np.degrees(np.arctan2(vectors_m[..., 0], vectors_m[..., 1])) - low_deg + doubt_deg) % mooring.period_deg
    required = (
        " to ".join(dict.fromkeys(f"{end % 360:.3f}°" for end in mooring.heading_deg))
        if mooring.heading_deg
        else "any, the same for all"
    )
    yield finding(
        "mooring-heading",
        required,
        f"{moorings.heading_deg:.3f}°",
        (past_deg > high_deg - low_deg + 2 * doubt_deg).any(axis=1),
        layout,
    )


def measure_moorings(
    layout: Layout, needs: Requirements, tolerance_m: float, grid: Lattice | None, claimed: Moorings | None
) -> tuple[Moorings, list[Finding]]:
    """The claimed moorings, or else those that suit the layout best, and every rule measured on them."""
    mooring, found = needs.rules.moored, []
    is_fixed = mooring.headings_deg[0] == mooring.headings_deg[1] and not mooring.shared
    slack_m = _ROUNDING_M if claimed or is_fixed else max(tolerance_m, _ROUNDING_M)
    moorings = claimed
    if mooring.shared and grid:
        options = [_laid(layout, star, needs, 4 * slack_m) for star in _shared_stars(grid, needs, slack_m)]
        measured = "they do" if options else "on this grid, no such lines do"
        found.append(
            finding("shared-anchors", "the lines of neighbouring intersections meet", measured, not options, layout)
        )
        moorings = claimed or min(
            options,
            key=lambda one: (
                sum((rule[3] > 0).sum() for rule in _excesses_m(layout, one, needs, slack_m)),
                len(one.anchors_m),
            ),
            default=None,
        )
    moorings = moorings or _best_heading(layout, needs, slack_m)
    found += _stated_findings(layout, moorings, needs, slack_m)
    for rule, required, measured, excess_m in _excesses_m(layout, moorings, needs, slack_m):
        found.append(finding(rule, required, measured, excess_m.reshape(len(layout), -1).max(axis=1) > 0, layout))
    return moorings, found
