"""Offshore wind farm layouts on a parallelogram grid.

The names in `__all__` are the public interface. They are imported on first use, so that the command starts quickly.
"""

from typing import TYPE_CHECKING, Any

from windlattice.model.errors import InputError, InputWarning, NoLayoutError, WindlatticeError
from windlattice.version import __version__

if TYPE_CHECKING:
    from windlattice.api import (
        Result,
        check,
        evaluate,
        inspect,
        load_case,
        load_result,
        optimize,
        price,
        sweep,
        write_report,
    )
    from windlattice.model.case import Case
    from windlattice.model.layout import Layout

__all__ = [
    "Case",
    "InputError",
    "InputWarning",
    "Layout",
    "NoLayoutError",
    "Result",
    "WindlatticeError",
    "__version__",
    "check",
    "evaluate",
    "inspect",
    "load_case",
    "load_result",
    "optimize",
    "price",
    "sweep",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'windlattice' has no attribute {name!r}")
    from windlattice import api

    return getattr(api, name)
