"""From a case name or file, and options that fill it in, to a Case."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from windlattice.formats.case.base_case import BaseCase
from windlattice.formats.case.by_depth import COST, read_by_depth
from windlattice.formats.case.cables import read_catalogue
from windlattice.formats.case.casefile import neighbour_options, read_case_file, validated, zone_options
from windlattice.formats.case.exclusions import exclusions_of, read_exclusions
from windlattice.formats.case.iea37 import Iea37Study
from windlattice.formats.case.money import economics_of
from windlattice.formats.case.rules import point_m, rules_of
from windlattice.formats.case.wakes import chosen_wake
from windlattice.formats.case.windio import Borssele, WindioSystem
from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.frames import Frame, choose_frame
from windlattice.formats.geo.layouts import read_layout, read_turbines
from windlattice.formats.geo.misplaced import how_far, report_far_layout
from windlattice.formats.geo.sites import area_of, pick_lease, read_features
from windlattice.formats.rasters.seabed import read_seabed
from windlattice.formats.rasters.windows import Surroundings
from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import LocatedError, format_suffix, naming
from windlattice.formats.text.ledger import Ledger
from windlattice.formats.turbine.curves import TurbineRequest
from windlattice.formats.turbine.reader import read_turbine, resized
from windlattice.formats.wind.climate import climate_of
from windlattice.formats.wind.maps import with_map
from windlattice.formats.wind.places import state_place
from windlattice.formats.wind.reader import read_wind
from windlattice.formats.wind.rose import ColumnNames, RoseGrid, WindRequest
from windlattice.model import plausibility
from windlattice.model.arrays import Floats, Point
from windlattice.model.case import CableType, Case, Neighbour, Wake
from windlattice.model.climate import Climate
from windlattice.model.errors import InputError, require_positive
from windlattice.model.layout import Layout
from windlattice.model.money import ByDepth
from windlattice.model.options import CaseOptions, NeighbourOptions, ZoneOptions
from windlattice.model.rasters import Raster
from windlattice.model.rules import DepthLimit, Rules, depth_limits
from windlattice.model.site import Exclusion, Site
from windlattice.model.turbine import Turbine
from windlattice.model.units import Length, metres

_FARTHEST_NEIGHBOUR_M = 200e3
_QUALIFIERS = {
    "site": ("feature",),
    "wake": ("wake_expansion", "wake_superposition", "wake_ceps", "wake_overlap"),
    "turbine": ("turbine_mode",),
    "bathymetry": ("depth_unit",),
}
"""What qualifies one file or model does not carry over to its replacement."""


def _open(source: str | Path | None, ledger: Ledger, *, nested: bool = False) -> tuple[BaseCase, CaseOptions]:
    """The base case that a name or file stands for, and the options of a case file."""
    if source is None:
        return BaseCase(), CaseOptions()
    if isinstance(source, str) and source.lower() == "borssele":
        return Borssele(ledger), CaseOptions()
    path = Path(source)
    if format_suffix(path) not in YAML_SUFFIXES:
        problem = "is not a case" if path.exists() else "no such file or case"
        raise LocatedError(path, f"{problem}; give borssele or a YAML file, or use --site, --wind and --turbine.")
    document = Node.load(path, ledger)
    if not isinstance(document.value, dict):
        raise LocatedError(path, "is not a case; start one with: windlattice init")
    if "definitions" in document:
        return Iea37Study(document), CaseOptions()
    if "format_version" not in document and ("wind_farm" in document or document.find("site.boundaries") is not None):
        return WindioSystem(document), CaseOptions()
    if nested:
        raise LocatedError(path, "cannot be a base; give borssele, a windIO system or an IEA37 file.")
    options = read_case_file(document)
    return _open(options.base, ledger, nested=True)[0], options


def _optional_m(length: Length | None, name: str) -> float | None:
    return None if length is None else metres(length, None, name)


@dataclass
class CaseReader:
    """Reads each part of a case when it is first needed. `layout_feature` sets the CRS if there is no site."""

    base: BaseCase
    options: CaseOptions
    ledger: Ledger
    layout_feature: Feature | None = None

    @classmethod
    def open(cls, source: str | Path | None, overrides: dict[str, Any]) -> "CaseReader":
        """Open a case, and lay the overrides over it."""
        ledger, flags = Ledger(), validated(overrides)
        base, options = _open(source or flags.base, ledger)
        given = {field.name: value for field in fields(flags) if (value := getattr(flags, field.name)) is not None}
        for key, qualifiers in _QUALIFIERS.items():
            if getattr(options, key) not in (None, given.get(key, getattr(options, key))):
                given = dict.fromkeys(qualifiers) | given
        options = replace(options, **given)
        base.report_unread(with_site=not options.site)
        return cls(base, options, ledger)

    @property
    def has_turbine(self) -> bool:
        """Whether there is a turbine, so that lengths may be in rotor diameters."""
        return type(self.base) is not BaseCase or self.options.turbine is not None

    @property
    def has_wind(self) -> bool:
        """Whether there is a wind to read."""
        return type(self.base) is not BaseCase or self.options.wind is not None

    @property
    def diameter_m(self) -> float | None:
        """The rotor diameter, if it is known."""
        if self.has_turbine:
            return self.turbine.diameter_m
        return _optional_m(self.options.rotor_diameter, "rotor-diameter")

    @cached_property
    def _lease(self) -> Feature | None:
        site = self.options.site
        features = read_features(Path(site), self.ledger) if site else self.base.boundary()
        if features is None:
            return None
        with naming(site or "The case's boundary"):
            return pick_lease(features, self.options.feature, Path(site or "the boundary").name, self.ledger)

    @cached_property
    def frame(self) -> Frame:
        """The working CRS."""
        feature = self._lease or self.layout_feature
        if feature is None:
            return Frame(self.options.crs, self.options.crs, ledger=self.ledger)
        with naming(self.options.site or ("The case's boundary" if self._lease else "The layout")):
            return choose_frame(feature, self.options.crs, self.ledger)

    @cached_property
    def substations_m(self) -> tuple[Point, ...]:
        """The substations at given positions."""
        options = self.options
        if options.substation_at is not None or options.site or options.reserve or options.substations:
            return tuple(point_m(point, "substation-at", self.frame) for point in options.substation_at or ())
        return tuple(self.frame.take(feature).coords[0] for feature in self.base.substations())

    @cached_property
    def exclusions(self) -> tuple[Exclusion, ...]:
        """Everything to keep clear."""
        options, found = self.options, list[Exclusion]()
        surroundings = options.exclude_buffer, self.diameter_m, self.frame
        if not options.site:
            for feature in self.base.exclusions():
                with naming("The case's exclusions"):
                    found += exclusions_of([feature], ZoneOptions("the case's exclusions"), *surroundings)
        elif type(self.base) not in (BaseCase, Borssele):
            self.ledger.warn("--site replaces the case's site, with any exclusions, parcels and substations in it.")
        for zone in map(zone_options, options.exclude or ()):
            found += read_exclusions(zone, *surroundings)
        if self.substations_m:
            self.ledger.assume("Turbines keep one rotor diameter from substations at given positions.")
            buffer_m = metres("1D", self.diameter_m, "substation-at")
            found.append(
                Exclusion("substations", shapely.MultiPoint(self.substations_m), buffer_m, cables_may_cross=True)
            )
        return tuple(found)

    @cached_property
    def site(self) -> Site | None:
        """The lease with its exclusions, if there is a boundary."""
        if self._lease is None:
            return None
        where = self.options.site or "The boundary"
        with naming(where):
            area = area_of(self._lease, self.frame, Path(where).name, self.ledger)
            for parcels in [] if self.options.site else self.base.parcels():
                inside = shapely.get_parts(area & area_of(parcels, self.frame, "The parcels", self.ledger))
                area = shapely.union_all([shapely.Polygon(), *(part for part in inside if part.area)])
                self.ledger.assume("The site is the part of the boundary that lies in the file's parcels.")
        for name in dict.fromkeys(zone.name for zone in self.exclusions):
            zones = [zone for zone in self.exclusions if zone.name == name]
            if not any(shapely.dwithin(area, zone.geometry, zone.buffer_m) for zone in zones):
                reason = how_far(zones[0].geometry, area, self.frame)
                self.ledger.warn(f"The exclusion {name} does not touch the site: it {reason}")
        return Site(area, self.exclusions, self.frame.crs, self.frame.true_north_deg)

    @cached_property
    def turbine(self) -> Turbine:
        """Our turbine."""
        options = self.options
        require_positive("air-density", options.air_density)
        sizes_m = _optional_m(options.rotor_diameter, "rotor-diameter"), _optional_m(options.hub_height, "hub-height")
        request = TurbineRequest(*sizes_m, options.power_unit, options.air_density, options.turbine_mode)
        self.ledger.warn(*plausibility.doubts_of_air_density(request.wanted_density))
        if options.turbine:
            turbine = read_turbine(Path(options.turbine), request, self.ledger)
        else:
            turbine = resized(self.base.turbine(request), request, self.ledger)
        self.ledger.warn(*plausibility.doubts_of_turbine(turbine))
        return turbine

    def _wind_request(self) -> WindRequest:
        options = self.options
        for name, value in (("shear", options.shear), ("turbulence-intensity", options.turbulence_intensity)):
            if value is not None and not -0.5 <= value <= 0.8:
                raise InputError(f"{name} is {value:g}; give a fraction, such as 0.1.")
        return WindRequest(
            self.turbine.hub_height_m if self.has_turbine else _optional_m(options.hub_height, "hub-height"),
            _optional_m(options.wind_height, "wind-height"),
            options.shear,
            ColumnNames(options.speed_column, options.direction_column, options.u_column, options.v_column),
            self.frame.lon_lat,
            self.turbine.power if self.has_turbine else None,
        )

    def _with_map(self, climate: Climate, grid: RoseGrid, spread: Floats) -> Climate:
        name = Path(self.options.wind).name if self.options.wind else "the case's wind"
        return with_map(climate, grid, spread, self._surroundings, self.site and self.site.area, name)

    @cached_property
    def climate(self) -> Climate:
        """The wind at hub height, from grid north."""
        options, ledger, request = self.options, self.ledger, self._wind_request()
        rose = read_wind(Path(options.wind), request, ledger) if options.wind else self.base.rose(request)
        if rose.lon_lat:
            state_place(rose.lon_lat, request.site_lon_lat, ledger)
        step = ("given" if rose.keep_bins else 1.0) if options.direction_step is None else options.direction_step
        if step != "given" and not (0.1 <= step <= 45 and abs(360 / step - round(360 / step)) < 1e-6):
            raise InputError(f"direction-step is {step:g}; give 'given', or 0.1 to 45 degrees that divide 360.")
        with naming(options.wind or "The case's wind"):
            if options.turbulence_intensity is not None:
                rose = replace(rose, turbulence=None)
            climate = climate_of(rose, request, None if step == "given" else step, ledger, self._with_map)
        ledger.assume(f"The mean wind speed at hub height is {climate.mean_speed_ms:.4f} m/s.")
        turn_deg = 0.0 if options.wind_north == "grid" else self.frame.true_north_deg
        if turn_deg:
            ledger.assume(f"The wind is turned by {turn_deg:+.3f} degrees, from true north to grid north.")
        climate = replace(climate, directions_deg=(climate.directions_deg + turn_deg) % 360)
        if options.turbulence_intensity is not None:
            climate = replace(climate, turbulence_intensity=options.turbulence_intensity)
        ledger.warn(*plausibility.doubts_of_climate(climate))
        return climate

    @cached_property
    def wake(self) -> Wake:
        """The wake model."""
        wake = chosen_wake(self.options, self.base, self.ledger)
        self.ledger.warn(*plausibility.doubts_of_wake(wake, self.climate.turbulence_intensity))
        return wake

    @cached_property
    def rules(self) -> Rules:
        """The rules."""
        options = self.options
        if options.min_spacing is None:
            options = replace(options, min_spacing=self.base.min_spacing_m())
        return rules_of(options, self.diameter_m, self.frame)

    def _neighbour(self, farm: NeighbourOptions) -> Neighbour:
        path, ledger = Path(farm.layout), self.ledger
        sizes_m = _optional_m(farm.rotor_diameter, "rotor_diameter"), _optional_m(farm.hub_height, "hub_height")
        request = TurbineRequest(*sizes_m, air_density=self.options.air_density, mode=farm.turbine_mode)
        turbine = (
            read_turbine(Path(farm.turbine), request, ledger)
            if farm.turbine
            else resized(self.turbine, request, ledger)
        )
        ledger.warn(*plausibility.doubts_of_turbine(turbine))
        ledger.assume(f"The neighbour {path.name} has the turbine {turbine.name}, in the same free wind as ours.")
        distance = self.options.neighbour_distance if farm.distance is None else farm.distance
        distance_m = self.rules.min_spacing_m
        if distance is not None:
            distance_m = metres(distance, self.diameter_m, "neighbour-distance")
            ledger.warn(*plausibility.doubts_of_spacings({"neighbour-distance": distance_m}, self.diameter_m))
        layout = read_layout(path, self.frame, ledger)
        turbines = shapely.MultiPoint(layout.positions_m)
        if self.site and self.site.area.distance(turbines) > plausibility.FAR_M:
            if self.site.area.distance(turbines) > _FARTHEST_NEIGHBOUR_M:
                raise LocatedError(path, how_far(turbines, self.site.area, self.frame))
            ledger.warn(f"The neighbour {path.name} {how_far(turbines, self.site.area, self.frame)}")
        return Neighbour(path.name, layout, turbine, distance_m)

    @cached_property
    def neighbours(self) -> tuple[Neighbour, ...]:
        """The neighbouring farms."""
        return tuple(self._neighbour(neighbour_options(entry)) for entry in self.options.neighbour or ())

    def layout(self, path: Path) -> Layout:
        """A layout file in the working CRS, which it sets itself if there is no site. Read it before all else."""
        turbines = read_turbines(path, self.ledger)
        self.layout_feature = turbines.feature
        with naming(path):
            layout = turbines.layout(self.frame, self.ledger)
        if self.site:
            report_far_layout(path.name, layout.positions_m, self.site.area, self.frame, self.ledger)
        return layout

    def _cable_types(self) -> tuple[CableType, ...]:
        if self.options.cable_catalogue is None:
            return self.base.cable_types(self.turbine)
        cables = read_catalogue(self.options.cable_catalogue, self.turbine, self.ledger)
        self.ledger.warn(*plausibility.doubts_of_cables(cables, self.turbine))
        return cables

    @property
    def _surroundings(self) -> Surroundings:
        """What a grid must cover: the site, and any layout that is being read."""
        shapes = [self.site.area] if self.site else []
        shapes += [self.frame.take(self.layout_feature)] if self.layout_feature else []
        bounds_m = np.array(shapely.bounds(shapes)).reshape(-1, 2, 2)
        if len(shapes) > 1 and shapes[0].distance(shapes[1]) > plausibility.FAR_M:
            bounds_m = bounds_m[:1]
        return Surroundings(self.frame, (*bounds_m[:, 0].min(axis=0), *bounds_m[:, 1].max(axis=0)) if shapes else None)

    @cached_property
    def foundation_cost(self) -> ByDepth | None:
        """The cost of a foundation by depth."""
        if self.options.foundation_cost is None:
            return None
        rated_w = self.turbine.power.rated_w if self.has_turbine else None
        table = read_by_depth(Path(self.options.foundation_cost), COST, self.ledger, rated_w)
        self.ledger.warn(*plausibility.doubts_of_costs({"The dearest foundation": table.values.max()}))
        return table

    @property
    def depth_limits(self) -> list[DepthLimit]:
        """Every limit on the depth at a turbine."""
        return depth_limits(self.rules, self.foundation_cost)

    @cached_property
    def seabed(self) -> Raster | None:
        """The water depths. A case's own are read only if something depends on them."""
        options, limits = self.options, self.depth_limits
        source = Path(options.bathymetry) if options.bathymetry else self.base.bathymetry() if limits else None
        is_absent = not options.bathymetry and isinstance(source, Path) and not source.exists()
        if limits and (source is None or is_absent):
            absent = f", and the case's {source} is missing" if is_absent else ""
            raise InputError(f"{limits[0].rule} needs the water depths{absent}; give them with --bathymetry FILE.")
        if source is None:
            return None
        return read_seabed(source, self._surroundings, self.site and self.site.area, options.depth_unit)

    def _name(self) -> str:
        options = self.options
        own = options.feature or Path(options.site).stem if options.site else self.base.name()
        return options.name or own or "Wind farm"

    def case(self) -> Case:
        """The whole case."""
        site, turbine, stored, baseline = self.site, self.turbine, self.base.layout(), None
        if stored and not self.options.site:
            with naming("The case's layout"):
                baseline = stored.layout(self.frame, self.ledger)
            if site:
                report_far_layout("The case's layout", baseline.positions_m, site.area, self.frame, self.ledger)
        case = Case(
            name=self._name(),
            site=site,
            climate=self.climate,
            turbine=turbine,
            wake=self.wake,
            rules=self.rules,
            n_turbines=len(stored) if stored and self.options.n_turbines is None else self.options.n_turbines,
            neighbours=self.neighbours,
            baseline=baseline,
            cable_types=self._cable_types(),
            substations_m=self.substations_m,
            economics=economics_of(self.options, self.ledger),
            seabed=self.seabed,
            anchor_cost=self.options.anchor_cost,
            foundation_cost=self.foundation_cost,
            cable_topology=self.options.cable_topology or "branched",
        )
        return replace(case, assumptions=tuple(self.ledger.assumptions), sources=tuple(self.ledger.sources.values()))
