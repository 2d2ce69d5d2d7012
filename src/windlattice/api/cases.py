"""Reading a case, and measuring a given layout in it."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from windlattice.compliance.checker import DEFAULT_TOLERANCE_M, check_layout
from windlattice.compliance.findings import Requirements
from windlattice.formats.case.reader import CaseReader
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.layouts import read_layout
from windlattice.formats.geo.misplaced import report_far_layout
from windlattice.formats.output.folder import is_ours, write_outputs
from windlattice.formats.output.inspection import inspection_json
from windlattice.formats.text.files import LocatedError
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputError
from windlattice.model.layout import Layout
from windlattice.model.outcome import Energy, Verdict
from windlattice.model.units import Length, metres
from windlattice.runs.accounts import warn_of_turbulence
from windlattice.runs.watch import Progress, Watch

if TYPE_CHECKING:
    from windlattice.energy.evaluator import Evaluator

LayoutSource = Layout | str | Path | ArrayLike


def load_case(case: str | Path | None = None, **options: Any) -> Case:
    """Read `borssele`, a case file, a windIO system or an IEA37 file. The keywords are the case file's keys."""
    return CaseReader.open(case, options).case()


def layout_of(source: LayoutSource, case: Case | None) -> Layout:
    """A layout in the working CRS of a case, from any of its sources."""
    frame = Frame.of(case.site if case else None)
    name = "The layout"
    if isinstance(source, Layout):
        layout = source
    elif not isinstance(source, str | Path):
        layout = Layout(source)  # type: ignore[arg-type]
    elif case is None:
        layout = CaseReader.open(None, {}).layout(Path(source))
    else:
        name = Path(source).name
        layout = read_layout(Path(source), frame, frame.ledger)
    if case and case.site:
        report_far_layout(name, layout.positions_m, case.site.area, frame, frame.ledger)
    return layout


def inspect(
    case: str | Path | None = None, *, layout: str | Path | None = None, out: str | Path | None = None, **options: Any
) -> dict[str, Any]:
    """How the inputs are read, whichever of them are given. With `out`, they are drawn."""
    reader = CaseReader.open(case, options)
    turbines = None if layout is None else reader.layout(Path(layout))
    if not (turbines or reader.site or reader.has_wind or reader.has_turbine or reader.seabed):
        raise InputError("There is nothing to inspect; give a case, --site, --wind, --turbine or --layout.")
    found = inspection_json(reader)
    if turbines:
        found["n_layout_turbines"] = len(turbines)
    if out is not None:
        _draw_inputs(reader, turbines, Path(out))
    return found


def _draw_inputs(reader: CaseReader, turbines: Layout | None, folder: Path) -> None:
    from windlattice.report.input_figures import input_pictures

    files = input_pictures(reader, turbines)
    for name in files:
        if (folder / name).exists() and not is_ours(folder, name):
            raise LocatedError(folder / name, "is not from windlattice, and is not replaced; choose another --out.")
    write_outputs(folder, files, reader.ledger.sources.values())


def evaluate(case: Case, layout: LayoutSource, *, progress: Callable[[Progress], None] | None = None) -> Energy:
    """The exact energy of a layout: a Layout, a file, or rows (x, y) in the working CRS.

    A model of another package runs on every core, and tells `progress` how far it is.
    """
    from windlattice.energy.evaluator import Evaluator

    evaluator = Evaluator(case)
    turbines = layout_of(layout, case)
    if evaluator.model.compiled:
        energy = evaluator.energy(turbines.positions_m)
    else:
        energy = _in_pieces(evaluator, turbines.positions_m, progress)
    warn_of_turbulence(case, turbines, energy)
    return energy


def _in_pieces(evaluator: "Evaluator", positions_m: Floats, progress: Callable[[Progress], None] | None) -> Energy:
    from windlattice.runs.scoring import Scorer
    from windlattice.runs.workers import n_cores

    scorer = Scorer(evaluator, Watch(listener=progress), n_cores())
    scorer.measure(positions_m)
    with scorer.sharing_out():
        return scorer.energy(positions_m)


def check(case: Case | None, layout: LayoutSource, *, tolerance: Length = DEFAULT_TOLERANCE_M) -> Verdict:
    """Fit a layout's pattern, and measure the case's rules on it. With no case, only its alignment is checked."""
    diameter_m = case.diameter_m if case else None
    tolerance_m = metres(tolerance, diameter_m, "tolerance", or_zero=True)
    requirements = Requirements.of(case) if case else Requirements()
    return check_layout(layout_of(layout, case), requirements, tolerance_m)
