"""The declared options as `help()` shows them. Editors and type checkers read the same from `keywords.py`."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from windlattice.model.options.declaration import VALUES, Option

OBJECTS_IN_WORDS = {
    "geometry": "Shapely geometry, GeoDataFrame",
    "table": "DataFrame",
    "dataset": "xarray Dataset",
    "layout": "Layout, array of positions",
    "PyWake site": "PyWake Site",
    "PyWake turbine": "PyWake WindTurbine",
}
_WIDTH = 112

Function = TypeVar("Function", bound=Callable[..., Any])


def keyword_help(option: Option) -> str:
    """A keyword's meaning, its kind of value with the unit, and its default."""
    sentences = [option.help]
    if option.value in VALUES and option.value not in ("FILE", "COUNT"):
        sentences.append(VALUES[option.value])
    elif option.choices:
        sentences.append(f"One of: {', '.join(option.choices)}.")
    if option.objects:
        objects = ", ".join(OBJECTS_IN_WORDS[kind] for kind in option.objects)
        sentences.append(f"It takes a file or one of: {objects}.")
    if option.repeatable:
        sentences.append(f"It takes a list. An example from a case file is {option.example}.")
    return " ".join([*sentences, f"Default: {option.default_in_words}."])


def _keywords_section(options: Mapping[str, Option]) -> str:
    lines = ["Keyword Args:"]
    for name, option in options.items():
        entry = f"{name}: {keyword_help(option)}"
        lines.append(textwrap.fill(entry, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8))
    return "\n".join(lines)


def taking(options: Mapping[str, Option]) -> Callable[[Function], Function]:
    """List a function's `**options` one by one, in its signature and at the end of its docstring."""

    def describe(function: Any) -> Any:
        signature = inspect.signature(function)
        *named, _ = signature.parameters.values()
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
            for name, option in options.items()
        ]
        # The annotations are aliases, which would be spelt out in full and hide the names.
        bare = [parameter.replace(annotation=inspect.Parameter.empty) for parameter in named]
        function.__signature__ = signature.replace(parameters=[*bare, *keywords])
        function.__doc__ = f"{inspect.getdoc(function)}\n\n{_keywords_section(options)}"
        return function

    return describe
