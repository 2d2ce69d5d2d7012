"""The apostrophe that keeps a spreadsheet from running a cell of our CSV files as a formula."""

import re

_FORMULA = re.compile(r"'*\s*[-=+@]")
"""Text that has apostrophes before such a sign gets one more, so that taking one off always restores it."""


def escaped(text: str) -> str:
    """Text as it is written to a cell."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(cell: str) -> str:
    """The text that a cell was written for."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell
