"""Results, and their folders."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windlattice.api.sources import File
from windlattice.formats.output.folder import write_outputs
from windlattice.formats.output.results import outcome_json, read_outcome
from windlattice.formats.output.tables import layout_records
from windlattice.model.basics.errors import warn_user
from windlattice.model.extras import warn_of_lost_extras
from windlattice.model.geometry.layout import Layout
from windlattice.model.results.outcome import Outcome
from windlattice.report.assumptions import screening_correction
from windlattice.report.pictures import REPORT
from windlattice.report.result_folder import output_names, record_unlisted, start_pictures, write_result_folder
from windlattice.runs.execution.folder import locked, refuse_existing

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Result(Outcome):
    """What `optimize` found. In a notebook, it shows as a summary with a map."""

    @property
    def aep_gwh(self) -> float:
        """The annual energy production of the best layout, in GWh."""
        return self.best.energy.aep_gwh

    @property
    def layout(self) -> Layout:
        """The best layout."""
        return self.best.layout

    def __repr__(self) -> str:
        return f"<Result of {self.case.name!r}: {len(self.layout)} turbines, {self.aep_gwh:.1f} GWh a year>"

    def _repr_html_(self) -> str:
        from windlattice.report.notebook import notebook_view

        return notebook_view(self)

    def to_dataframe(self) -> "pandas.DataFrame":
        """The turbines of the best layout as a pandas DataFrame, with the columns of layout.csv."""
        import pandas

        table = pandas.DataFrame(layout_records(self.case, self.best))
        return table.astype({"k1": "Int64", "k2": "Int64"})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the best layout on Matplotlib axes, by default new ones, and return them. Their unit is the metre."""
        from windlattice.report.notebook import plot_layout

        return plot_layout(self, ax)

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json, as a dictionary."""
        return outcome_json(self)

    def save(self, folder: File, *, overwrite: bool = False) -> None:
        """Write the layout, result.json, the exports and the report. Only with `overwrite` is a result replaced."""
        with locked(Path(folder)):
            if not overwrite:
                refuse_existing(Path(folder), output_names(self.case, with_cables=self.best.cables is not None))
            write_result_folder(self, Path(folder))


def _warn_of_old_screening(outcome: Outcome) -> None:
    for sentence in screening_correction(outcome):
        warn_user(sentence)


def load_result(folder: File) -> Result:
    """Read a stored result, from this release or an earlier one.

    Args:
        folder: The output folder of a run. It needs only result.json and inputs.json.

    Returns:
        The result, with its whole case.
    """
    outcome = read_outcome(Path(folder))
    warn_of_lost_extras(outcome.case)
    _warn_of_old_screening(outcome)
    return Result(**vars(outcome))


def write_report(folder: File) -> Path:
    """Write report.html and layout.png again from a stored result.

    Args:
        folder: The output folder of a run.

    Returns:
        The path of the report.
    """
    outcome = read_outcome(Path(folder))
    _warn_of_old_screening(outcome)
    with locked(Path(folder)):
        record_unlisted(Path(folder))
        pictures = start_pictures(outcome)
        write_outputs(Path(folder), pictures(), outcome.case.sources)
    return Path(folder) / REPORT
