"""From the options to the rules, in metres and from grid north."""

import math
from functools import partial
from pathlib import Path

import shapely

from windlattice.formats.case.by_depth import RADIUS, read_by_depth
from windlattice.formats.case.casefile import is_table_name
from windlattice.formats.geo.angles import parse_degrees
from windlattice.formats.geo.features import LON_LAT, Feature
from windlattice.formats.geo.frames import Frame
from windlattice.formats.text.files import naming
from windlattice.model.arrays import Point
from windlattice.model.errors import InputError
from windlattice.model.moorings import Mooring
from windlattice.model.options import CaseOptions, Coordinates
from windlattice.model.plausibility import doubts_of_rules
from windlattice.model.rules import NO_SPACING_M, Rules
from windlattice.model.units import Length, Range, metres, parse_range

_DEFAULT_SPACING_D = 2


def point_m(given: Coordinates, name: str, frame: Frame) -> Point:
    """`X,Y` in metres, or lon/lat as `2.9E,51.7N`, in the working CRS."""
    parts = [part.strip() for part in given.split(",")] if isinstance(given, str) else [str(part) for part in given]
    with naming(name):
        if len(parts) == 2 and parts[0][-1:].upper() in ("E", "W"):
            place = shapely.Point(parse_degrees(parts[0], "EW"), parse_degrees(parts[1], "NS"))
            x, y = frame.take(Feature(place, crs=LON_LAT)).coords[0]
            return x, y
        try:
            x, y = map(float, parts)
        except ValueError:
            x = y = math.nan
        if not math.isfinite(x + y):
            raise InputError(f"{given!r} is not a point; write X,Y in metres, or lon/lat as 2.9E,51.7N.")
        if frame.crs and 0 < max(abs(x), abs(y)) <= 180:
            raise InputError(f"{given!r} looks like degrees; write lon/lat as 2.9E,51.7N.")
    return x, y


def _degrees(text: str, name: str) -> float:
    try:
        value = float(text.strip().removesuffix("°").removesuffix("deg"))
    except ValueError:
        value = math.nan
    if not abs(value) <= 360:
        raise InputError(f"{name} is {text!r}; give degrees up to 360, or a range such as 350..10.")
    return value


def _bearing_deg(given: Length | None, name: str, north: str, frame: Frame) -> Range | None:
    if given is None:
        return None
    low, high = parse_range(given, partial(_degrees, name=name), name)
    if north == "true" and frame.crs is None:
        raise InputError("Bearings from true north need a CRS; give --crs, or use --north grid.")
    turn_deg = frame.true_north_deg if north == "true" else 0.0
    frame.ledger.assume(f"The rules' bearings are from {north} north.")
    return low + turn_deg, low + (
        360 if high - low == 360 and name == "mooring-heading" else (high - low) % 360
    ) + turn_deg


def _min_spacing_m(given: Length | None, diameter_m: float | None, frame: Frame) -> float:
    if given is not None:
        return metres(given, diameter_m, "min-spacing")
    if diameter_m is None:
        return NO_SPACING_M
    frame.ledger.assume(f"The minimum spacing is the default of {_DEFAULT_SPACING_D} rotor diameters.")
    return _DEFAULT_SPACING_D * diameter_m


def _mooring(options: CaseOptions, diameter_m: float | None, frame: Frame) -> Mooring | None:
    radius, clearance = options.mooring_radius, options.mooring_clearance
    if radius is None:
        for name in ("mooring_lines", "mooring_heading", "mooring_clearance", "shared_anchors"):
            if getattr(options, name) is not None and getattr(options, name) is not False:
                raise InputError(f"{name.replace('_', '-')} needs moorings; give --mooring-radius.")
        return None
    length_m = partial(metres, diameter_m=diameter_m, name="mooring-radius")
    if clearance is None:
        frame.ledger.assume(f"The lines of different turbines keep the default of {Mooring.clearance_m:g} m apart.")
    return Mooring(
        None if is_table_name(radius) else parse_range(radius, length_m, "mooring-radius"),
        read_by_depth(Path(str(radius)), RADIUS, frame.ledger) if is_table_name(radius) else None,
        Mooring.n_lines if options.mooring_lines is None else options.mooring_lines,
        _bearing_deg(options.mooring_heading, "mooring-heading", options.north or "grid", frame),
        Mooring.clearance_m if clearance is None else metres(clearance, diameter_m, "mooring-clearance", or_zero=True),
        bool(options.shared_anchors),
    )


def rules_of(options: CaseOptions, diameter_m: float | None, frame: Frame) -> Rules:
    """The rules that the options state."""

    def length_m(given: Length | None, name: str) -> float:
        return 0.0 if given is None else metres(given, diameter_m, name, or_zero=True)

    def spacing_m(given: Length | None, name: str) -> Range | None:
        return None if given is None else parse_range(given, partial(metres, diameter_m=diameter_m, name=name), name)

    rotor_only = str(options.setback).lower().replace("-", " ") in ("rotor", "rotor inside")
    setback_m = 0.0 if rotor_only else length_m(options.setback, "setback")
    if rotor_only or options.rotor_inside:
        setback_m += length_m("0.5D", "rotor-inside")
    if options.lane_measure == "tip":
        length_m("1D", "lane-measure tip")
    gap = options.perimeter_spacing
    rules = Rules(
        min_spacing_m=_min_spacing_m(options.min_spacing, diameter_m, frame),
        setback_m=setback_m,
        min_lane_width_m=length_m(options.min_lane_width, "min-lane-width"),
        lane_measure=options.lane_measure or "centre",
        lines_of_orientation=2 if options.lines_of_orientation is None else options.lines_of_orientation,
        bearing1_deg=_bearing_deg(options.bearing1, "bearing1", options.north or "grid", frame),
        bearing2_deg=_bearing_deg(options.bearing2, "bearing2", options.north or "grid", frame),
        spacing1_m=spacing_m(options.spacing1, "spacing1"),
        spacing2_m=spacing_m(options.spacing2, "spacing2"),
        cell=options.cell or "parallelogram",
        origin_m=None if options.origin is None else point_m(options.origin, "origin", frame),
        reserved_m=tuple(point_m(point, "reserve", frame) for point in options.reserve or ()),
        n_substations=options.substations or 0,
        min_depth_m=length_m(options.min_depth, "min-depth") or None,
        max_depth_m=None if options.max_depth is None else metres(options.max_depth, None, "max-depth"),
        mooring=_mooring(options, diameter_m, frame),
        pattern=options.pattern or "grid",
        micro_siting_m=length_m(options.micro_siting, "micro-siting"),
        perimeter_spacing_m=None if gap is None else metres(gap, diameter_m, "perimeter-spacing"),
    )
    lines = options.lines_of_orientation
    if not rules.has_grid and lines is not None and (rules.pattern, lines) != ("rows", 1):
        raise InputError(
            f"lines-of-orientation {lines} means nothing under --pattern {rules.pattern}; leave it out, or choose "
            "--pattern grid or perimeter."
        )
    if rules.perimeter_gap_m < rules.min_spacing_m:
        frame.ledger.assume("Between two turbines on the perimeter, its spacing holds in place of the minimum spacing.")
    frame.ledger.warn(*doubts_of_rules(rules, diameter_m))
    return rules
