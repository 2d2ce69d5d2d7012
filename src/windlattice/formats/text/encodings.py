"""From bytes to text."""

import codecs
import re
from typing import NamedTuple

from windlattice.formats.text.files import GZIP_SIGNATURE, LocatedError

WESTERN = "cp1252"
_CODE_PAGES = (
    WESTERN,
    "gb18030",
    "cp932",
    "cp949",
    "cp950",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp850",
    "mac_roman",
)
"""The legacy encodings that spreadsheets still save in, likeliest first."""

_WESTERN_ALLOWANCE = 0.15
"""How much messier than another a Windows-1252 reading may look, and still win: short samples mislead the detector."""

_SAMPLE_LINES = 200
_SAMPLE_BYTES = 2000
"""How much of the start of a file, or of a line, is looked at to tell its encoding."""

_PACKED = {
    GZIP_SIGNATURE: "compressed with gzip",
    b"PK\x03\x04": "a zip archive",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
}
"""What a file that starts with these bytes is."""


class Decoded(NamedTuple):
    """Text, and the legacy code page that it was guessed to be in, if it is no Unicode."""

    text: str
    code_page: str | None


def _unicode_encoding(data: bytes) -> str:
    """The Unicode encoding that a byte order mark tells. Without one, many zero bytes tell UTF-16."""
    head = data[:_SAMPLE_BYTES]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def _code_pages(data: bytes) -> list[str]:
    """The code pages that fit, best first. A degree sign after a digit outweighs the detector's own evidence."""
    from charset_normalizer import from_bytes

    telling_lines = [line[:_SAMPLE_BYTES] for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(telling_lines[:_SAMPLE_LINES])
    ranks = {}
    for match in from_bytes(sample, cp_isolation=list(_CODE_PAGES), threshold=1.0, preemptive_behaviour=False):
        lacks_degrees = re.search(r"\d ?[°º]", str(match)) is None
        for name in set(match.could_be_from_charset) & set(_CODE_PAGES):
            mess = match.chaos - (_WESTERN_ALLOWANCE if name == WESTERN else 0)
            ranks[name] = (lacks_degrees, mess, _CODE_PAGES.index(name))
    return [*sorted(ranks, key=ranks.__getitem__), WESTERN, "latin-1"]


def _attempt(data: bytes, encoding: str) -> str | None:
    """The plain text, or None if the bytes are not text in this encoding."""
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        return None
    if "\0" in text:
        return None
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\xa0", " ").replace("\u202f", " ").replace("\u2212", "-")


def decode(data: bytes, where: object) -> Decoded:
    """The text, with plain line ends, spaces and minus signs."""
    for signature, kind in _PACKED.items():
        if data.startswith(signature):
            raise LocatedError(where, f"is {kind}; unpack it, and give the file that it holds.")
    text = _attempt(data, _unicode_encoding(data))
    if text is not None:
        return Decoded(text, None)
    is_binary = b"\0" in data
    if not is_binary:
        for code_page in _code_pages(data):
            text = _attempt(data, code_page)
            if text is not None:
                return Decoded(text, code_page)
    raise LocatedError(where, "is not text in a known encoding; save it as UTF-8, or check its extension.")
