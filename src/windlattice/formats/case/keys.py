"""Checking the keys of a case file and the keywords of the functions against the declared options."""

import difflib
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

import numpy as np

from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import Count, count_range
from windlattice.model.options.declaration import Option
from windlattice.model.options.declared import CASE_OPTIONS, OPTIONS, RUN_OPTIONS, CaseOptions, RunOptions

LIST_OF_KEYS = "'windlattice init' writes a case file that lists every key"
_NEAR = 0.75
"""The least likeness of a suggestion, by difflib. Two swapped letters in a word of four just reach it."""
_MOST_QUOTED = 80
"""How many characters of a bad value a message shows."""


@dataclass(frozen=True)
class Stated:
    """What a case file, or the keywords of `load_case`, state. `run` has only the run options that are given."""

    case: CaseOptions = field(default_factory=CaseOptions)
    run: dict[str, Any] = field(default_factory=dict)


def _near_match(key: object, known: Collection[str]) -> str | None:
    """The known key that was probably meant. A minimum is never offered for a maximum, nor the other way round."""
    spelling = str(key).lower().replace("-", "_")
    for match in difflib.get_close_matches(spelling, known, cutoff=_NEAR):
        if {spelling[:3], match[:3]} != {"min", "max"}:
            return match
    return None


def refuse_unknown(keys: Iterable[object], known: Collection[str], remedy: str) -> None:
    """Refuse a key that is not known. The message suggests a near match, or else gives the remedy."""
    for key in keys:
        if key in known:
            continue
        if match := _near_match(key, known):
            raise InputError(f"The key {key!r} is not known; did you mean {match!r}?")
        raise InputError(f"The key {key!r} is not known; {remedy}.")


def refuse_all_but_run_options(keywords: Iterable[str]) -> None:
    """Refuse a keyword that `optimize` and `sweep` do not take."""
    for keyword in keywords:
        if keyword in CASE_OPTIONS:
            raise InputError(f"{keyword} is part of the case, and belongs to load_case: load_case(..., {keyword}=...).")
        match = _near_match(keyword, OPTIONS)
        if match in CASE_OPTIONS and keyword not in RUN_OPTIONS:
            raise InputError(f"The key {keyword!r} is not known; did you mean {match!r}? It belongs to load_case.")
        refuse_unknown([keyword], RUN_OPTIONS, f"choose among {', '.join(RUN_OPTIONS)}")


def validated(given: Mapping[str, Any]) -> Stated:
    """The options in a case file's keys or in keywords. None means that an option is not given."""
    refuse_unknown(given, OPTIONS, LIST_OF_KEYS)
    of_case: dict[str, Any] = {}
    of_run: dict[str, Any] = {}
    for name, value in given.items():
        option = OPTIONS[name]
        if not option.is_key:
            raise InputError(
                f"{name} cannot be part of a case, because {option.no_key_because}. Leave it out, and give "
                f"--{option.flag} to the command, or {name}= to optimize or sweep."
            )
        if value is not None:
            values = of_case if name in CASE_OPTIONS else of_run
            values[name] = _tidied(option, _plain(value))
    case = _typed(CaseOptions, of_case)
    if not of_run:
        return Stated(case)
    run = _typed(RunOptions, of_run)
    return Stated(case, {name: getattr(run, name) for name in of_run})


def _plain(value: Any) -> Any:
    """A value as YAML would give it, with lists for tuples and arrays, and text for paths and for a CRS of pyproj."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if hasattr(type(value), "to_epsg"):
        return value.to_string()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _tidied(option: Option, value: Any) -> Any:
    """A value in the shape that the option's type has."""
    if value is True and "true" in option.choices:
        return "true"  # YAML reads a bare `true` as a boolean.
    if isinstance(value, bool) and not option.is_switch:
        raise InputError(f"{option.name} is {value}; give a value, not a yes or no.")
    if option.kind == Count | None and isinstance(value, str):
        least, most = count_range(value)
        return least if least == most else value
    if option.repeatable and isinstance(value, str | dict):
        value = [value]
    if option.entry and isinstance(value, list):
        known = [member.name for member in fields(option.entry)]
        for entry in value:
            if isinstance(entry, dict):
                refuse_unknown(entry, known, f"an entry of {option.name} takes {', '.join(known)}")
    return value


@cache
def _adapter(holder: Any) -> Any:
    from pydantic import ConfigDict, TypeAdapter

    # Pydantic takes no configuration for a bare dataclass, so the dataclass is wrapped in a tuple of one.
    return TypeAdapter(tuple[holder], config=ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True))


def _typed(holder: Any, values: dict[str, Any]) -> Any:
    """An instance of `CaseOptions` or `RunOptions`, with each value converted to its declared type."""
    whole_numbers = {member.name for member in fields(holder) if member.type in (int, int | None, Count | None)}
    if all(name in whole_numbers and type(value) is int for name, value in values.items()):
        return holder(**values)  # There is nothing to convert, and Pydantic takes a tenth of a second to start.

    from pydantic import ValidationError

    try:
        return _adapter(holder).validate_python([values])[0]
    except ValidationError as error:
        problem = error.errors()[-1]
        name = str(problem["loc"][1])
        quoted = str(values[name])[:_MOST_QUOTED]
        raise InputError(
            f"{name} is {quoted!r}: {problem['msg']}. For example, {name}: {OPTIONS[name].example}"
        ) from error
