"""Longitudes and latitudes as people write them."""

import re

from windlattice.model.basics.errors import InputError

_EXPONENT = re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+")
_ANGLE = re.compile(
    r"([NSEW]?)\s*([-+]?)(\d+(?:[.,]\d+)?)\s*[°ºd:]?\s*(?:(?<![\d.,])(\d+(?:[.,]\d+)?)\s*['′’:]?\s*)?"
    r"(?:(?<![\d.,])(\d+(?:[.,]\d+)?)\s*(?:[\"″”]|'')?\s*)?([NSEW]?)",
    re.IGNORECASE,
)


def parse_degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees from `-70.5`, `70°30.0'W` or `W 70 30 00`. `hemispheres` is EW or NS."""
    plain = text.strip()
    if _EXPONENT.fullmatch(plain):
        plain = f"{float(plain):.15f}"
    is_latitude = hemispheres == "NS"
    match = _ANGLE.fullmatch(plain)
    if match:
        letter = (match[1] + match[6]).upper()
        has_minus = match[2] == "-"
        degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
        value = degrees + minutes / 60 + seconds / 3600
        greatest = 90 if is_latitude else 360
        is_in_range = max(minutes, seconds) < 60 and value <= greatest
        has_clear_sign = not letter or (letter in list(hemispheres) and not has_minus)
        if is_in_range and has_clear_sign:
            is_negative = has_minus or letter == hemispheres[1]
            return -value if is_negative else value
    kind, example = ("latitude", "55.5 or 55°30.0'N") if is_latitude else ("longitude", "-7.5 or 7°30.0'W")
    raise InputError(f"{text!r} is not a {kind}; write it as {example}.")
