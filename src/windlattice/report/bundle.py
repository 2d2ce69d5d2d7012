"""Everything that a result leaves in its folder."""

import warnings
from pathlib import Path

from windlattice.formats.exports import OPTIONAL_EXPORTS, export_files, layout_csv
from windlattice.formats.files import write_files, writing
from windlattice.formats.results import RESULT, result_files
from windlattice.model.outcome import Outcome

REPORT = "report.html"
OUTPUTS = (
    RESULT,
    "layout.csv",
    "layout.png",
    REPORT,
    "inputs.json",
    "layout.gpkg",
    "layout.windio.yaml",
    "layout.iea37.yaml",
    *OPTIONAL_EXPORTS,
)


def pictures(outcome: Outcome, *, page: bool = True) -> dict[str, bytes]:
    """layout.png, and report.html."""
    from windlattice.report.figures import layout_figure, render
    from windlattice.report.page import report_html
    from windlattice.report.plan import plan_of

    plan = plan_of(outcome.case, outcome.best)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        files = {"layout.png": render(layout_figure(outcome, plan), "png")}
    return files | ({REPORT: report_html(outcome, plan)} if page else {})


def write_bundle(outcome: Outcome, folder: Path, *, full: bool = True) -> None:
    """Write a result in place of any earlier one. Only a full one has exports and a report."""
    with writing(folder):
        files = {"layout.csv": layout_csv(outcome.case, outcome.best)} | pictures(outcome, page=full)
        files |= export_files(outcome.case, outcome.best) if full else {}
        files |= result_files(outcome)
        replacing = (folder / RESULT).exists()
        write_files(folder, files)
        for name in set(OUTPUTS) - set(files) if replacing else ():
            (folder / name).unlink(missing_ok=True)
