"""The words that name a turbine, or another structure such as a substation or a mast."""

import re
import unicodedata

_TURBINE_WORDS = "turbin[aey]|wind.?energy.?converter|wind(?:energie|kraft)anlage|[ée]olienne|aerogenerador"
_TURBINE_ABBREVIATIONS = "wtg|wec|wea|wt|owt|fowt"
_STRUCTURE_WORDS = (
    "sub.?station|platt?form|converter|transformer.?station|umspann(?:werk|plattform|station)|sous.?station|"
    "onderstation|subestaci[oó]n|(?:pod)?stacja"
)
_SHORT_STRUCTURE_WORDS = "(?:met|meteo|mess|meet)?mast|met.?tower|maszt|f?lidar|buoy|anchor|transformer"
STRUCTURE_ABBREVIATIONS = ("oss", "osp", "ohvs", "otm", "ocs", "ocp", "esp", "rcs")
"""Shorter ones, such as the S of S1 or the M of M3, name rows of turbines just as often."""


def _pattern(long_words: str, short_words: str) -> str:
    """Long words count anywhere, and short ones only between other signs than letters: `Ross` is no OSS."""
    return rf"(?:({long_words})|(?<![^\W\d_])({short_words})s?(?![^\W\d_]))"


_TURBINE = _pattern(_TURBINE_WORDS, _TURBINE_ABBREVIATIONS)
_STRUCTURE = _pattern(_STRUCTURE_WORDS, "|".join([_SHORT_STRUCTURE_WORDS, *STRUCTURE_ABBREVIATIONS]))
_ADJECTIVES = r"(?:(?:offshore|wind|floating|electrical|hvac|hvdc|met|meteorological)\W*)*"
_FLOATER = re.compile(r"(floating|submersible|tension.leg|spar|barge).platform")
"""Such a platform carries a turbine."""
_LONGEST_NAME = 200


def _plain(text: str) -> str:
    """In lower case, with the words of `EastOSS` and `east_oss` apart."""
    text = unicodedata.normalize("NFKC", text[:_LONGEST_NAME])
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][A-Za-z])|_", " ", text).lower()


def mentions_turbine(text: str) -> bool:
    """Whether a word for a turbine stands anywhere in a text."""
    return re.search(_TURBINE, _plain(text)) is not None


def structure_word(text: str) -> str:
    """The first word for another structure in a text, or nothing."""
    found = re.search(_STRUCTURE, _FLOATER.sub("", _plain(text)))
    return (found[1] or found[2]) if found else ""


def is_only_turbine(text: str) -> bool:
    """Whether a text says `WTG`, `Wind turbine` or the like, and no more."""
    return re.fullmatch(f"{_ADJECTIVES}{_TURBINE}s?", _plain(text)) is not None


def is_only_structure(text: str) -> bool:
    """Whether a text says `OSS 2`, `Offshore substation` or the like, and no more."""
    pattern = rf"{_ADJECTIVES}(?:{_STRUCTURE}s?\W*){{1,2}}(?:station|\d+|[a-z])?"
    return re.fullmatch(pattern, _plain(text)) is not None
