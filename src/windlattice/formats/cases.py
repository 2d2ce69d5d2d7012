"""From a case name or file, and options that fill it in, to a Case."""

import json
import math
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from windlattice.formats.bases import Base, Borssele, Iea37Study, WindioSystem
from windlattice.formats.casefile import is_inline_catalogue, neighbour_options, read_case_file, validated, zone_options
from windlattice.formats.coordinates import Frame, choose_frame, parse_degrees
from windlattice.formats.documents import YAML_SUFFIXES, Node
from windlattice.formats.features import LON_LAT, Feature
from windlattice.formats.files import Ledger, LocatedError, naming
from windlattice.formats.layouts import read_layout
from windlattice.formats.rose import WindRequest, climate_of
from windlattice.formats.sites import area_of, pick, read_features, zone_of
from windlattice.formats.tables import column_named, read_table
from windlattice.formats.turbines import TurbineRequest, read_turbine, resized
from windlattice.formats.wind import read_wind
from windlattice.model.arrays import Point
from windlattice.model.case import CableType, Case, Economics, Neighbour, Wake
from windlattice.model.climate import Climate
from windlattice.model.errors import InputError, require_positive
from windlattice.model.layout import Layout
from windlattice.model.options import CaseOptions, Coordinates, ZoneOptions
from windlattice.model.rules import NO_SPACING_M, Rules
from windlattice.model.site import Exclusion, Site
from windlattice.model.turbine import Turbine
from windlattice.model.units import Length, Range, metres, parse_range

_DEFAULT_SPACING_D = 2


def _open(source: str | Path | None, ledger: Ledger, *, nested: bool = False) -> tuple[Base, CaseOptions]:
    """The base case that a name or file stands for, and the options of a case file."""
    if source is None:
        return Base(), CaseOptions()
    if isinstance(source, str) and source.lower() == "borssele":
        return Borssele(ledger), CaseOptions()
    path = Path(source)
    if path.suffix.lower() not in YAML_SUFFIXES:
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


def _degrees(text: str, name: str) -> float:
    try:
        value = float(text.strip().removesuffix("°").removesuffix("deg"))
    except ValueError:
        value = math.nan
    if not abs(value) <= 360:
        raise InputError(f"{name} is {text!r}; give degrees up to 360, or a range such as 350..10.")
    return value


@dataclass
class CaseReader:
    """Reads each part of a case when it is first needed. `anchor` sets the CRS if there is no site."""

    base: Base
    options: CaseOptions
    ledger: Ledger
    anchor: Feature | None = None

    @classmethod
    def open(cls, source: str | Path | None, overrides: dict[str, Any]) -> "CaseReader":
        """Open a case, and lay the overrides over it."""
        ledger, flags = Ledger(), validated(overrides)
        base, options = _open(source or flags.base, ledger)
        given = {field.name: value for field in fields(flags) if (value := getattr(flags, field.name)) is not None}
        # What qualifies one file or model does not carry over to its replacement.
        for key, qualifiers in {"site": ("feature",), "wake": ("wake_expansion", "wake_ceps", "wake_overlap")}.items():
            if getattr(options, key) not in (None, given.get(key, getattr(options, key))):
                given = dict.fromkeys(qualifiers) | given
        return cls(base, replace(options, **given), ledger)

    @property
    def defines_energy(self) -> bool:
        """Whether there is a turbine, so that lengths may be in rotor diameters."""
        return type(self.base) is not Base or self.options.turbine is not None

    @property
    def diameter_m(self) -> float | None:
        """The rotor diameter, if it is known."""
        return (
            self.turbine.diameter_m
            if self.defines_energy
            else _optional_m(self.options.rotor_diameter, "rotor-diameter")
        )

    def _length_m(self, length: Length | None, name: str) -> float:
        return 0.0 if length is None else metres(length, self.diameter_m, name, or_zero=True)

    @cached_property
    def _lease(self) -> Feature | None:
        site = self.options.site
        features = read_features(Path(site), self.ledger) if site else self.base.boundary()
        if features is None:
            return None
        with naming(site or "The case's boundary"):
            outlines = [f for f in features if shapely.get_dimensions(f.geometry) > 0] or features
            areas = [f for f in outlines if shapely.get_dimensions(f.geometry) == 2] or outlines
            return pick(features if self.options.feature else areas, self.options.feature)

    @cached_property
    def frame(self) -> Frame:
        """The working CRS."""
        feature = self._lease or self.anchor
        if feature is None:
            return Frame(self.options.crs, self.options.crs)
        with naming(self.options.site or ("The case's boundary" if self._lease else "The layout")):
            return choose_frame(feature, self.options.crs, self.ledger)

    def _point_m(self, given: Coordinates, name: str) -> Point:
        parts = [part.strip() for part in given.split(",")] if isinstance(given, str) else [str(part) for part in given]
        with naming(name):
            if len(parts) == 2 and parts[0][-1:].upper() in ("E", "W"):
                place = shapely.Point(parse_degrees(parts[0], "EW"), parse_degrees(parts[1], "NS"))
                x, y = self.frame.take(Feature(place, crs=LON_LAT)).coords[0]
                return x, y
            try:
                x, y = map(float, parts)
            except ValueError:
                x = y = math.nan
            if not math.isfinite(x + y):
                raise InputError(f"{given!r} is not a point; write X,Y in metres, or lon/lat as 2.9E,51.7N.")
            if self.frame.crs and 0 < max(abs(x), abs(y)) <= 180:
                raise InputError(f"{given!r} looks like degrees; write lon/lat as 2.9E,51.7N.")
        return x, y

    @cached_property
    def substations_m(self) -> tuple[Point, ...]:
        """The substations at given positions."""
        if (
            self.options.substation_at is not None
            or self.options.site
            or self.options.reserve
            or self.options.substations
        ):
            return tuple(self._point_m(point, "substation-at") for point in self.options.substation_at or ())
        return tuple(self.frame.take(feature).coords[0] for feature in self.base.substations())

    @cached_property
    def exclusions(self) -> tuple[Exclusion, ...]:
        """Everything to keep clear."""
        options, ledger = self.options, self.ledger
        zones = [
            (ZoneOptions("the case's exclusions"), feature)
            for feature in ([] if options.site else self.base.exclusions())
        ]
        for zone in map(zone_options, options.exclude or ()):
            with naming(zone.file):
                zones.append((zone, pick(read_features(Path(zone.file), ledger, zones=True), zone.feature or "all")))
        found = []
        for zone, feature in zones:
            with naming(zone.file):
                name = Path(zone.file).name
                buffer_m = self._length_m(options.exclude_buffer if zone.buffer is None else zone.buffer, "buffer")
                found.append(
                    Exclusion(name, zone_of(feature, self.frame, name, ledger), buffer_m, zone.cables_may_cross)
                )
        if self.substations_m:
            ledger.assume("Turbines keep one rotor diameter from substations at given positions.")
            found.append(
                Exclusion(
                    "substations",
                    shapely.MultiPoint(self.substations_m),
                    self._length_m("1D", "substation-at"),
                    cables_may_cross=True,
                )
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
        for zone in self.exclusions:
            if not shapely.dwithin(area, zone.geometry, zone.buffer_m):
                self.ledger.warn(f"The exclusion {zone.name} does not touch the site; check its coordinates and CRS.")
        return Site(area, self.exclusions, self.frame.crs, self.frame.true_north_deg)

    @cached_property
    def turbine(self) -> Turbine:
        """Our turbine."""
        options = self.options
        require_positive("air-density", options.air_density)
        sizes_m = _optional_m(options.rotor_diameter, "rotor-diameter"), _optional_m(options.hub_height, "hub-height")
        request = TurbineRequest(*sizes_m, options.power_unit, options.air_density)
        if options.air_density and not (options.turbine or "").lower().endswith(".wtg"):
            self.ledger.warn("air-density only picks a table of a .wtg file; the curves are used as given.")
        return (
            read_turbine(Path(options.turbine), request, self.ledger)
            if options.turbine
            else resized(self.base.turbine(), request)
        )

    def _climate(self) -> Climate:
        options, ledger = self.options, self.ledger
        columns = (options.speed_column, options.direction_column, options.u_column, options.v_column)
        request = WindRequest(self.turbine.hub_height_m, _optional_m(options.wind_height, "wind-height"), columns)
        rose = read_wind(Path(options.wind), request, ledger) if options.wind else self.base.rose(request)
        step = ("given" if rose.keep_bins else 1.0) if options.direction_step is None else options.direction_step
        if step != "given" and not (0.1 <= step <= 45 and abs(360 / step - round(360 / step)) < 1e-6):
            raise InputError(f"direction-step is {step:g}; give 'given', or 0.1 to 45 degrees that divide 360.")
        for name, value in (("shear", options.shear), ("turbulence-intensity", options.turbulence_intensity)):
            if value is not None and not -0.5 <= value <= 0.8:
                raise InputError(f"{name} is {value:g}; give a fraction, such as 0.1.")
        with naming(options.wind or "The case's wind"):
            climate = climate_of(rose, request, options.shear, None if step == "given" else step, ledger)
        ledger.assume(f"The mean wind speed at hub height is {climate.mean_speed_ms:.4f} m/s.")
        turn_deg = 0.0 if options.wind_north == "grid" else self.frame.true_north_deg
        if turn_deg:
            ledger.assume(f"The wind is turned by {turn_deg:+.3f} degrees, from true north to grid north.")
        turbulence = (
            climate.turbulence_intensity if options.turbulence_intensity is None else options.turbulence_intensity
        )
        return replace(
            climate, directions_deg=(climate.directions_deg + turn_deg) % 360, turbulence_intensity=turbulence
        )

    def _wake(self) -> Wake:
        options = self.options
        if options.wake is None:
            wake = self.base.wake()
        else:
            model, _, detail = options.wake.partition(":")
            wake = Wake("floris" if model.lower() == "floris" else f"{model.lower()}:{detail}".rstrip(":"))
            if wake.model == "floris" and detail:
                section = Node.load(Path(detail), self.ledger)["wake"].value
                wake = replace(wake, floris_config=json.dumps(section, default=str))
                self.ledger.assume(f"Only the wake section of {Path(detail).name} is used.")
        stated: dict[str, Any] = {
            "expansion": options.wake_expansion,
            "ceps": options.wake_ceps,
            "rotor_overlap": options.wake_overlap,
        }
        return replace(wake, **{name: value for name, value in stated.items() if value is not None})

    def _bearing_deg(self, given: Length | None, name: str) -> Range | None:
        if given is None:
            return None
        low, high = parse_range(given, partial(_degrees, name=name), name)
        if self.options.north == "true" and self.frame.crs is None:
            raise InputError("Bearings from true north need a CRS; give --crs, or use --north grid.")
        turn_deg = self.frame.true_north_deg if self.options.north == "true" else 0.0
        self.ledger.assume(f"The rules' bearings are from {self.options.north or 'grid'} north.")
        return low + turn_deg, low + (high - low) % 360 + turn_deg

    @cached_property
    def rules(self) -> Rules:
        """The rules."""
        options = self.options
        length = partial(metres, diameter_m=self.diameter_m)
        if options.min_spacing is None and self.diameter_m:
            self.ledger.assume(f"The minimum spacing is the default of {_DEFAULT_SPACING_D} rotor diameters.")
        spacing = f"{_DEFAULT_SPACING_D}D" if self.diameter_m else NO_SPACING_M
        rotor_only = str(options.setback).lower().replace("-", " ") in ("rotor", "rotor inside")
        setback_m = self._length_m(None if rotor_only else options.setback, "setback")
        if options.lane_measure == "tip":
            self._length_m("1D", "lane-measure tip")
        sides = [
            None if given is None else parse_range(given, partial(length, name=name), name)
            for name, given in (("spacing1", options.spacing1), ("spacing2", options.spacing2))
        ]
        return Rules(
            length(spacing if options.min_spacing is None else options.min_spacing, name="min-spacing"),
            setback_m + self._length_m("0.5D" if rotor_only or options.rotor_inside else None, "rotor-inside"),
            self._length_m(options.min_lane_width, "min-lane-width"),
            options.lane_measure or "centre",
            2 if options.lines_of_orientation is None else options.lines_of_orientation,
            self._bearing_deg(options.bearing1, "bearing1"),
            self._bearing_deg(options.bearing2, "bearing2"),
            sides[0],
            sides[1],
            options.cell or "parallelogram",
            None if options.origin is None else self._point_m(options.origin, "origin"),
            tuple(self._point_m(point, "reserve") for point in options.reserve or ()),
            options.substations or 0,
        )

    @cached_property
    def neighbours(self) -> tuple[Neighbour, ...]:
        """The neighbouring farms."""
        found = []
        for farm in map(neighbour_options, self.options.neighbour or ()):
            path = Path(farm.layout)
            request = TurbineRequest(
                _optional_m(farm.rotor_diameter, "rotor_diameter"), _optional_m(farm.hub_height, "hub_height")
            )
            turbine = (
                read_turbine(Path(farm.turbine), request, self.ledger)
                if farm.turbine
                else resized(self.turbine, request)
            )
            self.ledger.assume(
                f"The neighbour {path.name} has the turbine {turbine.name}, in the same free wind as ours."
            )
            distance = self.options.neighbour_distance if farm.distance is None else farm.distance
            distance_m = metres(
                self.rules.min_spacing_m if distance is None else distance, self.diameter_m, "neighbour-distance"
            )
            layout = read_layout(path, self.frame, self.ledger)
            if self.site and self.site.area.distance(shapely.MultiPoint(layout.positions_m)) > 2e5:
                raise LocatedError(path, "lies over 200 km from the site; check its coordinates and CRS.")
            found.append(Neighbour(path.name, layout, turbine, distance_m))
        return tuple(found)

    def _cable_types(self) -> tuple[CableType, ...]:
        text = self.options.cable_catalogue
        if text is None:
            return self.base.cable_types()
        with naming(text):
            if is_inline_catalogue(text):
                try:
                    rows = np.array([entry.split(":") for entry in text.split(",")], dtype=float).reshape(
                        text.count(",") + 1, 2
                    )
                except ValueError as error:
                    raise InputError(
                        "Write a cable catalogue as TURBINES:COST_PER_M, for example 3:200,5:300."
                    ) from error
            else:
                names = ("capacity", "turbines"), ("costper", "costperm", "costpermetre", "cost")
                table = read_table(
                    Path(text), self.ledger, lambda row: all(column_named(row, n) is not None for n in names)
                )
                if not table.header or "km" in " ".join(table.header).lower():
                    raise InputError("There are no columns capacity (in turbines) and cost_per_m; add them.")
                rows = table.numbers([column_named(table.header, name) or 0 for name in names]).T
            return tuple(
                CableType(int(count) if count.is_integer() else count, cost) for count, cost in sorted(rows.tolist())
            )

    def _economics(self) -> Economics | None:
        price, years, rate = self.options.energy_price, self.options.lifetime, self.options.discount_rate
        if price is not None and years is not None and rate is not None:
            return Economics(price, years, rate)
        if (price, years, rate) != (None, None, None):
            raise InputError("energy-price, lifetime and discount-rate go together; give all three.")
        return None

    def case(self) -> Case:
        """The whole case."""
        options, site = self.options, self.site
        stored = self.base.layout()
        with naming("The case's layout"):
            baseline: Layout | None = None if stored is None or options.site else stored.layout(self.frame, self.ledger)
        count = len(stored.points.preferred[0]) if stored and options.n_turbines is None else options.n_turbines
        name = options.name or (options.feature or Path(options.site).stem if options.site else self.base.name())
        case = Case(
            name or "Wind farm",
            site,
            self._climate(),
            self.turbine,
            self._wake(),
            self.rules,
            count,
            self.neighbours,
            baseline,
        )
        case = replace(
            case, cable_types=self._cable_types(), substations_m=self.substations_m, economics=self._economics()
        )
        return replace(case, assumptions=tuple(self.ledger.assumptions), sources=tuple(self.ledger.sources.values()))
