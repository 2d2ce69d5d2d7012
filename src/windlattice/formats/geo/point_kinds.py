"""Which points of a layout's file are turbines. A point's type decides, and else its id or its description."""

import re
from collections import Counter
from collections.abc import Sequence

from windlattice.formats.geo import osm
from windlattice.formats.geo.attributes import FOLDER, Attribute
from windlattice.formats.geo.structures import (
    STRUCTURE_ABBREVIATIONS,
    is_only_structure,
    is_only_turbine,
    mentions_turbine,
    structure_word,
)
from windlattice.formats.text.input_log import InputLog, listed

_MODEL_NAMES = (
    *("turbinetype", "wtgtype", "model", "turbinemodel", "tmodel", "generatormodel", "status", FOLDER),
    *("hubheight", "hh", "thh", "heighthub", "nabenhöhe", "navhøjde"),
    *("rotordiameter", "diameter", "trd", "rotordurchmesser"),
)
"""Columns that, if they vary, tell of a farm that is not all alike."""
_OUR_OTHER_POINTS = {"substation", "anchor"}
_LETTERS = re.compile(r"[^\W\d_]{2}")
"""Cells without these, as most of a long table's are, need no closer look."""
_RELATION = re.compile(r"(?i)\b(near|nearest|beside|to|from|with|feeds|via)\b")
"""With such a word, as in `A7 (next to OSS)`, a name only refers to a structure."""


def _own_structure_word(name: str) -> str:
    """The word by which a name says that its own point is another structure, or nothing."""
    word = structure_word(name)
    return "" if word and (mentions_turbine(name) or _RELATION.search(name)) else word


def _named_structures(cells: Sequence[str]) -> list[int]:
    """The rows whose cells name another structure than a turbine.

    A word may instead be part of how the turbines are called, as in `OSS1-A01` or `ESP-01`. That is so if no turbine
    would be left, or if most names hold one abbreviation among other things.
    """
    words = {
        row: word for row, cell in enumerate(cells) if _LETTERS.search(cell) and (word := _own_structure_word(cell))
    }
    if not words:
        return []
    commonest, uses = Counter(words.values()).most_common(1)[0]
    holders = {row for row, word in words.items() if word == commonest}
    in_longer_names = {row for row in holders if not is_only_structure(cells[row])}
    if len(words) == len(cells):
        turbines = in_longer_names or holders
    elif commonest in STRUCTURE_ABBREVIATIONS and uses > len(cells) / 2:
        turbines = in_longer_names
    else:
        turbines = set()
    return [row for row in words if row not in turbines]


def _structure_names(attributes: Sequence[Attribute]) -> dict[int, str]:
    """By row, an id or a description that marks a point as no turbine. A description must say nothing else."""
    names: dict[int, str] = {}
    for attribute in attributes:
        is_id = attribute.id_rank is not None
        if is_id or attribute.is_description:
            for row in _named_structures(attribute.cells):
                if is_id or is_only_structure(attribute.cells[row]):
                    names.setdefault(row, attribute.cells[row])
    return names


def type_attributes(attributes: Sequence[Attribute]) -> list[Attribute]:
    """Those whose heading says so, and those of any heading that hold both `WTG` and `OSS`, say. Layers come last."""

    def holds_types(attribute: Attribute) -> bool:
        values = set(filter(_LETTERS.search, attribute.cells))
        is_named = attribute.id_rank is not None or attribute.is_description
        return not is_named and any(map(is_only_turbine, values)) and any(map(is_only_structure, values))

    found = [one for one in attributes if one.is_type or holds_types(one)]
    return sorted(found, key=lambda one: one.name == "layer")


def _kinds(attributes: Sequence[Attribute], count: int) -> Attribute:
    """What each point is, by its OpenStreetMap tags, or else by the first column of types that names structures."""
    tags = {one.name: one.cells for one in attributes if one.name in osm.TAG_NAMES}
    tagged = [osm.kind_of({name: cells[row] for name, cells in tags.items()}) for row in range(count)]
    if osm.TURBINE in tagged:
        return Attribute("tags", [kind or "untagged" for kind in tagged])
    for kinds in (*type_attributes(attributes), Attribute("tags", tagged)):
        if any(mentions_turbine(kind) or structure_word(kind) for kind in set(kinds.cells)):
            return kinds
    return Attribute("type", [""] * count)


def _report_unclear(turbines: Sequence[Attribute], name: str, input_log: InputLog) -> None:
    """Warn of points that count as turbines, although some attribute names another structure."""
    for attribute in turbines:
        if structure_word(attribute.heading):
            continue  # It tells which substation a turbine feeds.
        rows = _named_structures(attribute.cells)
        if 0 < len(rows) <= len(attribute.cells) / 2:
            cells = listed(dict.fromkeys(attribute.only(rows).cells))
            input_log.warn(
                f"{len(rows)} point(s) of {name} count as turbines, but have {cells} in {attribute.title}. If they are "
                "no turbines, remove them, or say what they are in a column called type."
            )


def _report_differences(turbines: Sequence[Attribute], name: str, input_log: InputLog) -> None:
    for attribute in turbines:
        values = sorted(set(attribute.cells) - {""})
        if len(values) > 1 and (attribute.is_type or attribute.name in _MODEL_NAMES):
            input_log.warn(
                f"The turbines of {name} differ in {attribute.name} ({listed(values)}), but all are taken to be alike."
            )


def turbine_rows(attributes: Sequence[Attribute], count: int, name: str, input_log: InputLog) -> list[int]:
    """The rows that are turbines. Where some types say so, the others are not; else a type or id may rule one out."""
    kinds = _kinds(attributes, count)
    names = _structure_names(attributes)
    some_say_so = any(map(mentions_turbine, set(kinds.cells)))
    # A layer of turbines often holds their substation too, so a name counts for more than a layer does.
    names_decide = kinds.name == "layer"
    rows = []
    others = Counter[str]()
    for row, kind in enumerate(kinds.cells):
        is_called_turbine = mentions_turbine(kind)
        if kind and not is_called_turbine and (some_say_so or structure_word(kind)):
            others[kind] += 1
        elif row in names and (names_decide or not is_called_turbine):
            others[names[row]] += 1
        else:
            rows.append(row)
    if others:
        is_own_export = set(others) <= _OUR_OTHER_POINTS and any(one.name == "wakelosspercent" for one in attributes)
        note = input_log.assume if is_own_export else input_log.warn
        note(f"{others.total()} point(s) of {name} are not turbines, and are left out: {listed(others)}.")
    turbines = [attribute.only(rows) for attribute in attributes]
    _report_unclear(turbines, name, input_log)
    _report_differences(turbines, name, input_log)
    return rows
