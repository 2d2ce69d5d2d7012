"""Importing libraries without optional parts of theirs that the command never uses.

Only a process that is the command's own may do this. In a user's program, the libraries must stay whole.
"""

import sys
from contextlib import suppress
from importlib import import_module

_UNUSED_BY = {"numba.np.arraymath": ("scipy.linalg.cython_blas",), "pyogrio": ("pandas", "geopandas", "pyarrow")}
"""Each library looks for these as it is imported, and does without them. They take about 0.4 s to import."""


def _import_without(library: str, unused: tuple[str, ...]) -> None:
    hidden = [name for name in unused if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]  # Python does not look for a None.
    try:
        # If a later version cannot do without them, it is imported whole when it is needed.
        with suppress(ImportError):
            import_module(library)
    finally:
        for name in hidden:
            del sys.modules[name]


def import_lightly() -> None:
    """Import what every run needs. No other thread may be importing."""
    for library, unused in _UNUSED_BY.items():
        _import_without(library, unused)
