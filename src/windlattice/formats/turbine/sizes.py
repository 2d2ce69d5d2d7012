"""A turbine's rotor diameter and hub height, from the titles above its table or from the name of its file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from windlattice.formats.text.files import LocatedError, unpacked_name
from windlattice.formats.text.input_log import listed
from windlattice.formats.text.sheets import NUMBER
from windlattice.formats.text.tables import Table, plain_number
from windlattice.model.basics.units import LENGTH


class Size(NamedTuple):
    """One of a turbine's sizes. `letters` is the pattern of what marks it in a file's name."""

    name: str
    flag: str
    letters: str


ROTOR_DIAMETER = Size("rotor diameter", "--rotor-diameter", "R?D")
HUB_HEIGHT = Size("hub height", "--hub-height", "H?H")

_LABEL = re.compile(
    r"(?P<hub>hub.?height|height of (?:the )?hub|nabenhöhe)s?"
    r"|(?P<radius>rotor.?radius)"
    r"|(?P<rotor>rotor.?(?:diameter|durchmesser)|diameter of (?:the )?rotor)"
    r"|diameter"
)
_FIGURE = r"\d+(?:[.,]\d+)?"
_AFTER_LABEL = re.compile(
    rf"(?P<words>[^\d;]{{0,40}}?)(?P<figure>{_FIGURE})"
    rf"(?P<others>(?: ?m?(?: ?[/–-] ?|, | or | and | to ){_FIGURE})*) ?[\[(]?(?P<unit>[a-z]*)(?P<per>/)?"
)
_BEFORE_LABEL = re.compile(rf"(?P<words>)(?P<figure>{_FIGURE})(?P<others>)[ -]?(?P<unit>[a-z]+)(?P<per>) $")
_NEUTRAL_WORDS = frozenset({"is", "of", "in", "the", "a", "with", "and", "for", "d", "h", "hh", "turbine", "mw", "kw"})
_BOUNDS = frozenset({"min", "minimum", "max", "maximum", "lowest", "highest"})
_OTHER_PARTS = re.compile(
    r"\b(hub|spinner|nacelle|blade|root|tower|base|top|shaft|bearing|generator|gap|bolt|circle|flange|piece|"
    r"(mono)?pile|foundation|column|cable|inner|outer)\b"
)
"""What else has a diameter."""
_SMALL_UNITS_M = {"mm": 0.001, "cm": 0.01}
"""Drawings give sizes in these."""
_NO_LENGTHS = frozenset({"kg", "kw", "mw", "rpm"})


class _Statement(NamedTuple):
    """What a title says of a size. It is `in_doubt` if it has words or more numbers that may change its meaning."""

    size: Size
    value_m: float
    title: str
    in_doubt: bool


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def _unit_m(word: str) -> float | None:
    if word and LENGTH.knows(word):
        return LENGTH.factor(word)
    return _SMALL_UNITS_M.get(word)


def _may_be_length(number: re.Match[str]) -> bool:
    return not number["per"] and number["unit"] not in _NO_LENGTHS


def _titles(table: Table) -> Iterator[str]:
    """The sheet's name and its titles. A label that stands over its number is joined to it."""
    yield table.sheet.name
    rows = [[cell.strip() for cell in table.sheet.split(title)] for title in table.titles]
    for cells, below in zip(rows, [*rows[1:], []], strict=False):
        is_over_numbers = bool(below) and not any(map(NUMBER.fullmatch, cells)) and len(cells) == len(below)
        if is_over_numbers and not _LABEL.search(" ".join(below).lower()) and table.sheet.delimiter != " ":
            for label, value in zip(cells, below, strict=True):
                yield f"{label} {value}" if NUMBER.match(value) else label
        else:
            yield " ".join(cells)


def _statement(label: re.Match[str], number: re.Match[str], before: str, title: str) -> _Statement | None:
    """What a label and its number say, if it is a size of the turbine. `before` is the text ahead of the label."""
    between = _words(number["words"])
    previous = re.findall(r"([^\W\d_]+)[\W_]*$", before)
    # Any word may change what a bare `diameter` means. A full label follows a model's name, as a rule.
    is_bare = label.lastgroup is None
    qualifiers = between + [word for word in previous if is_bare or word in _BOUNDS or _OTHER_PARTS.match(word)]
    if is_bare and _OTHER_PARTS.search(" ".join(qualifiers)):
        return None
    if not _may_be_length(number):
        return None
    units_m = [_unit_m(word) for word in (number["unit"], *between)]
    value_m = plain_number(number["figure"]) * next(filter(None, units_m), 1.0)
    if label["radius"]:
        value_m *= 2
    unknown = [word for word in qualifiers if word not in _NEUTRAL_WORDS and _unit_m(word) is None]
    size = HUB_HEIGHT if label["hub"] else ROTOR_DIAMETER
    return _Statement(size, value_m, title, in_doubt=bool(unknown or number["others"]))


def _statements(title: str) -> Iterator[_Statement]:
    """The sizes in one title, which may read `Rotor diameter: 240 m` or `240 m rotor diameter`."""
    text = title.lower()
    labels = list(_LABEL.finditer(text))
    # The text before the first label, between each two, and after the last.
    starts = [0, *(label.end() for label in labels)]
    ends = [*(label.start() for label in labels), len(text)]
    pieces = [text[start:end] for start, end in zip(starts, ends, strict=True)]
    leading = _BEFORE_LABEL.search(pieces[0])
    trailing = _AFTER_LABEL.match(pieces[-1])
    has_leading = leading is not None and _unit_m(leading["unit"]) is not None
    has_trailing = trailing is not None and _may_be_length(trailing)
    numbers_lead = has_leading and not has_trailing
    for label, before, after in zip(labels, pieces, pieces[1:], strict=False):
        number = _BEFORE_LABEL.search(before) if numbers_lead else _AFTER_LABEL.match(after)
        statement = _statement(label, number, before, title.strip()) if number else None
        if statement:
            # With a length on both sides of the labels, either may be meant.
            yield statement._replace(in_doubt=statement.in_doubt or (has_leading and has_trailing))


def _in_file_name_m(table: Table, size: Size) -> float | None:
    """A name often has `d` or `p` for the decimal point: `x-D178d3-H119.csv`."""
    stem = unpacked_name(table.sheet.path).stem
    found = re.search(rf"(?:^|[-_ ]){size.letters}(\d+)(?:[.,dp](\d+))?m?(?=[-_ ]|$)", stem)
    return float(f"{found[1]}.{found[2] or 0}") if found else None


def size_m(table: Table, size: Size) -> float:
    """A size from a clear title, else from the file's name, else from a doubtful title."""
    input_log, path = table.input_log, table.sheet.path
    stated = [one for title in _titles(table) for one in _statements(title) if one.size is size]
    clear_m = [one.value_m for one in stated if not one.in_doubt]
    named_m = _in_file_name_m(table, size)
    if clear_m:
        value_m, source = clear_m[0], "title"
    elif named_m is not None:
        value_m, source = named_m, "name"
    elif stated:
        value_m, source = stated[0].value_m, "title"
        input_log.warn(
            f"{stated[0].title!r} in {path.name} is read as a {size.name} of {value_m:g} m; see {size.flag}."
        )
    else:
        raise LocatedError(
            path, f"does not give the turbine's size ({size.name}); state --rotor-diameter and --hub-height."
        )
    values_m = dict.fromkeys(f"{one_m:g}" for one_m in (*clear_m, named_m) if one_m is not None)
    if len(values_m) > 1:
        input_log.warn(
            f"{path.name} gives the {size.name}s {listed(values_m)} m, and the first is used; see {size.flag}."
        )
    input_log.assume(f"The {size.name} of {value_m:g} m comes from the {source} of {path.name}.")
    return value_m
