"""What evaluating, checking and optimizing give back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Floats, Point, freeze
from windlattice.model.basics.stored import added
from windlattice.model.basics.units import HOURS_PER_YEAR
from windlattice.model.case import Case
from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.cables import Network
from windlattice.model.inputs.moorings import Moorings
from windlattice.model.results.settings import Settings

FOUNDATIONS, ANCHORS, CABLES = "foundations", "anchors", "cables"
"""The names of costs that also have an attribute or a key of their own."""


class NeighbourLoss(NamedTuple):
    """What our farm takes from a neighbouring one. Any other neighbours are there in both figures."""

    name: str
    """The name of the neighbour's file."""
    aep_gwh: float
    """Its AEP beside our farm."""
    loss_gwh: float
    """How much more it would give without our farm."""
    loss_percent: float
    """That loss, as a share of its gross AEP."""


@dataclass(frozen=True, eq=False)
class Energy:
    """The exact annual energy of a layout, with its losses and its turbulence. Energies are in GWh a year."""

    turbine_gwh: Floats
    """Each turbine's AEP."""
    direction_gwh: Floats
    """The farm's AEP from each wind direction."""
    direction_gross_gwh: Floats
    isolated_aep_gwh: float
    """The AEP if there were no neighbouring farms."""
    turbine_gross_gwh: Floats | None = None
    """Where a wind map makes it differ from turbine to turbine."""
    unblocked: "Energy | None" = None
    """Where blockage counts, the energy without it."""
    limited_gwh: float | None = None
    """Where there is an export limit, the energy that passes it."""
    turbine_iref: Floats | None = None
    """The reference turbulence intensity that each turbine needs. Results from before release 0.3 have none."""
    neighbours: tuple[NeighbourLoss, ...] | None = None
    """What each neighbour loses to this farm. A run gives it for the chosen layout; under a weight, for all."""
    bin_power_w: Floats | None = None

    def __post_init__(self) -> None:
        for name in ("turbine_gwh", "direction_gwh", "direction_gross_gwh"):
            freeze(self, name, "The energies")

    def __repr__(self) -> str:
        loss = f", wake loss {self.wake_loss_percent:.2f} %" if self.gross_aep_gwh else ""
        return f"<Energy of {len(self.turbine_gwh)} turbines: {self.aep_gwh:.1f} GWh a year{loss}>"

    @property
    def aep_gwh(self) -> float:
        """The annual energy production (AEP), net of all wakes and of any blockage."""
        return float(self.turbine_gwh.sum())

    @property
    def exported_gwh(self) -> float:
        """The energy that passes the export limit, or the AEP if there is no limit. Money counts this."""
        return self.aep_gwh if self.limited_gwh is None else min(self.limited_gwh, self.aep_gwh)

    @property
    def needed_iref(self) -> float | None:
        """The greatest reference turbulence intensity that any turbine needs."""
        return None if self.turbine_iref is None else float(self.turbine_iref.max())

    @property
    def neighbours_loss_gwh(self) -> float | None:
        """What all neighbours together lose to this farm, if that was worked out."""
        return None if self.neighbours is None else sum(farm.loss_gwh for farm in self.neighbours)

    @property
    def of_wakes(self) -> "Energy":
        """The energy if wakes were the only loss."""
        return self.unblocked or self

    @property
    def gross_aep_gwh(self) -> float:
        """The AEP if there were no losses."""
        return float(self.direction_gross_gwh.sum())

    @property
    def wake_loss_percent(self) -> float:
        """All wake losses, as a share of the gross AEP."""
        return 100 * (1 - self.of_wakes.aep_gwh / self.gross_aep_gwh)

    @property
    def blockage_loss_percent(self) -> float:
        """What blockage adds to the loss, as a share of the gross AEP."""
        return 100 * (self.of_wakes.aep_gwh - self.aep_gwh) / self.gross_aep_gwh

    @property
    def export_loss_percent(self) -> float:
        """What the export limit adds to the loss, as a share of the gross AEP."""
        return 100 * (self.aep_gwh - self.exported_gwh) / self.gross_aep_gwh

    @property
    def external_loss_percent(self) -> float:
        """The part of the wake loss that the neighbouring farms cause."""
        return 100 * (self.of_wakes.isolated_aep_gwh - self.of_wakes.aep_gwh) / self.gross_aep_gwh

    @property
    def internal_loss_percent(self) -> float:
        """The wake loss that the farm would have with no neighbours."""
        return self.wake_loss_percent - self.external_loss_percent

    @property
    def turbine_loss_percent(self) -> Floats:
        """Each turbine's wake loss."""
        waked_gwh = self.of_wakes.turbine_gwh
        if self.turbine_gross_gwh is not None:
            return np.asarray(100 * (1 - waked_gwh / self.turbine_gross_gwh))
        return np.asarray(100 * (1 - waked_gwh * len(waked_gwh) / self.gross_aep_gwh))

    @property
    def power_per_turbine_mw(self) -> float:
        """The mean power of one turbine, as in the paper."""
        return 1000 * self.aep_gwh / HOURS_PER_YEAR / len(self.turbine_gwh)


@dataclass(frozen=True)
class Finding:
    """One rule, measured on a layout."""

    rule: str
    """The rule's name, such as min-spacing."""
    required: str
    """What the rule requires, in words."""
    measured: str
    """What was measured, in words; or why it could not be."""
    ok: bool
    """False if the rule is broken."""
    turbines: tuple[str, ...] = ()
    """The ids of the turbines that break it."""
    checked: bool = added(True)
    """False if it could not be measured. It then counts as ok."""


@dataclass(frozen=True)
class Verdict:
    """What `check` finds."""

    grid: Lattice | None
    """The grid that was fitted to the layout, if any."""
    ids: tuple[str, ...]
    residuals_m: tuple[float, ...]
    """Each turbine's distance from its place in the pattern."""
    findings: tuple[Finding, ...]
    """Every rule."""
    pattern: str = "grid"
    """The pattern that was checked: grid, rows, perimeter or free."""
    rows: Rows | None = None
    """The rows that were fitted to the layout, if any."""
    advice: str | None = None
    """If the layout is on no grid but fits another pattern, a sentence that says so."""
    moorings: Moorings | None = None
    """The moorings that were checked, if the case has any."""

    def __repr__(self) -> str:
        broken = ", ".join(dict.fromkeys(finding.rule for finding in self.violations))
        state = f"breaks {broken}" if broken else "ok"
        unchecked = f", {len(self.unchecked)} rule(s) not checked" if self.unchecked else ""
        return f"<Verdict on {len(self.ids)} turbines: {state}{unchecked}>"

    @property
    def violations(self) -> tuple[Finding, ...]:
        """The broken rules."""
        return tuple(finding for finding in self.findings if not finding.ok)

    @property
    def unchecked(self) -> tuple[Finding, ...]:
        """The rules that could not be measured."""
        return tuple(finding for finding in self.findings if not finding.checked)

    @property
    def ok(self) -> bool:
        """Whether no rule was found to be broken."""
        return not self.violations

    @property
    def max_residual_m(self) -> float:
        """The largest distance of a turbine from its place in the pattern."""
        return max(self.residuals_m)


@dataclass(frozen=True)
class Design:
    """A layout with its exact energy, and all else that the case lets us work out."""

    layout: Layout
    """Where the turbines stand."""
    energy: Energy
    """The energy, the losses and the turbulence."""
    grid: Lattice | None = None
    """The grid, under the patterns grid and perimeter."""
    substations_m: tuple[Point, ...] = ()
    """The positions of the substations."""
    cables: Network | None = None
    """The array cables, if they were routed."""
    value: float | None = None
    """The discounted revenue less all costs that the case states, if energy has a price."""
    custom_aep_gwh: float | None = None
    """What the user's own AEP function gave, if the paper method ran on one."""
    aep_by_model_gwh: Mapping[str, float] = field(default_factory=dict)
    """The AEP by each native model that follows the Ct curve."""
    rows: Rows | None = None
    """The rows, under that pattern."""
    depths_m: tuple[float | None, ...] | None = None
    """The water depth at each turbine, if the case has a seabed."""
    moorings: Moorings | None = None
    """The moorings of a floating farm."""
    costs: Mapping[str, float | None] = field(default_factory=dict)
    """The present value of each cost, by name. None is a cost that is not known, as beyond a table of depths."""
    lcoe_per_mwh: float | None = None
    """The levelised cost of energy, if the case has costs and a lifetime."""
    kept: tuple[bool, ...] | None = None
    """In a revision, whether each turbine stands where the kept layout had one."""
    counted_gwh: float | None = None
    """Under smoothing or a neighbour weight, the energy that the objective counted in place of the exported energy."""

    def __repr__(self) -> str:
        cables = f", {self.cables.length_km:.1f} km of cables" if self.cables else ""
        value = "" if self.value is None else f", value {self.value:,.0f}"
        return f"<Design of {len(self.layout)} turbines: {self.energy.aep_gwh:.1f} GWh a year{cables}{value}>"

    @property
    def total_cost(self) -> float | None:
        """The sum of the costs, if all are known."""
        known = [cost for cost in self.costs.values() if cost is not None]
        return sum(known) if len(known) == len(self.costs) else None

    @property
    def foundation_cost(self) -> float | None:
        """The cost of all foundations."""
        return self.costs.get(FOUNDATIONS)

    @property
    def anchor_cost(self) -> float | None:
        """The cost of all anchors."""
        return self.costs.get(ANCHORS)


class Milestone(NamedTuple):
    """The leading layout at one moment of a run."""

    work: float
    """The share of the work that was done, from 0 to 1."""
    aep_gwh: float
    """Its exact AEP."""


class CountTried(NamedTuple):
    """The best layout that a search over a range of counts found for one count. Its cables are routed quickly."""

    n_turbines: int
    """The count."""
    aep_gwh: float
    """The layout's exact AEP."""
    value: float | None
    """Its value, if energy has a price."""
    lcoe_per_mwh: float | None
    """Its cost of energy."""
    effort: str
    """The greatest effort that was spent on this count."""


class Tradeoff(NamedTuple):
    """One finalist with its cables."""

    aep_gwh: float
    cable_cost: float


@dataclass(frozen=True)
class Outcome:
    """A finished run."""

    case: Case
    """The case, with all that the run assumed."""
    settings: Settings
    best: Design
    """The chosen design."""
    alternatives: tuple[Design, ...]
    """Up to four other good designs, best first."""
    baseline: Design | None
    """The layout that came with the base case, scored in the same way."""
    verdict: Verdict
    """Every rule, measured on the chosen layout."""
    history: tuple[Milestone, ...]
    """The leading layout as the search went on."""
    tradeoffs: tuple[Tradeoff, ...]
    stopped: str | None
    """Why the run ended early: "time limit", "interrupted", or None."""
    elapsed_s: float
    version: str
    most_energy: Design | None = None
    """With the objective value or lcoe, the design with the most energy that was found."""
    previous: Design | None = None
    """In a revision, the kept layout as it was given."""
    counts: tuple[CountTried, ...] = ()
    """If the run chose the number of turbines, each count that it tried, in rising order."""
    objective_history: tuple[float, ...] = ()
    """The objective at each milestone but the last, if it is not the AEP. Cables are as the search estimates them."""
