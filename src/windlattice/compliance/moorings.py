"""The rules on mooring lines and anchors."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from windlattice.compliance.findings import Requirements, finding
from windlattice.compliance.fitting.mooring_patterns import shared_mooring_patterns
from windlattice.compliance.grids import measure_grid
from windlattice.compliance.unmeasured import unmeasured
from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.moorings import LINE_ROUNDING_M, MooringPattern, Moorings
from windlattice.model.inputs.rules import Rules
from windlattice.model.position_rule import Subject
from windlattice.model.results.outcome import Finding

_MOST_SLACK_M = 0.5
"""Lines whose heading must be found are measured to the tolerance, but never more loosely than this."""
_SCAN_DEG, _REFINED = 2.0, 4
"""Headings are scanned in such steps, and the best few are refined."""
_FAR_M = 200.0
"""Margins are measured up to this, which is enough to steer the search for a heading."""
_MERGED_TOLERANCES = 4
"""Ends that lie within so many tolerances of each other are one anchor."""
_LENGTH_TOLERANCES = 3
"""Merging may then change a line by so many."""
_SHARING = "the lines of neighbouring intersections meet"


class _Excess(NamedTuple):
    """One rule on the lines, with how far each line breaks it."""

    rule: str
    required: str
    measured: str
    excess_m: Floats


def _gaps_m(moorings: Moorings, segments_m: Floats, clearance_m: float) -> Floats:
    """Each line's distance from the nearest of another turbine; below zero if they cross.

    Two lines to one anchor are measured without their last stretch, as long as the clearance.
    """
    turbines, anchors = np.array(moorings.lines).T
    lines = shapely.linestrings(segments_m)
    pairs = shapely.STRtree(lines).query(lines, "dwithin", clearance_m + _FAR_M)
    one, other = pairs[:, turbines[pairs[0]] != turbines[pairs[1]]]

    starts_m = segments_m[:, 0]
    vectors_m = segments_m[:, 1] - starts_m
    last_stretch_m = max(1.01 * clearance_m, 1.0)
    kept_share = np.clip(1 - last_stretch_m / np.linalg.norm(vectors_m, axis=1), 1e-6, 1)
    shortened = shapely.linestrings(np.stack([starts_m, starts_m + kept_share[:, None] * vectors_m], axis=1))
    is_shared = anchors[one] == anchors[other]
    firsts = np.where(is_shared, shortened[one], lines[one])
    seconds = np.where(is_shared, shortened[other], lines[other])

    apart_m = shapely.distance(firsts, seconds)
    crossing = apart_m == 0
    # Crossing lines are as far below zero as the nearest end reaches past the other line.
    first_past_m = shapely.distance(shapely.boundary(firsts[crossing]), seconds[crossing])
    second_past_m = shapely.distance(shapely.boundary(seconds[crossing]), firsts[crossing])
    apart_m[crossing] = -np.minimum(first_past_m, second_past_m)
    gaps_m = np.full(len(lines), clearance_m + _FAR_M)
    np.minimum.at(gaps_m, one, apart_m)
    return gaps_m


def _range_in_words(ends: Iterable[float], form: str) -> str:
    return " to ".join(dict.fromkeys(form.format(end) for end in ends))


@dataclass(frozen=True)
class _MooringCheck:
    """Lays and measures the lines of one layout."""

    layout: Layout
    requirements: Requirements
    tolerance_m: float
    """How far the turbines may be from a grid on which anchors are shared."""

    def excesses(self, moorings: Moorings) -> Iterator[_Excess]:
        """Each rule on positions that applies to lines, and the clearance between them."""
        slack_m = min(self.tolerance_m, _MOST_SLACK_M)
        segments_m = moorings.segments_m(self.layout.positions_m)
        for rule in self.requirements.position_rules:
            if Subject.MOORING_LINES in rule.applies_to:
                excess_m = -rule.line_margins_m(segments_m, slack_m)
                n_broken = (excess_m > 0).sum()
                measured = f"{n_broken} line(s) are not" if n_broken else "all are"
                yield _Excess(f"mooring-{rule.name}", f"lines and anchors {rule.required()}", measured, excess_m)

        clearance_m = self.requirements.rules.moored.clearance_m
        gaps_m = _gaps_m(moorings, segments_m, clearance_m)
        measured = f"{gaps_m.min():.1f} m"
        if gaps_m.min() < 0:
            measured = "lines cross"
        elif gaps_m.min() >= clearance_m + _FAR_M:
            measured = f"over {measured}"
        required = f"at least {clearance_m:.1f} m between the lines of different turbines"
        yield _Excess("mooring-clearance", required, measured, clearance_m - gaps_m - slack_m)

    def laid(self, mooring_pattern: MooringPattern, same_m: float) -> Moorings:
        """Every turbine's lines. If anchors may be shared, ends within `same_m` of each other are one."""
        mooring, positions_m = self.requirements.rules.moored, self.layout.positions_m
        ends_m = positions_m[:, None] + mooring.lines_m(mooring_pattern, self.requirements.seabed, positions_m)
        return Moorings.of(mooring_pattern.heading_deg % 360, ends_m, same_m if mooring.shared else 0.0)

    def best_shared(self, mooring_patterns: list[MooringPattern]) -> Moorings:
        """The moorings on the mooring pattern with the fewest lines at fault, and then with the fewest anchors."""

        def rank(moorings: Moorings) -> tuple[int, int]:
            n_faults = sum(int((one.excess_m > 0).sum()) for one in self.excesses(moorings))
            return n_faults, len(moorings.anchors_m)

        return min(
            (self.laid(mooring_pattern, _MERGED_TOLERANCES * self.tolerance_m) for mooring_pattern in mooring_patterns),
            key=rank,
        )

    def best_heading(self) -> Moorings:
        """The shortest lines, on the first heading that breaks no rule, or else on the one that breaks them least."""
        from scipy.optimize import minimize_scalar

        mooring = self.requirements.rules.moored
        low_deg, high_deg = mooring.headings_deg
        lengths_m = (mooring.reach_m[0],) * mooring.n_lines

        def laid(heading_deg: float) -> Moorings:
            return self.laid(MooringPattern(heading_deg, lengths_m), 2 * min(self.tolerance_m, _MOST_SLACK_M))

        def excess_m(heading_deg: float) -> float:
            return sum(float(np.maximum(one.excess_m, 0).sum()) for one in self.excesses(laid(heading_deg)))

        if low_deg == high_deg:
            return laid(low_deg)
        scanned = {}
        n_steps = math.ceil((high_deg - low_deg) / _SCAN_DEG)
        for heading_deg in np.linspace(low_deg, high_deg, n_steps + 1).tolist():
            scanned[heading_deg] = excess_m(heading_deg)
            if not scanned[heading_deg]:
                return laid(heading_deg)
        for near_deg in sorted(scanned, key=scanned.__getitem__)[:_REFINED]:
            bounds = max(near_deg - _SCAN_DEG, low_deg), min(near_deg + _SCAN_DEG, high_deg)
            found = minimize_scalar(excess_m, bounds=bounds, method="bounded", options={"xatol": 1e-6})
            scanned[float(found.x)] = float(found.fun)
            if not found.fun:
                break
        return laid(min(scanned, key=scanned.__getitem__))

    def findings(self, moorings: Moorings) -> Iterator[Finding]:
        """The lines' lengths and bearings, and then all `excesses`."""
        layout, mooring = self.layout, self.requirements.rules.moored
        segments_m = moorings.segments_m(layout.positions_m)
        vectors_m = (segments_m[:, 1] - segments_m[:, 0]).reshape(len(layout), mooring.n_lines, 2)
        slack_m = _LENGTH_TOLERANCES * self.tolerance_m

        least_m, most_m = mooring.reach_m
        lengths_m = np.linalg.norm(vectors_m, axis=2)
        broken = (lengths_m < least_m - slack_m) | (lengths_m > most_m + slack_m)
        required = f"{mooring.n_lines} lines of {_range_in_words(mooring.reach_m, '{:.1f}')} m"
        measured = _range_in_words((lengths_m.min(), lengths_m.max()), "{:.1f}")
        measured += f" m, to {len(moorings.anchors_m)} anchors"
        yield finding("mooring-radius", required, measured, broken.any(axis=1), layout)

        low_deg, high_deg = mooring.headings_deg
        slack_deg = np.degrees(slack_m / least_m)
        bearings_deg = np.degrees(np.arctan2(vectors_m[..., 0], vectors_m[..., 1]))
        broken = (bearings_deg - low_deg + slack_deg) % mooring.period_deg > high_deg - low_deg + 2 * slack_deg
        required = "any, the same for all"
        if mooring.heading_deg:
            required = _range_in_words(np.mod(mooring.heading_deg, 360), "{:.3f}°")
        yield finding("mooring-heading", required, f"{moorings.heading_deg:.3f}°", broken.any(axis=1), layout)

        for rule, required, measured, excess_m in self.excesses(moorings):
            yield finding(rule, required, measured, excess_m.reshape(len(layout), -1).max(axis=1) > 0, layout)


def _sharing(
    layout: Layout, requirements: Requirements, tolerance_m: float, grid: Lattice | None
) -> tuple[list[MooringPattern], Finding]:
    """The mooring patterns that can share anchors, and the finding on that. Lines meet only on a strict grid."""
    is_strict = requirements.rules.is_strict_grid and grid is not None
    if not is_strict:
        fitted = measure_grid(
            layout,
            replace(requirements, rules=Rules(requirements.rules.min_spacing_m)),
            tolerance_m,
            None,
            np.empty((0, 2)),
        )
        if not fitted.findings[0].ok:
            return [], finding("shared-anchors", _SHARING, "the turbines stand on no grid", True, layout)
        grid = fitted.grid
    if grid is None:
        return [], unmeasured("shared-anchors", _SHARING, "one line of turbines fixes no grid")
    mooring_patterns = shared_mooring_patterns(grid, requirements.rules.moored, tolerance_m)
    measured = "they do" if mooring_patterns else "on this grid, no such lines do"
    return mooring_patterns, finding("shared-anchors", _SHARING, measured, not mooring_patterns, layout)


def measure_moorings(
    layout: Layout, requirements: Requirements, tolerance_m: float, grid: Lattice | None, claimed: Moorings | None
) -> tuple[Moorings, list[Finding]]:
    """The claimed moorings, or else those that suit the layout best, and every rule measured on them."""
    mooring = requirements.rules.moored
    low_deg, high_deg = mooring.headings_deg
    is_known = claimed is not None or (low_deg == high_deg and not mooring.shared)
    tolerance_m = LINE_ROUNDING_M if is_known else max(tolerance_m, LINE_ROUNDING_M)
    check = _MooringCheck(layout, requirements, tolerance_m)

    found = []
    mooring_patterns: list[MooringPattern] = []
    if mooring.shared:
        mooring_patterns, on_sharing = _sharing(layout, requirements, tolerance_m, grid)
        found.append(on_sharing)
    if claimed:
        moorings = claimed
    elif mooring_patterns:
        moorings = check.best_shared(mooring_patterns)
    else:
        moorings = check.best_heading()
    return moorings, [*found, *check.findings(moorings)]
