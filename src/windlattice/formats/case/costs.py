"""Columns of costs, whose headings may give them in thousands or millions, or per MW."""

import re
from dataclasses import replace

from windlattice.formats.text.headings import Column, Quantity, read_as
from windlattice.formats.text.tables import Table
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.units import COST_PER_LENGTH, CURRENCY, POWER

_CURRENCY = rf"(?:us ?\$|{CURRENCY.pattern})"
_WORD_START = r"(?<![a-z])"
_WORD_END = r"(?![a-z])"
_NOT_DIVISOR = r"(?<!per )(?<!/)(?<!/ )"
"""The m of `per m EUR` is a metre."""
_PER_POWER = re.compile(rf"(?:/|{_WORD_START}per) ?([kmg]?w){_WORD_END}")
_PER_POSITION = re.compile(rf"(?:/|{_WORD_START}per) ?(?:turbine|wtg|foundation|position|unit|piece){_WORD_END}")


def _multiple(exponent: int, words: str, letters: str) -> re.Pattern[str]:
    """The ways to write a power of ten: in figures, as a word, or as a letter before or after the currency.

    A currency that is part of the match is its only group.
    """
    zeros = "[,.'’ ]?".join(["000"] * (exponent // 3))
    figures = rf"(?:1[,.'’ ]?|['’])?{zeros}(?:['’]?s)?|10 ?(?:\^|\*\*) ?{exponent}|1e\+?0?{exponent}"
    in_figures = rf"(?:(?:{_WORD_START}x|[×*]) ?)?(?<![\d.,])(?:{figures})(?![.,]?\d)"
    as_word = rf"{_WORD_START}(?:{words})(?:{_WORD_END}|(?={_CURRENCY}))"
    as_prefix = rf"{_WORD_START}{_NOT_DIVISOR}(?:{letters}) ?(?={_CURRENCY})"
    as_suffix = rf"({_CURRENCY}) ?(?:{letters}|{words}){_WORD_END}"
    return re.compile("|".join([in_figures, as_word, as_prefix, as_suffix]))


_MULTIPLES = {
    1e9: _multiple(9, "billions?|bn|mrd", "b"),
    1e6: _multiple(6, "millions?|mn|mln|mio|mill", "mm?"),
    1e3: _multiple(3, "thousands?|tsd|k", "k|t"),
}
"""The largest comes first, since the zeros of a million hold those of a thousand."""


def _take_multiple(heading: str) -> tuple[float, str]:
    """The multiple of the currency that a heading states, and the rest of it. Two different ones are left in it."""
    rest = heading
    stated = []
    for multiple, pattern in _MULTIPLES.items():
        rest, count = pattern.subn(r" \1", rest)
        if count:
            stated.append(multiple)
    if len(stated) != 1:
        return 1.0, heading
    return stated[0], rest


def _plain_heading(column: Column) -> str:
    return column.heading.lower().replace("_", " ")


def _in_currency(table: Table, column: Column, quantity: Quantity, heading: str) -> Floats:
    """The costs in the currency itself. `heading` is the part of the column's heading that is still to be read."""
    multiple, rest = _take_multiple(heading)
    if multiple != 1:
        table.input_log.assume(
            f"The costs under {column.heading!r} in {table.sheet.title} are in units of {multiple:,.0f}."
        )
    reading = read_as(column.index, rest, quantity) or column
    costs = table.numbers([replace(reading, heading=column.heading)])[0]
    return multiple * costs


def costs_per_m(table: Table, column: Column, quantity: Quantity) -> Floats:
    """The cost of a metre, in the currency itself."""
    heading = _plain_heading(column)
    if column.unit is None or not COST_PER_LENGTH.knows(column.unit):
        # With no other length in the heading, the m of `cost_eur_m` is a metre and not a million.
        heading = re.sub(rf"({_CURRENCY}) (k?m)(?=\W*$)", r"\1/\2", heading)
    return _in_currency(table, column, quantity, heading)


def costs_per_turbine(table: Table, column: Column, quantity: Quantity, rated_w: float | None) -> Floats:
    """The cost for one turbine, in the currency itself. A cost per MW or per kW is multiplied by its rated power."""
    heading = _PER_POSITION.sub(" ", _plain_heading(column))
    per_power = _PER_POWER.search(heading)
    costs = _in_currency(table, column, quantity, _PER_POWER.sub(" ", heading))
    if per_power is None:
        return costs
    unit = per_power[1].upper().replace("K", "k")
    subject = f"The costs under {column.heading!r} in {table.sheet.title} are per {unit}"
    if rated_w is None:
        table.input_log.warn(f"{subject}, and are not converted to costs per turbine; give a --turbine.")
        return costs
    rating = rated_w / POWER.factor(unit)
    table.input_log.warn(f"{subject}, and are multiplied by the turbine's rated power of {rating:g} {unit}.")
    return rating * costs
