"""Before a revision: which kept turbines may stay, which listed positions may be used, and the pattern that they fix.

The rule checker measures all this, and the search gets the answer as a `FixedPositions`.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windlattice.compliance.checker import DEFAULT_TOLERANCE_M, check_layout, measure_pattern
from windlattice.compliance.consent import may_stay, zone_findings
from windlattice.compliance.findings import Measured, Requirements, ellipse_findings, turbulence_findings
from windlattice.compliance.moorings import measure_moorings
from windlattice.compliance.perimeter import is_on_perimeter
from windlattice.formats.geo.location_checks import validate_neighbours
from windlattice.formats.text.input_log import listed
from windlattice.model.basics.errors import InputError, NoLayoutError
from windlattice.model.case import Case
from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.geometry.layout import NO_INDEX, Layout
from windlattice.model.inputs.moorings import LINE_ROUNDING_M, SAME_ANCHOR_M, MooringPattern, Moorings
from windlattice.model.position_rule import Subject, is_open
from windlattice.model.results.outcome import Finding
from windlattice.model.results.revision import NO_MATCH, matches
from windlattice.search.fixed_positions import FixedPositions, Points, local_grid

_BETWEEN_TURBINES = ("min-spacing", "perimeter-spacing")
"""Listed positions may break these rules, since not all of them are used."""
_MOST_FITTED = 1000
"""The pattern of a longer list is fitted to so many positions around its middle."""
_SAME_POINT_M = 0.15
"""Points that round to the same tenth of a metre are fitted as one, and are at most so far apart."""
_MOST_MOORED = 300
"""A list of up to so many positions may be an earlier layout, so the heading of its moorings is looked for."""
_MOST_RULES_LEFT_OUT = 8
_SHARING_WITHIN_M = SAME_ANCHOR_M / 4
"""Lines meet on one anchor only if their turbines stand this exactly on the grid."""


class _Reviser:
    """Works out the `FixedPositions` of one case. `notes` collects what the user must be told."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.notes = validate_neighbours(case.neighbours, ours=case.keep)
        # New turbines and substations have yet to be placed.
        rules = case.rules.without("n_substations")
        self.requirements = replace(Requirements.of(case), rules=rules, keep=None, positions=None, zones=())
        self.shares_anchors = bool(rules.mooring and rules.mooring.shared)
        self.tolerance_m = _SHARING_WITHIN_M if self.shares_anchors else DEFAULT_TOLERANCE_M

    def _open_part(self, layout: Layout, statement: str) -> Layout | None:
        """The turbines that the rules on positions allow. The others are named in a note."""
        points_m = layout.positions_m
        is_allowed = np.ones(len(layout), bool)
        for rule in self.requirements.position_rules:
            breaks = is_allowed & ~is_open(points_m, [rule])
            if breaks.any():
                self.notes.append(
                    f"{statement}: {listed(layout.ids_of(breaks))}. The rule {rule.name} requires {rule.required()}; "
                    f"measured {rule.measured(points_m[breaks])}."
                )
            is_allowed &= ~breaks
        return layout.only(is_allowed) if is_allowed.any() else None

    def _refuse_broken(self, findings: list[Finding], kept: Layout) -> None:
        broken = [one for one in findings if not one.ok]
        if not broken:
            return
        first = min(broken, key=lambda one: one.rule not in _BETWEEN_TURBINES)
        everyone = len(first.turbines) == len(kept) > 2
        names = "all of them" if everyone else listed(first.turbines)
        remedy = "Take them out of the kept layout, or relax the rule."
        if first.rule == "alignment":
            advice = check_layout(
                kept, replace(self.requirements, rules=replace(self.requirements.rules, mooring=None))
            ).advice
            remedy = f"{advice or ''} Take them out of the kept layout, or give --micro-siting or another --pattern."
        raise NoLayoutError(
            f"The kept turbines break the rule {first.rule}: {names}. It requires {first.required}; measured "
            f"{first.measured}. {remedy.strip()}"
        )

    def _measured(self, layout: Layout, requirements: Requirements) -> Measured:
        """A layout's pattern. One line of turbines is taken as one row if the rules allow, which leaves most choice."""
        measured = measure_pattern(layout, requirements, self.tolerance_m, None)
        if measured.rows and any(not one.checked and one.rule == "row-spacing" for one in measured.findings):
            in_one_row = replace(layout, indices=np.zeros((len(layout), 2), np.int64))
            return min(
                measure_pattern(in_one_row, requirements, self.tolerance_m, None),
                measured,
                key=lambda one: one.n_broken,
            )
        return measured

    def _pattern_of_kept(self, kept: Layout) -> Measured:
        """The pattern that holds the kept turbines. Those that must move help to fix it, if they stand in it."""
        assert self.case.keep is not None
        measured = self._measured(self.case.keep, self.requirements)
        if len(kept) < len(self.case.keep) and not all(one.ok for one in measured.findings):
            measured = self._measured(kept, self.requirements)
        on_perimeter = is_on_perimeter(kept.positions_m, self.requirements, self.tolerance_m)
        self._refuse_broken([*measured.findings, *ellipse_findings(kept, self.requirements, on_perimeter)], kept)
        self._refuse_broken(list(turbulence_findings(kept, self.requirements)), kept)
        return measured

    def _to_fit(self, kept: Layout | None, positions: Layout) -> Layout:
        """The kept turbines with the listed positions that show the pattern best, each once."""
        if positions.indices is not None:
            on_perimeter = is_on_perimeter(positions.positions_m, self.requirements, self.tolerance_m)
            is_placed = on_perimeter | (positions.indices[:, 1] != NO_INDEX)
            positions = positions.only(is_placed) if is_placed.any() else positions
        points_m = positions.positions_m
        nearest_first = np.argsort(np.hypot(*(points_m - points_m.mean(axis=0)).T), kind="stable")
        sample = positions.only(np.sort(nearest_first[:_MOST_FITTED]))
        together_m = np.r_[sample.positions_m, kept.positions_m if kept else np.empty((0, 2))]
        different = np.sort(np.unique(together_m.round(1), axis=0, return_index=True)[1])
        has_indices = sample.indices is not None and different.max() < len(sample)
        return sample.only(different) if has_indices else Layout(together_m[different])

    def _pattern_of_list(self, kept: Layout | None, positions: Layout) -> tuple[Measured, Layout] | None:
        """A feasible pattern that holds the kept turbines and most listed positions, with some points that it holds."""
        together = self._to_fit(kept, positions)
        requirements = replace(self.requirements, rules=self.requirements.rules.without("reserved_m"))
        measured = self._measured(together, requirements)
        alignment, *others = measured.findings
        if any(not one.ok and one.rule not in _BETWEEN_TURBINES for one in others):
            return None
        is_held = ~np.isin(together.ids, alignment.turbines)
        if is_held.mean() < 0.5:
            return None
        held = together.only(is_held)
        return (measured, held) if kept is None or _has_all(held, kept) else None

    def _mooring_patterns(self, layout: Layout, grid: Lattice | None) -> Iterator[tuple[MooringPattern, list[Finding]]]:
        """The lines that suit a layout under all rules, and then without each rule that may be a new one."""
        rules = self.requirements.position_rules
        may_be_new = [rule for rule in rules[1:] if Subject.MOORING_LINES in rule.applies_to]
        for left_out in [None, *may_be_new[-_MOST_RULES_LEFT_OUT:]]:
            requirements = replace(self.requirements, position_rules=[rule for rule in rules if rule is not left_out])
            moorings, findings = measure_moorings(layout, requirements, LINE_ROUNDING_M, grid, None)
            yield moorings.mooring_pattern(layout.positions_m), findings

    def _pattern_for_list(self, positions: Layout, grid: Lattice | None) -> MooringPattern:
        """The lines that suit most listed positions."""
        sample = Layout(np.unique(positions.positions_m.round(6), axis=0)[:_MOST_MOORED])
        return next(self._mooring_patterns(sample, grid))[0]

    def _findings_under(self, mooring_pattern: MooringPattern, kept: Layout) -> list[Finding]:
        """The rules on lines, for kept turbines that share no anchors."""
        lines_m = self.case.rules.moored.lines_m(mooring_pattern, self.case.seabed, kept.positions_m)
        moorings = Moorings.of(mooring_pattern.heading_deg, kept.positions_m[:, None] + lines_m, 0.0)
        return measure_moorings(kept, self.requirements, LINE_ROUNDING_M, None, moorings)[1]

    def _moored_part(
        self, kept: Layout, positions: Layout | None, grid: Lattice | None
    ) -> tuple[Layout | None, MooringPattern]:
        """The mooring pattern under which most kept turbines may stay, and those turbines.

        Many headings may suit the kept turbines, so one that suits any listed positions too is tried first.
        """
        trials = self._mooring_patterns(kept, grid)
        if positions and len(positions) <= _MOST_MOORED and not self.shares_anchors:
            for_list = self._pattern_for_list(positions, grid)
            trials = itertools.chain([(for_list, self._findings_under(for_list, kept))], trials)
        options = []
        for mooring_pattern, findings in trials:
            among_lines = [one for one in findings if one.rule in ("mooring-clearance", "shared-anchors")]
            stays = may_stay(kept.positions_m, self.requirements, mooring_pattern)
            options.append((all(one.ok for one in among_lines), stays.sum(), mooring_pattern, stays, among_lines))
            if all(one.ok for one in findings) and stays.all():
                break
        _, _, mooring_pattern, stays, among_lines = max(options, key=lambda option: option[:2])
        self._refuse_broken(among_lines, kept)
        low_deg, high_deg = self.requirements.rules.moored.headings_deg
        if low_deg != high_deg and not self.shares_anchors:
            self.notes.append(
                f"A layout does not say where its anchors are. A heading of {mooring_pattern.heading_deg:.3f} degrees "
                "suits the kept turbines, and is taken; to keep their anchors too, give --mooring-heading."
            )
        if not stays.all():
            names = listed(kept.ids_of(~stays))
            self.notes.append(f"Kept turbines whose mooring lines break a rule are placed anew: {names}.")
        return kept.only(stays) if stays.any() else None, mooring_pattern

    def _refuse_counts(self, kept: Layout) -> None:
        n_turbines = self.case.n_turbines or 0
        if len(kept) > n_turbines:
            raise NoLayoutError(
                f"{len(kept)} turbines are kept, but -n is {n_turbines}; raise it. To drop some turbines, give the "
                "layout to --positions in place of --keep."
            )
        zones = self.case.zones
        if len(kept) < n_turbines:
            zones = tuple(replace(zone, least=0) for zone in zones)  # New turbines may yet fill them.
        self._refuse_broken(list(zone_findings(kept, replace(self.requirements, zones=zones))), kept)

    def _points(self, layout: Layout | None) -> Points:
        """A layout's positions in the local frame, each once."""
        points_m = np.unique(layout.positions_m, axis=0) if layout else np.empty((0, 2))
        on_perimeter = is_on_perimeter(points_m, self.requirements, self.tolerance_m)
        return Points(np.ascontiguousarray(points_m - self.case.lease.area.bounds[:2]), on_perimeter)

    def fixed_positions(self) -> FixedPositions:
        """What the search starts from."""
        case, rules = self.case, self.case.rules
        kept = case.keep and self._open_part(case.keep, "Kept turbines that stand where none may are placed anew")
        positions = case.positions and self._open_part(case.positions, "Listed positions that no turbine may take")
        if case.positions and not positions:
            raise NoLayoutError(f"No turbine may stand on any listed position. {self.notes[-1]}")

        # Find the pattern. Micro-siting takes from the lanes, so with lanes only points that were measured get it.
        measured = self._pattern_of_kept(kept) if kept else None
        within_m = self.tolerance_m + (0.0 if rules.min_lane_width_m else rules.micro_siting_m)
        fitted_within_m = within_m
        of_list = self._pattern_of_list(kept, positions) if positions and rules.pattern != "free" else None
        if positions and of_list:
            measured, held_of_list = of_list
            if _has_all(held_of_list, positions):
                fitted_within_m = np.inf
        fitted = _fixed_by(measured) if measured else None
        required_m = np.empty((0, 2))
        if measured and (kept or not fitted):
            required_m = measured.nominal_m

        # Find the mooring lines.
        mooring_patterns = []
        grid = fitted if isinstance(fitted, Lattice) else None
        if self.shares_anchors and grid is None and (kept or positions):
            raise InputError(
                "--shared-anchors needs kept turbines or listed positions that lie on one grid, to within a few "
                "millimetres; leave it out, or give more of them."
            )
        if rules.mooring and kept:
            kept, mooring_pattern = self._moored_part(kept, positions, grid)
            mooring_patterns.append(mooring_pattern)
        elif rules.mooring and positions and (self.shares_anchors or len(positions) <= _MOST_MOORED):
            mooring_patterns.append(self._pattern_for_list(positions, grid))

        if kept:
            self._refuse_counts(kept)
        return FixedPositions(
            kept=self._points(kept),
            listed=self._points(positions) if positions else None,
            fitted=local_grid(fitted, np.array(case.lease.area.bounds[:2])) if fitted else None,
            required_m=required_m - case.lease.area.bounds[:2],
            fitted_within_m=fitted_within_m,
            within_m=within_m,
            mooring_patterns=mooring_patterns,
        )


def _has_all(layout: Layout, part: Layout) -> bool:
    return bool((matches(part.positions_m, layout, _SAME_POINT_M) != NO_MATCH).all())


def _fixed_by(measured: Measured) -> Lattice | Rows | None:
    """The grid or the rows, unless the turbines stand in one line or one row."""
    if measured.rows and len(measured.nominal_m) and np.ptp(measured.rows.numbers(measured.nominal_m)) < 0.5:
        return None
    return measured.grid or measured.rows


def fixed_positions_of(case: Case) -> tuple[FixedPositions, list[str]]:
    """What the search starts from, and statements to warn with. Kept turbines that break a rule raise an error."""
    reviser = _Reviser(case)
    return reviser.fixed_positions(), reviser.notes
