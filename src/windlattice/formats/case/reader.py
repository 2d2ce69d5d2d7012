"""From a case name or file, and options that fill it in, to a Case."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.case.arguments import LoadArguments, working_folder
from windlattice.formats.case.base_case import BaseCase
from windlattice.formats.case.by_depth import COST, read_by_depth
from windlattice.formats.case.cables import read_catalogue
from windlattice.formats.case.casefile import long_form
from windlattice.formats.case.exclusions import exclusions_of, read_exclusions
from windlattice.formats.case.keys import validated
from windlattice.formats.case.money import economics_of
from windlattice.formats.case.neighbours import NeighbourReader
from windlattice.formats.case.objects import named_objects
from windlattice.formats.case.opening import open_source, overridden
from windlattice.formats.case.pywake_inputs import with_site_inputs
from windlattice.formats.case.rules import point_m, rules_of
from windlattice.formats.case.wakes import chosen_wake
from windlattice.formats.case.windio import Borssele
from windlattice.formats.case.zones import read_zone
from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.frames import Frame, choose_frame
from windlattice.formats.geo.layouts import Turbines, read_layout, read_positions, read_turbines
from windlattice.formats.geo.location_checks import how_far, report_far_layout
from windlattice.formats.geo.sites import area_of, pick_lease, read_features
from windlattice.formats.rasters.seabed import read_seabed
from windlattice.formats.rasters.windows import Surroundings
from windlattice.formats.text.codec import digest
from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import naming
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.turbine.curves import TurbineRequest
from windlattice.formats.turbine.reader import read_turbine, resized
from windlattice.formats.wind.maps.wind_map import with_map
from windlattice.formats.wind.reader import read_wind
from windlattice.formats.wind.roses.climate import climate_of
from windlattice.formats.wind.roses.noise import is_noisy
from windlattice.formats.wind.roses.places import state_place
from windlattice.formats.wind.roses.rose import ColumnNames, RoseGrid, WindRequest
from windlattice.model.basics.arrays import Floats, Point
from windlattice.model.basics.errors import InputError, require_positive
from windlattice.model.basics.units import metres, optional_metres, watts
from windlattice.model.case import Case, Neighbour
from windlattice.model.geometry.layout import Layout, Positions
from windlattice.model.geometry.rasters import Raster
from windlattice.model.geometry.site import Exclusion, Site
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.money import ByDepth
from windlattice.model.inputs.rules import DepthLimit, Rules, depth_limits
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.wake import Wake
from windlattice.model.inputs.zones import MAX_ZONES, Zone
from windlattice.model.options import validation
from windlattice.model.options.declared import CaseOptions, ExclusionOptions, NeighbourOptions, ZoneOptions
from windlattice.model.smoothing import suitable_smoothing_deg

AnyLayout = TypeVar("AnyLayout", bound=Layout)
_UNNAMED = "Wind farm"
_LEAST_FRACTION, _MOST_FRACTION = -0.5, 0.8
"""A shear exponent or a turbulence intensity outside this range is a percentage or a mistake."""
_DEFAULT_STEP_DEG, _FINEST_STEP_DEG, _COARSEST_STEP_DEG = 1.0, 0.1, 45
"""Steps between wind directions."""
_WHOLE_TOLERANCE = 1e-6
"""How far from a whole number the count of directions may be, through rounding."""


@dataclass
class CaseReader:
    """Reads each part of a case when it is first needed. `layout_feature` sets the CRS if there is no site."""

    base: BaseCase
    options: CaseOptions
    input_log: InputLog
    arguments: LoadArguments
    layout_feature: Feature | None = None
    run_options: dict[str, Any] = field(default_factory=dict)
    wind_from_true_north: bool = field(default=False, init=False)
    """The same as for a `Case`. It is known once the climate is read."""

    @classmethod
    def open(cls, source: str | PathLike[str] | None, overrides: dict[str, Any]) -> "CaseReader":
        """Open a case, and lay the overrides over it."""
        input_log = InputLog()
        flags = validated(named_objects(overrides, input_log))
        return cls.of(LoadArguments(source, flags, input_log.objects, working_folder()))

    @classmethod
    def of(cls, arguments: LoadArguments) -> "CaseReader":
        """The same, for overrides that are already checked."""
        input_log = InputLog(objects=dict(arguments.objects))
        flags = arguments.flags
        if arguments.source and flags.case.base:
            input_log.warn(f"base is not used, since the case is {Path(arguments.source).name}; give only one of them.")
        base, in_file = open_source(arguments.source or flags.case.base, input_log)
        stated = overridden(in_file, flags)
        base.report_unread(with_site=not stated.case.site)
        return cls(base, with_site_inputs(stated.case, input_log), input_log, arguments, run_options=stated.run)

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
        return optional_metres(self.options.rotor_diameter, "rotor-diameter")

    @cached_property
    def _lease(self) -> Feature | None:
        site = self.options.site
        features = read_features(Path(site), self.input_log) if site else self.base.boundary()
        if features is None:
            return None
        with naming(site or "The case's boundary"):
            return pick_lease(features, self.options.feature, Path(site or "the boundary").name, self.input_log)

    @cached_property
    def frame(self) -> Frame:
        """The working CRS."""
        feature = self._lease or self.layout_feature
        if feature is None:
            return Frame(self.options.crs, self.options.crs, input_log=self.input_log)
        unnamed = "The case's boundary" if self._lease else "The layout"
        with naming(self.options.site or unnamed):
            return choose_frame(feature, self.options.crs, self.input_log)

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
        options = self.options
        diameter_m = self.diameter_m
        frame = self.frame
        found: list[Exclusion] = []
        if not options.site:
            own = ExclusionOptions("the case's exclusions")
            for feature in self.base.exclusions():
                with naming("The case's exclusions"):
                    found += exclusions_of([feature], own, options.exclude_buffer, diameter_m, frame)
        elif type(self.base) not in (BaseCase, Borssele):
            self.input_log.warn("--site replaces the case's site, with any exclusions, parcels and substations in it.")
        for entry in options.exclude or ():
            found += read_exclusions(long_form(entry, ExclusionOptions), options.exclude_buffer, diameter_m, frame)
        if self.substations_m:
            self.input_log.assume("Turbines keep one rotor diameter from substations at given positions.")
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
            area = area_of(self._lease, self.frame, Path(where).name, self.input_log)
            if not self.options.site:
                area = self._within_parcels(area)
        self._warn_of_far_exclusions(area)
        return Site(area, self.exclusions, self.frame.crs, self.frame.true_north_deg)

    def _within_parcels(self, area: BaseGeometry) -> BaseGeometry:
        """The part of the boundary's area that the base case allows to be used."""
        for parcels in self.base.parcels():
            overlap = area & area_of(parcels, self.frame, "The parcels", self.input_log)
            polygons = [part for part in shapely.get_parts(overlap) if part.area]
            area = shapely.union_all([shapely.Polygon(), *polygons])
            self.input_log.assume("The site is the part of the boundary that lies in the file's parcels.")
        return area

    def _warn_of_far_exclusions(self, area: BaseGeometry) -> None:
        for name in dict.fromkeys(exclusion.name for exclusion in self.exclusions):
            exclusions = [exclusion for exclusion in self.exclusions if exclusion.name == name]
            if not any(shapely.dwithin(area, exclusion.geometry, exclusion.buffer_m) for exclusion in exclusions):
                reason = how_far(exclusions[0].geometry, area, self.frame)
                self.input_log.warn(f"The exclusion {name} does not touch the site: it {reason}")

    @cached_property
    def turbine(self) -> Turbine:
        """Our turbine."""
        options = self.options
        require_positive("air-density", options.air_density)
        request = TurbineRequest(
            diameter_m=optional_metres(options.rotor_diameter, "rotor-diameter"),
            hub_height_m=optional_metres(options.hub_height, "hub-height"),
            power_unit=options.power_unit,
            air_density=options.air_density,
            mode=options.turbine_mode,
        )
        self.input_log.warn(*validation.validate_air_density(request.wanted_density))
        if options.turbine:
            turbine = read_turbine(Path(options.turbine), request, self.input_log)
        else:
            turbine = resized(self.base.turbine(request), request, self.input_log)
        self.input_log.warn(*validation.validate_turbine(turbine))
        return turbine

    def _wind_request(self) -> WindRequest:
        options = self.options
        for name, value in (("shear", options.shear), ("turbulence-intensity", options.turbulence_intensity)):
            if value is not None and not _LEAST_FRACTION <= value <= _MOST_FRACTION:
                raise InputError(f"{name} is {value:g}; give a fraction, such as 0.1.")
        if self.has_turbine:
            hub_height_m: float | None = self.turbine.hub_height_m
        else:
            hub_height_m = optional_metres(options.hub_height, "hub-height")
        return WindRequest(
            hub_height_m=hub_height_m,
            height_m=optional_metres(options.wind_height, "wind-height"),
            shear=options.shear,
            columns=ColumnNames(options.speed_column, options.direction_column, options.u_column, options.v_column),
            site_lon_lat=self.frame.lon_lat,
            power_w=self.turbine.power if self.has_turbine else None,
        )

    def _direction_step_deg(self, *, keep_bins: bool) -> float | None:
        """The step between wind directions, or None for the file's own directions."""
        step = self.options.direction_step
        if step is None:
            return None if keep_bins else _DEFAULT_STEP_DEG
        if step == "given":
            return None
        is_in_range = _FINEST_STEP_DEG <= step <= _COARSEST_STEP_DEG
        if not is_in_range or abs(360 / step - round(360 / step)) >= _WHOLE_TOLERANCE:
            raise InputError(
                f"direction-step is {step:g}; give 'given', or {_FINEST_STEP_DEG} to {_COARSEST_STEP_DEG} degrees "
                "that divide 360."
            )
        return step

    @property
    def _area(self) -> BaseGeometry | None:
        return self.site.area if self.site else None

    def _with_map(self, climate: Climate, grid: RoseGrid, spread: Floats) -> Climate:
        name = Path(self.options.wind).name if self.options.wind else "the case's wind"
        return with_map(climate, grid, spread, self._surroundings, self._area, name)

    def _climate_for(self, request: WindRequest, input_log: InputLog) -> Climate:
        """The wind at a request's hub height, from grid north."""
        options = self.options
        rose = read_wind(Path(options.wind), request, input_log) if options.wind else self.base.rose(request)
        if rose.lon_lat:
            state_place(rose.lon_lat, request.site_lon_lat, input_log)
        step_deg = self._direction_step_deg(keep_bins=rose.keep_bins)
        with naming(options.wind or "The case's wind"):
            if options.turbulence_intensity is not None:
                rose = replace(rose, turbulence=None)
            climate = climate_of(rose, request, step_deg, input_log, self._with_map)
        input_log.assume(f"The mean wind speed at hub height is {climate.mean_speed_ms:.4f} m/s.")
        north = options.wind_north or rose.north
        turn_deg = 0.0 if north == "grid" else self.frame.true_north_deg
        self.wind_from_true_north = north != "grid" and self.frame.lon_lat is None and self.site is None
        if turn_deg:
            input_log.assume(f"The wind is turned by {turn_deg:+.3f} degrees, from true north to grid north.")
        climate = climate.turned(turn_deg)
        if options.turbulence_intensity is not None:
            climate = replace(climate, turbulence_intensity=options.turbulence_intensity)
        if options.direction_step != "given" and is_noisy(rose):
            climate = replace(climate, smoothing_deg=suitable_smoothing_deg(climate))
        input_log.warn(*validation.validate_climate(climate))
        return climate

    @cached_property
    def climate(self) -> Climate:
        """The wind at hub height, from grid north."""
        return self._climate_for(self._wind_request(), self.input_log)

    def _neighbours_with_winds(self) -> tuple[Neighbour, ...]:
        """The neighbours, each with the wind at its own hub height if that wind differs from ours."""
        ours = self.climate
        winds: dict[float, Climate | None] = {self.turbine.hub_height_m: None}
        for farm in self.neighbours:
            hub_height_m = farm.turbine.hub_height_m
            if hub_height_m not in winds:
                request = replace(self._wind_request(), hub_height_m=hub_height_m)
                theirs = self._climate_for(request, InputLog(objects=self.input_log.objects, is_silent=True))
                winds[hub_height_m] = None if digest(theirs) == digest(ours) else replace(theirs, wind_map=None)
        if self.neighbours and ours.wind_map:
            self.input_log.assume(
                "The neighbours' own energy is in the mean wind of our lease, and not in the wind map."
            )
        return tuple(replace(farm, climate=winds[farm.turbine.hub_height_m]) for farm in self.neighbours)

    @property
    def wind_and_turbine(self) -> tuple[Climate, Turbine] | None:
        """What the screening of turbulence needs, if both are given."""
        return (self.climate, self.turbine) if self.has_wind and self.has_turbine else None

    @cached_property
    def wake(self) -> Wake:
        """The wake model."""
        wake = chosen_wake(self.options, self.base, self.input_log)
        self.input_log.warn(*validation.validate_wake(wake, self.climate.turbulence_intensity))
        return wake

    @cached_property
    def rules(self) -> Rules:
        """The rules."""
        options = self.options
        ellipse = None
        if options.min_spacing is None:
            min_spacing_m, ellipse = self.base.spacing()
            options = replace(options, min_spacing=min_spacing_m)
        return rules_of(options, self.diameter_m, self.frame, ellipse)

    @cached_property
    def zones(self) -> tuple[Zone, ...]:
        """The areas that must hold a number of turbines."""
        entries = self.options.zone or ()
        if len(entries) > MAX_ZONES:
            raise InputError(f"There are {len(entries)} zones, over the limit of {MAX_ZONES}; join some of them.")
        zones = tuple(read_zone(long_form(entry, ZoneOptions), self.frame) for entry in entries)
        for zone in zones:
            if self.site and not self.site.area.intersects(zone.area):
                reason = how_far(zone.area, self.site.area, self.frame)
                self.input_log.warn(f"The zone {zone.name} does not touch the site: it {reason}")
        return zones

    def _near_site(self, path: Path, layout: AnyLayout) -> AnyLayout:
        """The layout, after a warning if it lies far from the site."""
        if self.site:
            report_far_layout(path.name, layout.positions_m, self.site.area, self.frame, self.input_log)
        return layout

    @cached_property
    def keep(self) -> Layout | None:
        """The layout to revise."""
        if self.options.keep is None:
            return None
        path = Path(self.options.keep)
        return self._near_site(path, read_layout(path, self.frame, self.input_log))

    @cached_property
    def positions(self) -> Positions | None:
        """The positions to choose among."""
        if self.options.positions is None:
            return None
        path = Path(self.options.positions)
        return self._near_site(path, read_positions(path, self.frame, self.input_log))

    @cached_property
    def neighbours(self) -> tuple[Neighbour, ...]:
        """The neighbouring farms."""
        entries = self.options.neighbour or ()
        if not entries:
            return ()
        reader = NeighbourReader(self.options, self.frame, self.site, self.turbine, self.rules.min_spacing_m)
        return tuple(reader.read(long_form(entry, NeighbourOptions)) for entry in entries)

    def layout(self, path: Path) -> Layout:
        """A layout file in the working CRS, which it sets itself if there is no site. Read it before all else."""
        if isinstance(self.input_log.objects.get(path), Layout):
            return self._near_site(path, read_layout(path, self.frame, self.input_log))
        turbines = read_turbines(path, self.input_log)
        self.layout_feature = turbines.feature
        with naming(path):
            layout = turbines.layout(self.frame, self.input_log)
        return self._near_site(path, layout)

    def _cable_types(self) -> tuple[CableType, ...]:
        if self.options.cable_catalogue is None:
            return self.base.cable_types(self.turbine)
        cables = read_catalogue(self.options.cable_catalogue, self.turbine, self.input_log)
        self.input_log.warn(*validation.validate_cables(cables, self.turbine))
        return cables

    @property
    def _surroundings(self) -> Surroundings:
        """What a grid must cover: the site, and any layout that is being read."""
        shapes = [self.site.area] if self.site else []
        if self.layout_feature:
            turbines = self.frame.take(self.layout_feature)
            is_far = self.site is not None and self.site.area.distance(turbines) > validation.FAR_M
            if not is_far:
                shapes.append(turbines)
        if not shapes:
            return Surroundings(self.frame, None)
        bounds_m = np.array(shapely.bounds(shapes))
        west_m, south_m = bounds_m[:, :2].min(axis=0)
        east_m, north_m = bounds_m[:, 2:].max(axis=0)
        return Surroundings(self.frame, (west_m, south_m, east_m, north_m))

    @cached_property
    def foundation_cost(self) -> ByDepth | None:
        """The cost of a foundation by depth."""
        if self.options.foundation_cost is None:
            return None
        rated_w = self.turbine.power.rated_w if self.has_turbine else None
        table = read_by_depth(Path(self.options.foundation_cost), COST, self.input_log, rated_w)
        self.input_log.warn(*validation.validate_costs({"The most expensive foundation": table.values.max()}))
        return table

    @property
    def depth_limits(self) -> list[DepthLimit]:
        """Every limit on the depth at a turbine."""
        return depth_limits(self.rules, self.foundation_cost)

    @cached_property
    def seabed(self) -> Raster | None:
        """The water depths. A case's own are read only if something depends on them."""
        limits = self.depth_limits
        source: Path | Node
        if self.options.bathymetry:
            source = Path(self.options.bathymetry)
        elif limits:
            source = self._own_bathymetry(needed_by=limits[0].rule)
        else:
            return None
        return read_seabed(source, self._surroundings, self._area, self.options.depth_unit)

    def _own_bathymetry(self, needed_by: str) -> Path | Node:
        """The base case's water depths, which a rule needs."""
        source = self.base.bathymetry()
        remedy = "give them with --bathymetry FILE"
        if source is None:
            raise InputError(f"{needed_by} needs the water depths; {remedy}.")
        if isinstance(source, Path) and not source.exists():
            raise InputError(f"{needed_by} needs the water depths, and the case's {source} is missing; {remedy}.")
        return source

    def _name(self) -> str:
        options = self.options
        if options.name:
            return options.name
        if options.site:
            is_object = Path(options.site) in self.input_log.objects
            return options.feature or (_UNNAMED if is_object else Path(options.site).stem)
        return self.base.name() or _UNNAMED

    def _baseline(self, own_turbines: Turbines | None) -> Layout | None:
        """The base case's layout, unless another site replaces the one that it stands in."""
        if not own_turbines or self.options.site:
            return None
        with naming("The case's layout"):
            baseline = own_turbines.layout(self.frame, self.input_log)
        if self.site:
            report_far_layout("The case's layout", baseline.positions_m, self.site.area, self.frame, self.input_log)
        return baseline

    def case(self) -> Case:
        """The whole case."""
        site = self.site
        turbine = self.turbine
        own_turbines = self.base.layout()
        baseline = self._baseline(own_turbines)
        count = self.options.n_turbines
        if count is None and self.keep:
            count = len(self.keep)
        if count is None and own_turbines:
            count = len(own_turbines)
        limit = self.options.export_limit
        case = Case(
            name=self._name(),
            site=site,
            climate=self.climate,
            turbine=turbine,
            wake=self.wake,
            rules=self.rules,
            neighbours=self._neighbours_with_winds(),
            baseline=baseline,
            cable_types=self._cable_types(),
            substations_m=self.substations_m,
            economics=economics_of(self.options, self.input_log),
            seabed=self.seabed,
            anchor_cost=self.options.anchor_cost,
            foundation_cost=self.foundation_cost,
            cable_topology=self.options.cable_topology or "branched",
            keep=self.keep,
            positions=self.positions,
            zones=self.zones,
            export_limit_w=None if limit is None else watts(limit, "export-limit"),
            run_options=tuple(self.run_options.items()),
            stated_crs=self.options.crs,
            wind_from_true_north=self.wind_from_true_north,
        )
        if count is not None:
            case = case.with_count(count)
        self.input_log.warn(*validation.validate_export_limit(case.export_limit_w, turbine))
        # The input log is complete only after every part has been read.
        case = replace(
            case, assumptions=tuple(self.input_log.assumptions), sources=tuple(self.input_log.sources.values())
        )
        return replace(case, load_arguments=self.arguments.giving(case, self.options))
