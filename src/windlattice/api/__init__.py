"""The verbs of the library. The command is a thin layer over them."""

from windlattice.api.cases import check, evaluate, inspect, load_case
from windlattice.api.optimizing import optimize
from windlattice.api.pricing import price
from windlattice.api.results import Result, load_result, write_report
from windlattice.api.sweeping import sweep
from windlattice.model.case import Case
from windlattice.model.layout import Layout

__all__ = [
    "Case",
    "Layout",
    "Result",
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
