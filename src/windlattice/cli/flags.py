"""The declared options as command-line flags."""

import re
from collections.abc import Collection
from dataclasses import field, fields, make_dataclass
from typing import Annotated, Any

from cyclopts import Group, Parameter

from windlattice.model.errors import InputError
from windlattice.model.options import CaseOptions, RunOptions
from windlattice.model.units import Length

SWEPT = {
    "n_turbines": int,
    "min_spacing": str,
    "min_lane_width": str,
    "pattern": str,
    "micro_siting": str,
    "mooring_radius": str,
    "method": str,
    "effort": str,
    "n_theta": int,
    "delta_r": str,
    "seed": int,
}
_COMMON = (
    "n_turbines",
    "site",
    "wind",
    "turbine",
    "min_spacing",
    "min_lane_width",
    "exclude",
    "pattern",
    "wake",
    "effort",
    "objective",
    "overwrite",
)
"""The flags that most runs need, which --help lists first."""
_ORDER = (
    "Common",
    "Case",
    "Site",
    "Wind",
    "Turbine",
    "Wakes",
    "Rules",
    "Money",
    "Cables",
    "Moorings",
    "Search",
    "Running",
    "Paper method",
)
_GROUPS = {name: Group(name, sort_key=at) for at, name in enumerate(_ORDER)}


def _flags(options: Any, lists: Collection[str] = ()) -> Any:
    """A dataclass that Cyclopts turns into flags. Those in `lists` take several values."""
    members = []
    for option in fields(options):
        about = option.metadata
        kind = about.get("flag", str if option.type in (Length, Length | None) else option.type)
        if kind is None:
            continue
        text, default = about["help"], option.default
        if option.name in lists:
            kind, default, text = list[str], None, f"{text} Takes a list."
        parameter = Parameter(
            group=_GROUPS["Common" if option.name in _COMMON else about["group"]],
            help=text,
            alias=about.get("short"),
            negative=about.get("negative", ()),
            show_default=default is not None and kind is not bool,
            allow_leading_hyphen=True,
        )
        members.append((option.name, Annotated[kind | None, parameter], field(default=default)))
    flags = make_dataclass("Flags", members, frozen=True, kw_only=True)
    flags.__module__ = __name__  # Cyclopts does not look inside a class that seems to be the standard library's.
    return Parameter(name="*")(flags)


CaseFlags: Any = _flags(CaseOptions)
RunFlags: Any = _flags(RunOptions)
SweepCaseFlags: Any = _flags(CaseOptions, lists=SWEPT)
SweepRunFlags: Any = _flags(RunOptions, lists=SWEPT)


def given(flags: Any) -> dict[str, Any]:
    """The flags that have a value."""
    return {name: value for name, value in vars(flags).items() if value is not None}


def swept_values(name: str, texts: list[str]) -> list[Any]:
    """The values of `A,B,C`; whole numbers may also be given as `FIRST..LAST` or `FIRST..LAST:STEP`."""
    items = [item.strip() for text in texts for item in text.split(",")]
    if SWEPT[name] is str:
        return items
    values: list[int] = []
    for item in items:
        match = re.fullmatch(r"(-?\d+)(?:\.\.(\d{1,6})(?::([1-9]\d*))?)?", item)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f"--{name.replace('_', '-')} is {item!r}; give whole numbers, as 60,70,80 or 60..80:10.")
        values += range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
    return values
