"""What can be said of an option. The options themselves are declared in `declared.py`."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, get_args

GROUPS = (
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
"""The headings of --help and of a new case file, in their order."""

VALUES = {
    "LENGTH": "A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters). A bare number is in metres.",
    "DEGREES": "An angle in degrees. A bearing runs clockwise from north.",
    "POINT": "X,Y in metres in the working CRS, or longitude and latitude as 2.9E,51.7N.",
    "POWER": "A power with its unit, such as 800MW.",
    "MONEY": "An amount in the one currency of all prices and costs.",
    "FRACTION": "A number such as 0.06, not a percentage.",
    "SECONDS": "A time in seconds.",
    "COUNT": "A whole number.",
    "FILE": "A path. In a case file, it is relative to that file.",
}
"""The kinds of value that need an explanation."""

ObjectKind = Literal["geometry", "table", "dataset", "layout", "PyWake site", "PyWake turbine"]
PathForm = Literal["file", "file or borssele", "file or catalogue", "file or length", "floris:file"]
"""How a value names a file: always, unless it is the other thing, or after a prefix."""
SweptAs = Literal["whole number", "length", "length or zero", "word"]


@dataclass(frozen=True)
class Option:
    """All that the command, the case file, the Python functions and a sweep need to know of one option."""

    group: str
    """One of `GROUPS`."""
    help: str
    example: str = ""
    """A valid value, as YAML. Every key has one."""
    default: Any = None
    if_unset: str = "none"
    """What holds if the default is None, in words."""
    value: str | None = None
    """What kind of value it takes, for --help and the reference. See `VALUES`. Choices and switches have none."""
    objects: tuple[ObjectKind, ...] = ()
    """The Python objects that may stand in for its file."""

    # On the command line.
    is_flag: bool = True
    flag_type: Any = None
    """Its type as a flag, where that differs from its type in Python."""
    short: str | None = None
    negative: str | None = None
    """The flag that turns it off."""
    common: bool = False
    """Whether most runs need it, so that --help lists it first."""

    # In a case file.
    essential: bool = False
    """Whether a new case file states it, where other keys are comments."""
    no_key_because: str | None = None
    """Why a case must not state it."""
    path: PathForm | None = None
    """How its value names a file. A path in a case file is relative to that file."""
    repeatable: bool = False
    """Whether it holds a list."""
    entry: type | None = None
    """The long form of each item of the list.

    The short form, `FIRST@SECOND`, gives its first two fields, unless it has a method `from_short_form`.
    """
    qualifies: str | None = None
    """The option that it says more about. It is forgotten when a flag replaces the case file's value of that one."""

    # In a run.
    rule: str | None = None
    """The field of `Rules` that it sets."""
    patterns: tuple[str, ...] | None = None
    """The only patterns under which it has a meaning."""
    method: str | None = None
    """The only method that uses it."""
    swept_as: SweptAs | None = None
    """What the values are, if a sweep can vary it."""

    # Taken from the field that declares it.
    name: str = ""
    """The key and the keyword."""
    kind: Any = None
    """Its type in Python."""

    @property
    def flag(self) -> str:
        """Its name on the command line and in messages, without the leading hyphens."""
        return self.name.replace("_", "-")

    @property
    def is_key(self) -> bool:
        """Whether a case file may state it."""
        return self.no_key_because is None

    @property
    def is_switch(self) -> bool:
        """Whether its value is a yes or a no."""
        return self.kind in (bool, bool | None)

    @property
    def default_in_words(self) -> str:
        """What holds if it is not given."""
        if self.is_switch and self.if_unset == "none":
            return "off"
        return self.if_unset if self.default is None else str(self.default)

    @property
    def description(self) -> str:
        """The help, with the default unless that goes without saying."""
        if self.default_in_words in ("none", "off"):
            return self.help
        return f"{self.help} Default: {self.default_in_words}."

    @property
    def choices(self) -> list[str]:
        """The words that its type lists."""
        members = [self.kind, *get_args(self.kind)]
        return [word for member in members for word in get_args(member) if isinstance(word, str)]

    def suits_pattern(self, pattern: str) -> bool:
        """Whether it has a meaning under a pattern."""
        return self.patterns is None or pattern in self.patterns


def option(group: str, text: str, example: str = "", **more: Any) -> Any:
    """A dataclass field that declares an option. The keywords are the attributes of `Option`."""
    declaration = Option(group, text, example, **more)
    return field(default=declaration.default, metadata={"option": declaration})


def declared_in(holder: Any) -> dict[str, Option]:
    """The options that a dataclass declares, by name and in its order."""
    return {one.name: replace(one.metadata["option"], name=one.name, kind=one.type) for one in fields(holder)}
