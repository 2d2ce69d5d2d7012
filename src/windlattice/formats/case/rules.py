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
from windlattice.model.basics.arrays import Point
from windlattice.model.basics.choices import Pattern
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import Length, Range, metres, parse_range
from windlattice.model.inputs.moorings import Mooring
from windlattice.model.inputs.rules import NO_SPACING_M, Ellipse, Rules
from windlattice.model.inputs.turbulence_classes import iref_of
from windlattice.model.options.declared import CASE_OPTIONS, CaseOptions, Coordinates
from windlattice.model.options.validation import validate_rules

_DEFAULT_SPACING_D = 2
"""The minimum spacing of the IEA37 case studies, in rotor diameters."""
_LARGEST_LONGITUDE_DEG = 180
"""A point in a projected CRS whose coordinates are both within this was surely meant as lon/lat."""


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
        if frame.crs and 0 < max(abs(x), abs(y)) <= _LARGEST_LONGITUDE_DEG:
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
    frame.input_log.assume(f"The rules' bearings are from {north} north.")
    width_deg = (high - low) % 360
    if name == "mooring-heading" and high - low == 360:
        width_deg = 360  # A whole turn allows any heading.
    return low + turn_deg, low + width_deg + turn_deg


def _ellipse(given: str, diameter_m: float | None, north: str, frame: Frame) -> Ellipse:
    name = "downwind-spacing"
    length, _, bearing = given.partition("@")
    if not bearing.strip() or ".." in bearing:
        raise InputError(f"{name} is {given!r}; write a length and one bearing in degrees, such as 7D@240.")
    bearings_deg = _bearing_deg(bearing, name, north, frame)
    assert bearings_deg is not None
    return Ellipse(metres(length, diameter_m, name), bearings_deg[0])


def _pattern(options: CaseOptions, frame: Frame) -> Pattern:
    """The stated pattern, or else a grid. Listed positions need no pattern, unless another rule does."""
    if options.pattern or not options.positions:
        return options.pattern or "grid"
    stated = [option for name, option in CASE_OPTIONS.items() if getattr(options, name)]
    of_a_grid = [option.flag for option in stated if not option.suits_pattern("free")]
    of_a_grid += [option.flag for option in stated if option.name in ("shared_anchors", "lines_of_orientation")]
    if not of_a_grid:
        return "free"
    frame.input_log.warn(f"{of_a_grid[0]} needs a pattern, so the chosen positions must lie on a grid; see --pattern.")
    return "grid"


def _min_spacing_m(given: Length | None, diameter_m: float | None, frame: Frame) -> float:
    if given is not None:
        return metres(given, diameter_m, "min-spacing")
    if diameter_m is None:
        return NO_SPACING_M
    frame.input_log.assume(f"The minimum spacing is the default of {_DEFAULT_SPACING_D} rotor diameters.")
    return _DEFAULT_SPACING_D * diameter_m


def _refuse_mooring_details(options: CaseOptions) -> None:
    """Refuse the options of moorings in a case that has none."""
    for name, option in CASE_OPTIONS.items():
        value = getattr(options, name)
        if option.group == "Moorings" and value is not None and value is not False:
            raise InputError(f"{option.flag} needs moorings; give --mooring-radius.")


def _mooring(options: CaseOptions, diameter_m: float | None, frame: Frame) -> Mooring | None:
    radius = options.mooring_radius
    if radius is None:
        _refuse_mooring_details(options)
        return None

    if options.mooring_clearance is None:
        clearance_m = Mooring.clearance_m
        frame.input_log.assume(f"The lines of different turbines keep the default of {clearance_m:g} m apart.")
    else:
        clearance_m = metres(options.mooring_clearance, diameter_m, "mooring-clearance", or_zero=True)

    radius_m = radius_by_depth = None
    if is_table_name(radius):
        radius_by_depth = read_by_depth(Path(str(radius)), RADIUS, frame.input_log)
    else:
        radius_m = _range_m(radius, diameter_m, "mooring-radius")

    return Mooring(
        radius_m=radius_m,
        radius_by_depth=radius_by_depth,
        n_lines=Mooring.n_lines if options.mooring_lines is None else options.mooring_lines,
        heading_deg=_bearing_deg(options.mooring_heading, "mooring-heading", options.north or "grid", frame),
        clearance_m=clearance_m,
        shared=bool(options.shared_anchors),
    )


def _range_m(given: Length | None, diameter_m: float | None, name: str) -> Range | None:
    if given is None:
        return None
    return parse_range(given, partial(metres, diameter_m=diameter_m, name=name), name)


def _length_or_zero_m(given: Length | None, diameter_m: float | None, name: str) -> float:
    return 0.0 if given is None else metres(given, diameter_m, name, or_zero=True)


def _setback_m(options: CaseOptions, diameter_m: float | None) -> float:
    """The distance from the boundary to a turbine's centre."""
    rotor_only = str(options.setback).lower().replace("-", " ") in ("rotor", "rotor inside")
    setback_m = 0.0 if rotor_only else _length_or_zero_m(options.setback, diameter_m, "setback")
    if rotor_only or options.rotor_inside:
        setback_m += metres("0.5D", diameter_m, "rotor-inside")
    return setback_m


def _refuse_lines_without_grid(lines: int | None, rules: Rules) -> None:
    """Rows have one line of orientation, and a free layout has none."""
    if lines is None or rules.has_grid:
        return
    if rules.pattern == "rows" and lines == 1:
        return
    raise InputError(
        f"lines-of-orientation {lines} means nothing under --pattern {rules.pattern}; leave it out, or choose "
        "--pattern grid or perimeter."
    )


def rules_of(options: CaseOptions, diameter_m: float | None, frame: Frame, ellipse: Ellipse | None) -> Rules:
    """The rules that the options state. `ellipse` is the base case's, which holds unless they state one."""
    setback_m = _setback_m(options, diameter_m)
    if options.lane_measure == "tip":
        metres("1D", diameter_m, "lane-measure tip")  # This refuses a diameter that is not known.
    north = options.north or "grid"
    gap = options.perimeter_spacing
    if options.downwind_spacing is not None:
        ellipse = _ellipse(options.downwind_spacing, diameter_m, north, frame)
    rules = Rules(
        min_spacing_m=_min_spacing_m(options.min_spacing, diameter_m, frame),
        setback_m=setback_m,
        min_lane_width_m=_length_or_zero_m(options.min_lane_width, diameter_m, "min-lane-width"),
        lane_measure=options.lane_measure or "centre",
        lines_of_orientation=2 if options.lines_of_orientation is None else options.lines_of_orientation,
        bearing1_deg=_bearing_deg(options.bearing1, "bearing1", north, frame),
        bearing2_deg=_bearing_deg(options.bearing2, "bearing2", north, frame),
        spacing1_m=_range_m(options.spacing1, diameter_m, "spacing1"),
        spacing2_m=_range_m(options.spacing2, diameter_m, "spacing2"),
        cell=options.cell or "parallelogram",
        origin_m=None if options.origin is None else point_m(options.origin, "origin", frame),
        reserved_m=tuple(point_m(point, "reserve", frame) for point in options.reserve or ()),
        n_substations=options.substations or 0,
        min_depth_m=_length_or_zero_m(options.min_depth, diameter_m, "min-depth") or None,
        max_depth_m=None if options.max_depth is None else metres(options.max_depth, None, "max-depth"),
        mooring=_mooring(options, diameter_m, frame),
        pattern=_pattern(options, frame),
        micro_siting_m=_length_or_zero_m(options.micro_siting, diameter_m, "micro-siting"),
        perimeter_spacing_m=None if gap is None else metres(gap, diameter_m, "perimeter-spacing"),
        ellipse=ellipse,
        max_iref=None if options.turbulence_class is None else iref_of(options.turbulence_class),
    )
    _refuse_lines_without_grid(options.lines_of_orientation, rules)
    if rules.perimeter_gap_m < rules.min_spacing_m:
        frame.input_log.assume(
            "Between two turbines on the perimeter, its spacing holds in place of the minimum spacing."
        )
    frame.input_log.warn(*validate_rules(rules, diameter_m))
    return rules
