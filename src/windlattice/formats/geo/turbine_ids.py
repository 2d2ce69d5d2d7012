"""Which attribute gives the turbines their ids, and what becomes of ids that are missing or repeated."""

import itertools
import re
from collections.abc import Sequence

from windlattice.formats.geo.attributes import PLAIN_ID_NAMES, Attribute, IdRank
from windlattice.formats.text.input_log import InputLog, listed

_NO_ID = frozenset({"", "nan", "NaN", "<NA>", "None", "null", "NULL", "#N/A"})
"""What programs write for a missing value. `NA` and `MM`, which are gaps among numbers, may well be ids."""
_LIKE_AN_ID = re.compile(r"[^\W\d_].{0,30}")


def _given(attribute: Attribute) -> list[str]:
    return [cell for cell in attribute.cells if cell not in _NO_ID]


def _n_distinct(attribute: Attribute) -> int:
    return len(set(_given(attribute)))


def _only_counts_rows(attribute: Attribute) -> bool:
    """Whether it is the 0, 1, 2... that pandas and GDAL write where there are no ids."""
    is_count = all(cell == str(row) for row, cell in enumerate(attribute.cells))
    return is_count and attribute.id_rank == IdRank.OF_ROW


def id_attributes(attributes: Sequence[Attribute]) -> list[Attribute]:
    """The attributes that hold ids, the surest first."""

    def sureness(attribute: Attribute) -> tuple[int, int]:
        is_plain = attribute.id_rank == IdRank.PLAIN
        return attribute.id_rank or 0, PLAIN_ID_NAMES.index(attribute.name) if is_plain else 0

    found = [one for one in attributes if one.id_rank is not None and _given(one) and not _only_counts_rows(one)]
    return sorted(found, key=sureness)


def best_ids(candidates: Sequence[Attribute]) -> Attribute | None:
    """The first that tells most of the turbines apart, which a farm's name does not. Else the one that does best."""
    telling = [one for one in candidates if _n_distinct(one) > len(one.cells) / 2]
    return telling[0] if telling else max(candidates, key=_n_distinct, default=None)


def ids_if_unique(chosen: Attribute | None) -> tuple[str, ...]:
    """The ids of turbines that need none, such as a neighbour's: all of them, or none."""
    return tuple(chosen.cells) if chosen and _n_distinct(chosen) == len(chosen.cells) else ()


def _report_unread_ids(attributes: Sequence[Attribute], name: str, input_log: InputLog) -> None:
    """Warn of an attribute that looks like ids, under a heading that does not say so."""
    for attribute in attributes:
        is_distinct = _n_distinct(attribute) == len(attribute.cells) > 1
        if is_distinct and not attribute.is_type and all(map(_LIKE_AN_ID.fullmatch, attribute.cells)):
            input_log.warn(f"The turbines of {name} are numbered; if {attribute.title} holds their ids, call it id.")
            return


def _report_guessed_encoding(ids: Sequence[str], name: str, input_log: InputLog) -> None:
    """Show the ids that depend on a guess at the file's encoding."""
    at_risk = [one for one in ids if not one.isascii()]
    is_guessed = any(statement.startswith(f"{name} is not UTF-8") for statement in input_log.assumptions)
    if at_risk and is_guessed:
        input_log.warn(
            f"The encoding of {name} had to be guessed, and gives the ids {listed(at_risk)}; if they are wrong, save "
            "it as UTF-8."
        )


def _completed(chosen: Attribute, name: str, input_log: InputLog) -> tuple[str, ...]:
    """The ids, with a new one for each turbine that has none, or has that of an earlier turbine."""
    taken = set(chosen.cells)
    width = len(str(len(chosen.cells)))
    ids: dict[str, str | None] = {}  # Each turbine's id, and the cell that it replaces.
    for row, cell in enumerate(chosen.cells, 1):
        if cell not in _NO_ID and cell not in ids:
            ids[cell] = None
            continue
        numbered = (f"T{number:0{width}}" for number in itertools.count(row))
        new_id = next(one for one in numbered if one not in taken)
        taken.add(new_id)
        ids[new_id] = cell
    changes = [new if old in _NO_ID else f"{new} (was {old})" for new, old in ids.items() if old is not None]
    if changes:
        input_log.warn(
            f"{len(changes)} turbine(s) of {name} have no id of their own in {chosen.title}, and are called "
            f"{listed(changes)}."
        )
    return tuple(ids)


def turbine_ids(
    candidates: Sequence[Attribute], attributes: Sequence[Attribute], name: str, input_log: InputLog
) -> tuple[str, ...]:
    """An id for each turbine from the best of the candidates, or none if the file has none among its attributes.

    Whatever is not taken as it stands gets a warning.
    """
    candidates = [one for one in candidates if _given(one)]
    chosen = best_ids(candidates)
    if chosen is None:
        _report_unread_ids(attributes, name, input_log)
        return ()
    if chosen is not candidates[0]:
        input_log.warn(
            f"The ids of {name} are taken from {chosen.title}, since {candidates[0].title} does not tell the turbines "
            "apart."
        )
    _report_guessed_encoding(chosen.cells, name, input_log)
    if chosen.id_rank == IdRank.PLAIN and _given(chosen) == chosen.cells:
        return tuple(chosen.cells)  # A repeat among these is a mistake, which `Layout` refuses.
    names_groups = _n_distinct(chosen) <= len(_given(chosen)) / 2
    if names_groups:
        input_log.warn(f"The turbines of {name} are numbered, since they share the values in {chosen.title}.")
        return ()
    return _completed(chosen, name, input_log)
