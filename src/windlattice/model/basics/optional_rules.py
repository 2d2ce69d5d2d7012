"""The rules that a case may be without. The options need this list too, so it imports nothing heavy."""

from typing import NamedTuple

WITH_A_GRID = ("grid", "perimeter")
_ALIGNED = (*WITH_A_GRID, "rows")


class OptionalRule(NamedTuple):
    """A rule that a case may be without: its flag, and the patterns under which it has a meaning."""

    flag: str
    patterns: tuple[str, ...] = (*_ALIGNED, "free")


OPTIONAL_RULES = {
    "ellipse": OptionalRule("downwind-spacing"),
    "max_iref": OptionalRule("turbulence-class"),
    "min_lane_width_m": OptionalRule("min-lane-width", _ALIGNED),
    "spacing1_m": OptionalRule("spacing1", WITH_A_GRID),
    "spacing2_m": OptionalRule("spacing2", WITH_A_GRID),
    "bearing1_deg": OptionalRule("bearing1", _ALIGNED),
    "bearing2_deg": OptionalRule("bearing2", WITH_A_GRID),
    "cell": OptionalRule("cell", WITH_A_GRID),
    "origin_m": OptionalRule("origin", _ALIGNED),
    "setback_m": OptionalRule("setback"),
    "reserved_m": OptionalRule("reserve", WITH_A_GRID),
    "n_substations": OptionalRule("substations"),
    "perimeter_spacing_m": OptionalRule("perimeter-spacing", ("perimeter",)),
    "micro_siting_m": OptionalRule("micro-siting", _ALIGNED),
    "min_depth_m": OptionalRule("min-depth"),
    "max_depth_m": OptionalRule("max-depth"),
}
"""By their fields in `Rules`."""
