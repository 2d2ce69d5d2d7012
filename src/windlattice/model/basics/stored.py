"""How the fields of frozen values are stored."""

from dataclasses import field
from typing import Any


def added(default: Any) -> Any:
    """A field that the first release lacked. It is stored only where it is set, so older checksums still hold."""
    return field(default=default, metadata={"added": True})


def unstored(default: Any) -> Any:
    """A field that means something on this machine only."""
    return field(default=default, compare=False, metadata={"unstored": True})
