"""What a column's heading says: a quantity, a unit, a height, an air density and a qualifier.

Every table goes through `read_heading`. A reader only lists the quantities that its kind of table may hold, since `P`
is power beside a Ct and probability beside a direction.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from windlattice.formats.text.ignorable_words import BOOMS, HEIGHT_WORDS, is_ignorable
from windlattice.model.basics.units import DIMENSIONS, LENGTH, Dimension

_FILLER = (
    *("at", "of", "the", "in", "value", "values", "val", "data", "uid", "bin", "bins", "centre", "center"),
    *("mean", "avg", "ave", "average", "averaged"),
)
_STATISTICS = {
    "std": "std stdv stdev stddev sd sigma dev deviation dispersion",
    "variance": "variance",
    "max": "max maximum gust peak",
    "min": "min mins minimum minute minutes",
    "status": "status flag flags quality qc availability error uncertainty",
    "lower": "lower start begin",
    "upper": "upper end",
}
_STATISTIC_OF = {word: name for name, words in _STATISTICS.items() for word in words.split()}
_UNREAD_UNITS = (
    *("bft", "beaufort", "hp", "kva", "mva", "kwh", "mwh", "gwh", "rpm", "amps", "amperes", "grads", "mils"),
    *("yd", "yards", "miles", "mm"),
)
"""Units that turn up and that no dimension converts. They are errors, where other words are qualifiers."""

_TOKEN = re.compile(r"[^\W\d_]+|\d+(?:[.,]\d+)?|[%‰°º/€$£¥³²#]")
_BRACKETS = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)")
_DENSITY = re.compile(r"(?<![\d.,])(\d[.,]\d+)[ _]*kg[ _/]*m[ ^*-]*[3³]")
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?)(?:_0)?[ _]?(m|ft)(?!/[sh]|ps|ph|in|ax|ean| s[ *^-]|[ _]per)(?:et(?:er|re)s?)?")
_PERIOD = re.compile(r"\d+[ _-]?min(ute)?s?(?![a-z])")
_DEVIATION = re.compile(r"(?i)standard[ _-]*dev(iation)?")
_SCALE = re.compile(
    r"(?i)(?<![\d.,])(?:(?:(?<=[ _(\[]x)|(?<=[ _(\[]x )|[×*] ?)10+|10 ?(?:\^|\*\*) ?-?\d+|1e-?\d+|1/10+"
    r"|(?:1[,' ]?|['’])?(?:000)+s?|0[.,]0*1)(?![.,]?\d)"
)
"""A power of ten, as in `x10`, `10^3`, `'000` or `0.1 m/s`, which may multiply the values or divide them."""
_BEFORE_ID = ("ch", "channel", "mast", "sensor", "station", "no", "nr", "id", "wtg")
_LONGEST_ID_PREFIX = 4
"""Up to this many letters joined to a number, as in `M12` or `FINO1`, make the id of a mast or a sensor."""
_LONGEST_NAME_WORDS = 4
_LONGEST_HEADING = 200
BARE_HEIGHTS_M = (10, 500)
"""A number in a heading is a height if it lies in this range; smaller ones number the sensors."""
_BARE_DENSITIES = (0.8, 1.5)


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something that a column may hold, with the lower-case words that tell it, between spaces.

    `names` count in any heading; `bare_names`, such as `P`, only if nothing else qualifies them; `unit_names`, such as
    the `Time` of `Time [%]`, only with one of the dimension's units. `filler` adds nothing, and `foreign` makes it
    another quantity, as `current` does to a speed. `instruments`, such as `vane`, count in any heading that has one of
    the dimension's units. `qualifiers` tell columns apart, and the reader knows what they mean.
    """

    name: str
    dimension: Dimension | None
    names: str = ""
    bare_names: str = ""
    unit_names: str = ""
    filler: str = ""
    foreign: str = ""
    by_height: bool = False
    by_density: bool = False
    instruments: str = ""
    qualifiers: str = ""

    @cached_property
    def spellings(self) -> frozenset[str]:
        """All of its names."""
        return frozenset(f"{self.names} {self.bare_names} {self.unit_names} {self.instruments}".split())

    @cached_property
    def known_words(self) -> frozenset[str]:
        """What a run-together word such as `meanwindspeed` may be made of."""
        units = self.dimension.factors if self.dimension else ()
        words = {*self.spellings, *self.filler.split(), *self.foreign.split(), *_FILLER, *_STATISTIC_OF, *units}
        return frozenset(word for word in words if len(word) > 1)


@dataclass(frozen=True)
class Column:
    """A column of a table. `unit` is as written and may be unknown; `number` is a bare one in the heading.

    `statistic` is std, variance, max, min, status, lower or upper if the column is not the quantity itself. `bare` says
    that only a short name told the quantity, and `remark` holds bracketed words that were not taken for a unit.
    `unread` holds the words and numbers that were not understood, and that could change what the values mean.
    """

    index: int
    heading: str
    quantity: Quantity | None = None
    unit: str | None = None
    height_m: float | None = None
    density_kg_m3: float | None = None
    qualifier: str = ""
    statistic: str = ""
    number: float | None = None
    bare: bool = False
    remark: str = ""
    unread: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The heading as `plain_name` gives it."""
        return plain_name(self.heading)


class _Word(NamedTuple):
    text: str
    bracket: str  # The brackets that hold it with their content, as written; empty outside any.
    previous: str = ""
    is_joined: bool = False  # Whether nothing stands between it and the previous word.

    @property
    def is_number(self) -> bool:
        return self.text[0] in "0123456789"

    @property
    def value(self) -> float:
        return float(self.text.replace(",", "."))


def plain_name(heading: str) -> str:
    """A heading without brackets, punctuation or capitals: `Turbine ID [-]` gives turbineid."""
    return re.sub(r"[\W_]", "", _BRACKETS.sub("", heading.lower()))


@lru_cache(maxsize=4096)
def _parts(word: str, quantity: Quantity) -> tuple[str, ...] | None:
    """A word as the known words that it is made of, if it is."""
    if word in quantity.known_words:
        return (word,)
    for cut in range(len(word) - 2, 1, -1):
        rest = _parts(word[cut:], quantity) if word[:cut] in quantity.known_words else None
        if rest:
            return (word[:cut], *rest)
    return None


def _words(text: str, quantity: Quantity) -> list[_Word]:
    """The words outside brackets, and then those inside each pair. Run-together words are split."""
    pieces = [(_BRACKETS.sub(" ", text), "")]
    pieces += [(match[0], match[0]) for match in _BRACKETS.finditer(text)]
    words = []
    for piece, bracket in pieces:
        previous = ""
        previous_end = -1
        for token in _TOKEN.finditer(piece.lower()):
            for part in _parts(token[0], quantity) or (token[0],):
                words.append(_Word(part, bracket, previous, token.start() <= previous_end))
                previous = part
                previous_end = token.end()
    return words


def _runs(words: list[_Word]) -> list[tuple[int, int]]:
    """The start and end of each short run of words, longest first, and then from the left."""
    lengths = range(min(_LONGEST_NAME_WORDS, len(words)), 0, -1)
    runs = [(start, start + length) for length in lengths for start in range(len(words) - length + 1)]
    return [(start, end) for start, end in runs if words[start].bracket == words[end - 1].bracket]


def _joined(words: list[_Word]) -> str:
    return "".join(word.text for word in words)


def _take_name(words: list[_Word], quantity: Quantity) -> tuple[str | None, list[_Word]]:
    """The name that tells the quantity most surely, and the other words."""
    for names in (quantity.names, quantity.instruments, quantity.bare_names, quantity.unit_names):
        for start, end in _runs(words):
            if _joined(words[start:end]) in names.split():
                return _joined(words[start:end]), words[:start] + words[end:]
    return None, words


def _take_unit(text: str, words: list[_Word], dimension: Dimension) -> tuple[str | None, list[_Word]]:
    """A unit of the dimension, from a whole bracket or else from a run of words, and the other words."""
    for match in _BRACKETS.finditer(text):
        inside = match[0][1:-1].strip()
        if inside and dimension.knows(inside):
            return inside, [word for word in words if word.bracket != match[0]]
    for start, end in _runs(words):
        unit = _joined(words[start:end]).replace("perm", "per m").replace("perkm", "per km")
        # In `km/s` or `m/min`, the known part is not the unit.
        divided = "/" in [word.text for word in words[end : end + 1]]
        if dimension.knows(unit) and not unit.isdigit() and not divided:
            return unit, words[:start] + words[end:]
    return None, words


def _unknown_unit(words: list[_Word]) -> str | None:
    """What stands where a unit would, or is plainly one, among the words that mean nothing else."""
    if "/" in [word.text for word in words if not word.bracket]:
        return _joined([word for word in words if not word.bracket])
    for word in words:
        inside = word.bracket[1:-1].strip()
        is_short = len(inside) <= 4 and inside.isalpha()
        if word.bracket.startswith("[") or (word.bracket and (is_short or re.search("[/%^°]", inside))):
            return inside
        is_other = len(word.text) > 1 and any(dimension.knows(word.text) for dimension in DIMENSIONS)
        if word.text in _UNREAD_UNITS or word.text in ("%", "‰") or (is_other and word.bracket):
            return word.text
    return None


def _take_level(text: str, column: Column, quantity: Quantity) -> tuple[str, Column]:
    """Move a stated height or air density from the text to the column."""
    density = _DENSITY.search(text.lower())
    if density and quantity.by_density:
        column = replace(column, density_kg_m3=float(density[1].replace(",", ".")))
        text = f"{text[: density.start()]} {text[density.end() :]}"
    height = _HEIGHT.search(text.lower())
    if height and quantity.by_height:
        column = replace(column, height_m=float(height[1]) * LENGTH.factor(height[2]))
        text = f"{text[: height.start()]} {text[height.end() :]}"
    return text, column


def _take_scales(text: str, column: Column) -> tuple[str, Column]:
    """Move powers of ten from the text to what is unread."""
    scales = tuple(_SCALE.findall(text))
    return _SCALE.sub(" ", text), replace(column, unread=scales)


def _is_id(number: _Word, quantity: Quantity, name: str | None) -> bool:
    """Whether a number tells a mast or a channel, as in `M12` or `Ch 13`."""
    word = number.previous
    if word == name or word in HEIGHT_WORDS or word in BOOMS:
        return False
    if word in _BEFORE_ID:
        return True
    is_prefix = number.is_joined and word.isalpha() and len(word) <= _LONGEST_ID_PREFIX
    return is_prefix and word not in quantity.known_words


def _could_be_height(number: _Word, quantity: Quantity) -> bool:
    return quantity.by_height and BARE_HEIGHTS_M[0] <= number.value <= BARE_HEIGHTS_M[1]


def _with_number(column: Column, quantity: Quantity, number: _Word) -> Column:
    value = number.value
    if column.height_m is None and _could_be_height(number, quantity):
        return replace(column, height_m=value)
    is_density = _BARE_DENSITIES[0] <= value <= _BARE_DENSITIES[1] and value != 1
    if quantity.by_density and column.density_kg_m3 is None and is_density:
        return replace(column, density_kg_m3=value)
    return replace(column, number=value)


def _with_numbers(column: Column, quantity: Quantity, numbers: list[_Word], name: str | None) -> Column:
    """The column with the height or air density among its bare numbers. The one just after the name comes first.

    A number that is passed over, and that could have been the height, counts as unread.
    """
    states_height = column.height_m is not None
    levels = [number for number in numbers if not _is_id(number, quantity, name)]
    for number in sorted(levels, key=lambda number: number.previous not in (name, *HEIGHT_WORDS)):
        column = _with_number(column, quantity, number)
    if states_height:
        return column
    rivals = numbers if column.height_m is None else levels
    passed_over = [one.text for one in rivals if _could_be_height(one, quantity) and one.value != column.height_m]
    return replace(column, unread=(*column.unread, *passed_over))


def _split_at_boom(word: _Word, quantity: Quantity) -> list[_Word]:
    """A word as a boom and a statistic, if it joins the two, as in `Spd80mNStd`."""
    if word.text in quantity.known_words:
        return [word]
    for cut in range(1, len(word.text)):
        boom, ending = word.text[:cut], word.text[cut:]
        is_boom = boom in BOOMS or (cut == 1 and len(ending) > 2)
        if quantity.by_height and is_boom and (ending in _STATISTIC_OF or ending in ("avg", "mean")):
            return [word._replace(text=boom), word._replace(text=ending)]
    return [word]


def _take_statistic(words: list[_Word], quantity: Quantity) -> tuple[str, list[_Word]]:
    """The statistic that the words name, and those of them that are neither filler nor names of the quantity."""
    statistic = ""
    rest = []
    for word in (part for whole in words for part in _split_at_boom(whole, quantity)):
        if word.text in quantity.filler.split():
            continue
        named = _STATISTIC_OF.get(word.text)
        if named:
            statistic = named
        elif word.text not in _FILLER and word.text not in quantity.spellings:
            rest.append(word)
    return statistic, rest


def _is_understood(word: str, quantity: Quantity, unit: str | None) -> bool:
    """Whether a word that is left over may be passed in silence. A second unit must agree with the first."""
    dimension = quantity.dimension
    if dimension and unit and dimension.knows(unit) and dimension.knows(word):
        return dimension.factor(word) == dimension.factor(unit)
    return word in quantity.qualifiers.split() or is_ignorable(word)


def _is_named_surely(name: str | None, quantity: Quantity, rest: list[_Word], *, has_unit: bool) -> bool:
    """Whether the rest of a heading allows this name to tell the quantity."""
    if name in quantity.names.split():
        return True
    if name in quantity.instruments.split():
        return has_unit
    if any(not word.bracket for word in rest):
        return False
    return has_unit or name in quantity.bare_names.split()


def read_as(index: int, heading: str, quantity: Quantity, *, named_by_user: bool = False) -> Column | None:
    """The column, if its heading can mean the quantity. One that the user names means it whatever its words."""
    # windPRO follows a name with its description and limits: `DirectionUID_100.0m|Wind direction|L0 [deg]`.
    text = _PERIOD.sub(" ", re.sub(r"\|[^\[]*", " ", heading[:_LONGEST_HEADING]))
    text = _DEVIATION.sub(" std ", text)
    text, column = _take_level(text, Column(index, heading, quantity), quantity)
    text, column = _take_scales(text, column)
    name, words = _take_name(_words(text, quantity), quantity)
    if not named_by_user and (name is None or any(word.text in quantity.foreign.split() for word in words)):
        return None
    unit = None
    if quantity.dimension:
        unit, words = _take_unit(text, words, quantity.dimension)
    has_unit = unit is not None

    numbers = [word for word in words if word.is_number]
    column = _with_numbers(column, quantity, numbers, name)
    statistic, rest = _take_statistic([word for word in words if not word.is_number], quantity)
    if not named_by_user and not _is_named_surely(name, quantity, rest, has_unit=has_unit):
        return None
    if quantity.dimension and not has_unit:
        unit = _unknown_unit(rest)
    remark = ""
    if quantity.dimension and unit is None:
        remark = next((word.bracket for word in rest if word.bracket), "")
    qualifier = " ".join(word.text for word in rest)
    column = replace(column, unit=unit, qualifier=qualifier, bare=name not in quantity.names.split(), remark=remark)
    if named_by_user:
        return column

    id_prefixes = [number.previous for number in numbers if _is_id(number, quantity, name)]
    left_over = [word.text for word in rest if word.text not in id_prefixes]
    unread = [word for word in left_over if not _is_understood(word, quantity, unit)]
    return replace(column, statistic=statistic, unread=(*unread, *column.unread))


@lru_cache(maxsize=4096)
def _best_reading(heading: str, quantities: tuple[Quantity, ...]) -> Column:
    def unexplained(column: Column) -> tuple[bool, int, bool]:
        """What counts against a reading, worst first: a wrong unit, words left over, and only a short name."""
        dimension = column.quantity.dimension if column.quantity else None
        unit_fits = column.unit is None or (dimension is not None and dimension.knows(column.unit))
        return not unit_fits, len(column.qualifier.split()), column.bare and column.unit is None

    readings = [column for quantity in quantities if (column := read_as(0, heading, quantity))]
    return min(readings, key=unexplained, default=Column(0, heading))


def read_heading(index: int, heading: str, quantities: Sequence[Quantity]) -> Column:
    """The reading that leaves least unexplained. A heading that names none of the quantities has none."""
    if not re.search(r"[^\W\d_]", heading):
        return Column(index, heading)
    return replace(_best_reading(heading, tuple(quantities)), index=index)
