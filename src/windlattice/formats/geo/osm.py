"""What OpenStreetMap's tags say that a point is."""

import re

TAG_NAMES = (
    "power",
    "generatorsource",
    "generatormethod",
    "manmade",
    "seamarktype",
    "seamarklandmarkcategory",
    "constructionpower",
    "proposedpower",
    "plannedpower",
    "othertags",
    "tags",
)
"""The tags that tell, as plain names. GDAL and some converters pack all tags into one of the last two."""
TURBINE = "wind turbine"
_PACKED_TAG = re.compile(r"""["']([\w:]+)["']\s*(?:=>|:)\s*["']([^"']*)["']""")
_POWER_VALUES = frozenset(
    {"generator", "plant", "substation", "converter", "transformer", "compensator", "switch", "tower", "pole", "portal"}
)
"""Other files have a `power` too, but it is a rating."""


def _unpacked(record: dict[str, str]) -> dict[str, str]:
    packed = " ".join(record.get(name, "") for name in ("othertags", "tags"))
    tags = {re.sub("[:_]", "", key): value for key, value in _PACKED_TAG.findall(packed)}
    return tags | {name: value for name, value in record.items() if value}


def kind_of(record: dict[str, str]) -> str:
    """`TURBINE`, another kind of structure, or nothing if no tag says. `record` has attributes by their plain names."""
    tags = _unpacked(record)
    source = tags.get("generatorsource", "")
    roles = [tags[name] for name in TAG_NAMES if name.endswith("power") and tags.get(name) in _POWER_VALUES]
    if roles and roles[0] != "generator":
        return roles[0]
    if source and "wind" not in source.lower():
        return f"{source} generator"
    is_windmotor = tags.get("seamarklandmarkcategory") == "windmotor"
    if roles or source or is_windmotor or tags.get("generatormethod") == "wind_turbine":
        return TURBINE
    return tags.get("manmade") or tags.get("seamarktype") or ""
