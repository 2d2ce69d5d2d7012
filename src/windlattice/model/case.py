"""Everything that defines one layout problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints, Point
from windlattice.model.basics.choices import Topology
from windlattice.model.basics.errors import InputError, require_count, require_positive
from windlattice.model.basics.stored import added, unstored
from windlattice.model.basics.units import Count, count_range
from windlattice.model.cost import Cost
from windlattice.model.geometry.layout import Layout, Positions
from windlattice.model.geometry.rasters import Raster
from windlattice.model.geometry.site import Exclusion, Site
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.money import ByDepth, Economics, require_money
from windlattice.model.inputs.rules import DepthLimit, Rules, depth_limits
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.wake import Wake
from windlattice.model.inputs.zones import Zone
from windlattice.model.position_rule import PositionRule

MAX_TURBINES = 2000
"""The most that a search places."""


@dataclass(frozen=True)
class Neighbour:
    """A farm whose wakes count, and from whose turbines ours keep `distance_m`.

    `climate` is the wind at its hub height, if that differs from ours. It serves only for the farm's own energy.
    """

    name: str
    layout: Layout
    turbine: Turbine
    distance_m: float
    climate: Climate | None = added(None)

    def __post_init__(self) -> None:
        require_positive(f"The distance from neighbour {self.name!r}", self.distance_m)


def neighbouring_turbines(neighbours: Sequence[Neighbour]) -> tuple[Floats, Ints]:
    """The positions of all their turbines, and the kind of each: its farm's number, counted from 1 since ours is 0."""
    farms_m = [neighbour.layout.positions_m for neighbour in neighbours]
    sizes = [len(farm_m) for farm_m in farms_m]
    kinds = np.repeat(np.arange(1, len(farms_m) + 1), sizes)
    return np.concatenate([np.empty((0, 2)), *farms_m]), kinds.astype(np.int64)


@dataclass(frozen=True)
class Source:
    """An input file."""

    name: str
    sha256: str
    path: Path | None = unstored(None)


@dataclass(frozen=True)
class Case:
    """A site, a wind climate, a turbine, a wake model and rules. `load_case` makes one."""

    name: str
    """The title of results and reports."""
    site: Site | None
    """It is None in a case that can only be evaluated."""
    climate: Climate
    turbine: Turbine
    wake: Wake
    rules: Rules
    n_turbines: int | None = None
    """The number of turbines, if it is known."""
    neighbours: tuple[Neighbour, ...] = ()
    baseline: Layout | None = None
    """The layout that came with the base case, if any."""
    cable_types: tuple[CableType, ...] = ()
    substations_m: tuple[Point, ...] = ()
    """The substations at given positions."""
    economics: Economics | None = None
    assumptions: tuple[str, ...] = ()
    """All that was assumed, repaired or left out in reading the inputs, as sentences."""
    sources: tuple[Source, ...] = ()
    seabed: Raster | None = added(None)
    """Water depths, which are missing on land."""
    foundation_cost: ByDepth | None = added(None)
    cable_topology: Topology = added("branched")
    anchor_cost: float | None = added(None)
    keep: Layout | None = added(None)
    """The layout that is being revised. Its turbines stay, except those that stand where none may."""
    positions: Positions | None = added(None)
    """The only positions that new turbines may take."""
    zones: tuple[Zone, ...] = added(())
    export_limit_w: float | None = added(None)
    count_range: tuple[int, int] | None = added(None)
    """The least and the most turbines, if a run is to choose their number. `n_turbines` is then one of those."""
    extra_rules: tuple[PositionRule, ...] = unstored(())
    """Your own rules on positions. A stored result has their findings, but not their code."""
    extra_costs: tuple[Cost, ...] = unstored(())
    """Your own costs. A stored result has their sums, but not their code."""
    run_options: tuple[tuple[str, Any], ...] = unstored(())
    """The names and values of the run options that a case file states. A result stores its own settings."""
    load_arguments: Any = unstored(None)
    """What `load_case` was given, so that it can read the case again. `formats.case.arguments` defines it."""
    stated_crs: str | None = unstored(None)
    """The option `crs`. Without a site, nothing else says what CRS a layout is wanted in."""
    wind_from_true_north: bool = unstored(False)
    """Whether the wind is yet to be turned to grid north, because no site said where on earth it blows."""

    def __post_init__(self) -> None:
        require_count("The number of turbines", self.n_turbines)
        require_money("anchor-cost", self.anchor_cost, or_zero=True)
        if self.anchor_cost is not None and self.rules.mooring is None:
            raise InputError("anchor-cost needs moorings; give --mooring-radius.")
        require_positive("export-limit", self.export_limit_w)
        if self.export_limit_w and self.climate.wind_map:
            raise InputError(
                "export-limit does not work with a wind map, which does not say what winds the turbines have at the "
                "same moment; leave it out, or give one wind for the whole site."
            )

    def __repr__(self) -> str:
        count = "..".join(map(str, self.count_range)) if self.count_range else self.n_turbines
        turbines = f"{count} turbines" if count else "turbine"
        site = f"{self.site.area_km2:.1f} km2" if self.site else "no site"
        wind = f"mean wind {self.climate.mean_speed_ms:.2f} m/s"
        return f"<Case {self.name!r}: {site}, {turbines} {self.turbine.name!r}, {wind}, wake {self.wake.model}>"

    def with_count(self, count: Count) -> "Case":
        """The case with another number of turbines, or with a range of them to choose from."""
        least, most = count_range(count)
        return replace(self, n_turbines=least, count_range=(least, most) if least < most else None)

    def with_winds(self, changed: Callable[[Climate], Climate]) -> "Case":
        """The case with one change made to our wind and to that of each neighbour."""
        farms = [replace(farm, climate=farm.climate and changed(farm.climate)) for farm in self.neighbours]
        return replace(self, climate=changed(self.climate), neighbours=tuple(farms))

    @property
    def wind_and_turbine(self) -> tuple[Climate, Turbine]:
        """What the screening of turbulence needs."""
        return self.climate, self.turbine

    @property
    def diameter_m(self) -> float:
        """The rotor diameter."""
        return self.turbine.diameter_m

    @property
    def exclusions(self) -> tuple[Exclusion, ...]:
        """Everything in the site that must be kept clear."""
        return self.site.exclusions if self.site else ()

    @property
    def depth_limits(self) -> list[DepthLimit]:
        """Every limit on the depth at a turbine."""
        return depth_limits(self.rules, self.foundation_cost)

    @property
    def lease(self) -> Site:
        """The site, for work that cannot go on without one."""
        if self.site is None:
            raise InputError(f"The case {self.name!r} has no boundary; give one with --site FILE.")
        return self.site
