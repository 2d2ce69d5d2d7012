"""The errors that a user is meant to read."""

import importlib
import inspect
import math
import traceback
import warnings
from types import FrameType, ModuleType


class WindlatticeError(Exception):
    """A failure whose message names the cause and the remedy."""


class InputError(WindlatticeError, ValueError):
    """A file, option or value cannot be used. The command exits with status 2."""


class NoLayoutError(WindlatticeError):
    """No layout satisfies the rules. The command exits with status 1."""

    def __init__(self, message: str, capacity: int | None = None) -> None:
        super().__init__(message)
        self.capacity = capacity
        """The most turbines that were found to fit, if the error is that no more did."""


class InputWarning(UserWarning):
    """An input was repaired, or asks for something that is not modelled."""


def warn_user(statement: str) -> None:
    """Give an `InputWarning`. It points at the user's line that called windlattice, however deep it arises."""
    callers = enumerate(traceback.walk_stack(inspect.currentframe()), 1)
    own_levels = [level for level, (frame, _) in callers if _is_ours(frame)]
    warnings.warn(statement, InputWarning, stacklevel=max(own_levels) + 1)


def _is_ours(frame: FrameType) -> bool:
    module: str = frame.f_globals.get("__name__", "")
    return module.startswith("windlattice.")


def require_positive(name: str, value: float | None, *, or_zero: bool = False) -> None:
    """Refuse a value that is given but is not a finite number above zero."""
    if value is None:
        return
    is_allowed = math.isfinite(value) and (value >= 0 if or_zero else value > 0)
    if not is_allowed:
        wanted = "of zero or more" if or_zero else "above zero"
        raise InputError(f"{name} is {value:g}; give a value {wanted}.")


def require_count(name: str, value: object, least: int = 1) -> None:
    """Refuse a value that is given but is not a whole number of at least `least`."""
    if value is None:
        return
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{name} is {value!r}; give a whole number of {least} or more.")


def require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    """Refuse a value that is not one of the choices."""
    if value not in choices:
        raise InputError(f"{name} is {value!r}; choose one of {', '.join(map(str, choices))}.")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the '{extra}' extra ({error}). In the windlattice checkout, run: pip install \".[{extra}]\""
        ) from error
