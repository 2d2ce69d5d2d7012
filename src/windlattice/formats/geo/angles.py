"""Longitudes and latitudes as people write them."""

import re

from windlattice.model.errors import InputError

_EXPONENT = re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+")
_ANGLE = re.compile(
    r"([NSEW]?)\s*([-+]?)(\d+(?:[.,]\d+)?)\s*[°ºd:]?\s*(?:(?<![\d.,])(\d+(?:[.,]\d+)?)\s*['′’:]?\s*)?"
    r"(?:(?<![\d.,])(\d+(?:[.,]\d+)?)\s*(?:[\"″”]|'')?\s*)?([NSEW]?)",
    re.IGNORECASE,
)


def parse_degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees from `-70.5`, `70°30.0'W` or `W 70 30 00`. `hemispheres` is EW or NS."""
    plain = text.strip()
    match = _ANGLE.fullmatch(f"{float(plain):.15f}" if _EXPONENT.fullmatch(plain) else plain)
    if match:
        letter = (match[1] + match[6]).upper()
        degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
        value = degrees + minutes / 60 + seconds / 3600
        sound = max(minutes, seconds) < 60 and value <= (90 if hemispheres == "NS" else 360)
        if sound and letter in ("", *hemispheres) and not (letter and match[2] == "-"):
            return -value if match[2] == "-" or letter == hemispheres[1] else value
    kind, example = ("latitude", "55.5 or 55°30.0'N") if hemispheres == "NS" else ("longitude", "-7.5 or 7°30.0'W")
    raise InputError(f"{text!r} is not a {kind}; write it as {example}.")
