"""Offshore wind farm layouts whose turbines stand in line, for the most energy or value.

    from windlattice import load_case, optimize

    case = load_case(site="lease.geojson", wind="mast.tab", turbine="turbine.wtg", min_spacing="4D")
    result = optimize(case, n_turbines=60)
    result.save("out")

`load_case` reads the inputs, and `optimize` and `sweep` design layouts. `evaluate`, `price` and `check` measure a given
layout. The names in `__all__` are the public interface; the submodules are internal.
"""

from typing import TYPE_CHECKING

from windlattice.model.basics.errors import InputError, InputWarning, NoLayoutError, WindlatticeError
from windlattice.version import __version__

__all__ = [
    "Cable",
    "Case",
    "Cost",
    "CountTried",
    "Design",
    "Energy",
    "Finding",
    "InputError",
    "InputWarning",
    "Lattice",
    "Layout",
    "Milestone",
    "Moorings",
    "NeighbourLoss",
    "Network",
    "NoLayoutError",
    "Obstacle",
    "PositionRule",
    "Progress",
    "Result",
    "Rows",
    "Subject",
    "Verdict",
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

if TYPE_CHECKING:
    from windlattice.api import (
        Cable,
        Case,
        Cost,
        CountTried,
        Design,
        Energy,
        Finding,
        Lattice,
        Layout,
        Milestone,
        Moorings,
        NeighbourLoss,
        Network,
        Obstacle,
        PositionRule,
        Progress,
        Result,
        Rows,
        Subject,
        Verdict,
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
else:
    # The names are imported on first use, so that the command starts quickly. Type checkers must not see these two
    # functions, for they would then accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'windlattice' has no attribute {name!r}")
        from windlattice import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
