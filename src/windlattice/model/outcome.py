"""What evaluating, checking and optimizing give back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from windlattice.model.arrays import Floats, Point, freeze
from windlattice.model.case import Case
from windlattice.model.lattice import Lattice, Rows
from windlattice.model.layout import Layout
from windlattice.model.moorings import Moorings
from windlattice.model.settings import Settings
from windlattice.model.stored import added
from windlattice.model.units import HOURS_PER_YEAR

FOUNDATIONS, ANCHORS, CABLES = "foundations", "anchors", "cables"
"""The names of costs that also have an attribute or a key of their own."""


@dataclass(frozen=True, eq=False)
class Energy:
    """Exact annual energy by turbine and by wind direction, and the turbulence at each turbine.

    Energies are net of wakes and of any blockage. `isolated_aep_gwh` leaves the neighbours out.
    """

    turbine_gwh: Floats
    direction_gwh: Floats
    direction_gross_gwh: Floats
    isolated_aep_gwh: float
    turbine_gross_gwh: Floats | None = None
    """Where a wind map makes it differ from turbine to turbine."""
    unblocked: "Energy | None" = None
    """Where blockage counts, the energy without it."""
    clipped_gwh: float | None = None
    """Where there is an export limit, the energy that passes it."""
    turbine_iref: Floats | None = None
    """The reference turbulence intensity that each turbine needs. Results from before release 0.3 have none."""

    def __post_init__(self) -> None:
        for name in ("turbine_gwh", "direction_gwh", "direction_gross_gwh"):
            freeze(self, name, "The energies")

    @property
    def aep_gwh(self) -> float:
        """Annual energy production, net of all wakes and of any blockage."""
        return float(self.turbine_gwh.sum())

    @property
    def exported_gwh(self) -> float:
        """The energy that passes the export limit, or the AEP if there is no limit. Money counts this."""
        return self.aep_gwh if self.clipped_gwh is None else min(self.clipped_gwh, self.aep_gwh)

    @property
    def needed_iref(self) -> float | None:
        """The greatest reference turbulence intensity that any turbine needs."""
        return None if self.turbine_iref is None else float(self.turbine_iref.max())

    @property
    def of_wakes(self) -> "Energy":
        """The energy if wakes were the only loss."""
        return self.unblocked or self

    @property
    def gross_aep_gwh(self) -> float:
        """Annual energy production if there were no wakes."""
        return float(self.direction_gross_gwh.sum())

    @property
    def wake_loss_percent(self) -> float:
        """All wake losses, as a share of gross."""
        return 100 * (1 - self.of_wakes.aep_gwh / self.gross_aep_gwh)

    @property
    def blockage_loss_percent(self) -> float:
        """What blockage adds to the loss, as a share of gross."""
        return 100 * (self.of_wakes.aep_gwh - self.aep_gwh) / self.gross_aep_gwh

    @property
    def export_loss_percent(self) -> float:
        """What the export limit adds to the loss, as a share of gross."""
        return 100 * (self.aep_gwh - self.exported_gwh) / self.gross_aep_gwh

    @property
    def external_loss_percent(self) -> float:
        """What the neighbours' wakes add to the loss."""
        return 100 * (self.of_wakes.isolated_aep_gwh - self.of_wakes.aep_gwh) / self.gross_aep_gwh

    @property
    def internal_loss_percent(self) -> float:
        """The loss that the farm would have alone."""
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
        """The paper's expected power per turbine."""
        return 1000 * self.aep_gwh / HOURS_PER_YEAR / len(self.turbine_gwh)


@dataclass(frozen=True)
class Finding:
    """One rule, measured on a layout. One that could not be `checked` counts as `ok`, and `measured` says why."""

    rule: str
    required: str
    measured: str
    ok: bool
    turbines: tuple[str, ...] = ()
    checked: bool = added(True)


@dataclass(frozen=True)
class Verdict:
    """The grid or rows fitted to a layout, each turbine's distance from its place in the pattern, and every rule."""

    grid: Lattice | None
    ids: tuple[str, ...]
    residuals_m: tuple[float, ...]
    findings: tuple[Finding, ...]
    pattern: str = "grid"
    rows: Rows | None = None
    advice: str | None = None
    """That a layout which is on no grid fits another pattern."""
    moorings: Moorings | None = None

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
class Cable:
    """A cable towards a substation. Nodes are turbine ids or `S1`, `S2`...; `cable_type` indexes the catalogue."""

    start: str
    end: str
    load: int
    cable_type: int
    length_m: float
    path_m: tuple[Point, ...]


@dataclass(frozen=True)
class Network:
    """The array cables of a layout."""

    cost: float
    edges: tuple[Cable, ...]

    @property
    def length_km(self) -> float:
        """The length of all cables."""
        return sum(edge.length_m for edge in self.edges) / 1000


@dataclass(frozen=True)
class Design:
    """A layout with its exact energy. `value` is discounted revenue less all costs that the case states."""

    layout: Layout
    energy: Energy
    grid: Lattice | None = None
    substations_m: tuple[Point, ...] = ()
    cables: Network | None = None
    value: float | None = None
    custom_aep_gwh: float | None = None
    """What the user's own AEP function gave, if the paper method ran on one."""
    aep_by_model_gwh: Mapping[str, float] = field(default_factory=dict)
    """The AEP by each native model that follows the Ct curve."""
    rows: Rows | None = None
    depths_m: tuple[float | None, ...] | None = None
    moorings: Moorings | None = None
    costs: Mapping[str, float | None] = field(default_factory=dict)
    """The present value of each cost, by name. None is a cost that is not known, as beyond a table of depths."""
    lcoe_per_mwh: float | None = None
    kept: tuple[bool, ...] | None = None
    """In a revision, whether each turbine stands where the kept layout had one."""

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
    """The exact AEP of the leading layout once a share of the work was done."""

    work: float
    aep_gwh: float


class CountTried(NamedTuple):
    """The best layout that a search over a range of counts found for one count. Its cables are routed quickly."""

    n_turbines: int
    aep_gwh: float
    value: float | None
    lcoe_per_mwh: float | None
    effort: str
    """The greatest effort that was spent on this count."""


class Tradeoff(NamedTuple):
    """One finalist with its cables."""

    aep_gwh: float
    cable_cost: float


@dataclass(frozen=True)
class Outcome:
    """A finished run. `stopped` says why it ended before its budget, if it did."""

    case: Case
    settings: Settings
    best: Design
    alternatives: tuple[Design, ...]
    baseline: Design | None
    verdict: Verdict
    history: tuple[Milestone, ...]
    tradeoffs: tuple[Tradeoff, ...]
    stopped: str | None
    elapsed_s: float
    version: str
    most_energy: Design | None = None
    """Under an objective of money, the layout with the most energy that was found."""
    previous: Design | None = None
    """In a revision, the kept layout as it was given."""
    counts: tuple[CountTried, ...] = ()
    """If the run chose the number of turbines, each count that it tried, in rising order."""
