"""The declared options as command-line flags."""

import re
from collections.abc import Mapping
from dataclasses import field, make_dataclass
from typing import Annotated, Any, NamedTuple

from cyclopts import Group, Parameter

from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import Length
from windlattice.model.options.declaration import GROUPS, Option
from windlattice.model.options.declared import CASE_OPTIONS, KEYS, RUN_OPTIONS, SWEPT

_GROUPS = {name: Group(name, sort_key=at) for at, name in enumerate(("Common", *GROUPS))}
_WHOLE_NUMBERS = re.compile(r"(?P<first>-?\d+)(?:\.\.(?P<last>\d{1,6})(?::(?P<step>[1-9]\d*))?)?")
_PATTERNS_BY_RULES = ("perimeter", "grid", "rows")
"""Each of these patterns knows all the rules of those after it, and of a free layout."""


def _flag_type(option: Option) -> Any:
    if option.repeatable:
        return list[str]
    if option.kind in (Length, Length | None):
        return str
    return option.flag_type or option.kind


def _list_example(option: Option) -> str:
    """Some values of an option that a sweep can vary."""
    if option.choices:
        return ",".join(option.choices)
    return "10,20 or 10..50:10" if option.swept_as == "whole number" else "800m,1km"


def _flags(options: Mapping[str, Option], *, for_sweep: bool = False) -> Any:
    """A dataclass that Cyclopts turns into flags.

    Every flag defaults to None, so that one which is given overrides the case file even with the default value.
    """
    members = []
    for name, option in options.items():
        if not option.is_flag:
            continue
        kind = _flag_type(option)
        text = option.description
        if for_sweep and option.swept_as:
            kind = list[str]
            text += f" It takes a list, such as {_list_example(option)}."
        parameter = Parameter(
            group=_GROUPS["Common" if option.common else option.group],
            help=text,
            metavar=option.value or ("CHOICE" if option.choices else None),
            alias=option.short,
            negative=option.negative or (),
            show_default=False,
            allow_leading_hyphen=True,
        )
        members.append((name, Annotated[kind | None, parameter], field(default=None)))
    flags = make_dataclass("Flags", members, frozen=True, kw_only=True)
    flags.__module__ = __name__  # Cyclopts does not look inside a class that seems to be the standard library's.
    return Parameter(name="*")(flags)


CaseFlags: Any = _flags(CASE_OPTIONS)
RunFlags: Any = _flags(RUN_OPTIONS)
KeyFlags: Any = _flags(KEYS)
SweepCaseFlags: Any = _flags(CASE_OPTIONS, for_sweep=True)
SweepRunFlags: Any = _flags(RUN_OPTIONS, for_sweep=True)


def given(flags: Any) -> dict[str, Any]:
    """The flags that have a value."""
    return {name: value for name, value in vars(flags).items() if value is not None}


def _whole_numbers(text: str, flag: str) -> range:
    """The numbers in `N`, `FIRST..LAST` or `FIRST..LAST:STEP`."""
    if match := _WHOLE_NUMBERS.fullmatch(text):
        first = int(match["first"])
        last = int(match["last"] or first)
        if first <= last:
            return range(first, last + 1, int(match["step"] or 1))
    raise InputError(f"--{flag} is {text!r}; give whole numbers, as 60,70,80 or 60..80:10.")


def _swept_values(option: Option, texts: list[str]) -> list[Any]:
    """The values of a flag that was given once or more, each time as `A,B,C`."""
    items = [item.strip() for text in texts for item in text.split(",")]
    if option.swept_as == "whole number":
        return [number for item in items for number in _whole_numbers(item, option.flag)]
    return items


class SweepRequest(NamedTuple):
    """The flags of a sweep: the keywords of `load_case`, those of `sweep`, and the lists of values."""

    case_options: dict[str, Any]
    run_options: dict[str, Any]
    vary: dict[str, list[Any]]


def sweep_request(case_flags: dict[str, Any], run_flags: dict[str, Any]) -> SweepRequest:
    """Take the lists out of a sweep's flags."""
    from windlattice.formats.case.casefile import is_table_name

    flags = case_flags | run_flags
    vary = {name: _swept_values(option, flags[name]) for name, option in SWEPT.items() if name in flags}
    case_options = {name: value for name, value in case_flags.items() if name not in vary}
    run_options = {name: value for name, value in run_flags.items() if name not in vary}

    # The case is read once, and other options are checked against these three, so it needs a value of each.
    if "min_spacing" in vary:
        case_options["min_spacing"] = vary["min_spacing"][0]
    if "mooring_radius" in vary:
        radius, *others = vary["mooring_radius"]
        case_options["mooring_radius"] = radius
        if not others and (".." in radius or is_table_name(radius)):
            del vary["mooring_radius"]  # One range or one table is no list.
    if "pattern" in vary:
        # The case is read under the pattern that knows most rules, and each point drops those that it does not.
        with_rules = [pattern for pattern in _PATTERNS_BY_RULES if pattern in vary["pattern"]]
        case_options["pattern"] = (with_rules or vary["pattern"])[0]
    return SweepRequest(case_options, run_options, vary)
