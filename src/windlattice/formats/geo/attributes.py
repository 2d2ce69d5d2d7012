"""The attributes of a layout's points, from a table or a GIS file alike, and what their headings mean."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.outlines import TYPE_NAMES
from windlattice.formats.text.headings import plain_name

FEATURE_ID = "feature's own id"
FOLDER = "folder"
"""The headings under which a feature's id and its folder stand among its attributes."""
PLAIN_ID_NAMES = ("id", "turbineid", "turbine", "name", "label", "wtg", "wtgid", "turbinename", "caseid")
"""The headings that most surely mean an id, the surest first."""

_TURBINES = "(?:wind)?turbin[aey]?|wtg|wt|wec|wea|owt|fowt|[ée]olienne|aerogenerador|(?:vind)?mølle|anlagen?"
_POINTS = "structure|asset|object|objekt|feature|item|unit|point|position|pos|location|loc|standort|installation"
_SUBJECT = f"(?:{_TURBINES}|{_POINTS})"
_ID_WORD = (
    "(?:id|uid|ident|identifier|identification|identifiant|name|label|tag|code|ref|reference|designation|no|nr|num|"
    "number|nummer|numer|num[eé]ro|bezeichnung|kennung|navn|namn|naam|nom|nombre|nome|nazwa|oznaczenie)"
)
_TYPE_WORD = "(?:type|typ|tipo|kind|category|class|art|rodzaj|function|role)"
_OF = "(?:of|de|del|der)?"

_TURBINE_ID = re.compile(f"(?:{_TURBINES}){_SUBJECT}?{_ID_WORD}{{0,2}}|{_ID_WORD}{_OF}(?:{_TURBINES})")
_OTHER_ID = re.compile(
    f"(?:{_SUBJECT}|foundation|pad|unique)?{_ID_WORD}{{1,2}}|{_ID_WORD}{_OF}{_SUBJECT}|(?:{_POINTS})"
)
_ROW_ID = re.compile(r"index|unnamed0|level0|field1|[fgo]id|objectid|ogcfid|globalid|osmid")
"""What pandas and GIS programs call the key of a row."""
_TYPE = re.compile(f"(?:{_POINTS}|infrastructure|facility)?{_TYPE_WORD}|{_TYPE_WORD}{_OF}(?:{_POINTS})")
_DESCRIPTION = re.compile(
    f"(?:{_TURBINES})?(?:{_TYPE_WORD}|modell?)|{_SUBJECT}?(?:description|descriptio|descr?|beschreibung|opis)|{FOLDER}"
)
_NUMBER_SIGN = re.compile(r"(?i)n\.? ?[°º]|[№#]")


class IdRank(IntEnum):
    """How surely a heading means the id of a turbine, the surest first."""

    PLAIN = 0
    OF_TURBINE = 1
    """Such as `WTG No.`"""
    OF_POINT = 2
    """Such as `Position ID` or `Ref`."""
    OF_ROW = 3
    """A table's index, or a feature's own id."""


class Attribute(NamedTuple):
    """A column of a table, or a property of features, with a cell for each point. A table's index has no heading."""

    heading: str
    cells: list[str]

    @property
    def name(self) -> str:
        """The heading as `plain_name` gives it."""
        return plain_name(self.heading)

    @property
    def title(self) -> str:
        """What messages call it."""
        if self.heading == FEATURE_ID:
            return "the features' own ids"
        return repr(self.heading) if self.heading else "the first column"

    @property
    def id_rank(self) -> IdRank | None:
        """How surely it holds ids, or None if its heading means no id."""
        name = plain_name(_NUMBER_SIGN.sub("no", self.heading))
        if self.name in PLAIN_ID_NAMES:
            return IdRank.PLAIN
        if self.heading in ("", FEATURE_ID) or _ROW_ID.fullmatch(name):
            return IdRank.OF_ROW
        if _TURBINE_ID.fullmatch(name):
            return IdRank.OF_TURBINE
        return IdRank.OF_POINT if _OTHER_ID.fullmatch(name) else None

    @property
    def is_type(self) -> bool:
        """Whether its heading says that it tells the kinds of points apart, as `Structure type` does."""
        return self.name in (*TYPE_NAMES, "layer") or _TYPE.fullmatch(self.name) is not None

    @property
    def is_description(self) -> bool:
        """Whether it says what each point is in free words, as a description, a model or a folder does."""
        return not self.is_type and _DESCRIPTION.fullmatch(self.name) is not None

    def only(self, rows: Sequence[int]) -> "Attribute":
        """The attribute of some of the points."""
        return Attribute(self.heading, [self.cells[row] for row in rows])


def attributes_of(features: Sequence[Feature]) -> list[Attribute]:
    """The attributes of features, with their own ids and their folders. Headings of one plain name are one."""
    headings: dict[str, str] = {}
    records = []
    for feature in features:
        record = {}
        for key, value in ({FEATURE_ID: feature.id, FOLDER: feature.folder} | feature.attributes).items():
            if value.strip():
                record[headings.setdefault(plain_name(key), key)] = value.strip()
        records.append(record)
    return [Attribute(heading, [record.get(heading, "") for record in records]) for heading in headings.values()]
