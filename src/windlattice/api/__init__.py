"""The verbs of the library. The command is a thin layer over them.

Start with `cases.py` and `optimizing.py`.
"""

from windlattice.api.cases import check, evaluate, inspect, load_case
from windlattice.api.layout_files import check_file, load_case_and_layout
from windlattice.api.optimizing import optimize
from windlattice.api.pricing import price
from windlattice.api.results import Result, load_result, write_report
from windlattice.api.sweeping import sweep
from windlattice.model.case import Case
from windlattice.model.cost import Cost
from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.cables import Cable, Network
from windlattice.model.inputs.moorings import Moorings
from windlattice.model.position_rule import Obstacle, PositionRule, Subject
from windlattice.model.results.outcome import CountTried, Design, Energy, Finding, Milestone, NeighbourLoss, Verdict
from windlattice.runs.execution.monitor import Progress

__all__ = [
    "Cable",
    "Case",
    "Cost",
    "CountTried",
    "Design",
    "Energy",
    "Finding",
    "Lattice",
    "Layout",
    "Milestone",
    "Moorings",
    "NeighbourLoss",
    "Network",
    "Obstacle",
    "PositionRule",
    "Progress",
    "Result",
    "Rows",
    "Subject",
    "Verdict",
    "check",
    "check_file",
    "evaluate",
    "inspect",
    "load_case",
    "load_case_and_layout",
    "load_result",
    "optimize",
    "price",
    "sweep",
    "write_report",
]
