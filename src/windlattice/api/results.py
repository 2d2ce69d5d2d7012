"""Results, and their folders."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from windlattice.formats.output.folder import write_outputs
from windlattice.formats.output.results import outcome_json, read_outcome
from windlattice.model.layout import Layout
from windlattice.model.outcome import Outcome
from windlattice.report.bundle import adopt_unlisted, output_names, start_pictures, write_bundle
from windlattice.report.pictures import REPORT
from windlattice.runs.folder import locked, refuse_existing


@dataclass(frozen=True)
class Result(Outcome):
    """What `optimize` found. `best` and `alternatives` hold the layouts, their grids and their exact energy."""

    @property
    def aep_gwh(self) -> float:
        """The annual energy production of the best layout."""
        return self.best.energy.aep_gwh

    @property
    def layout(self) -> Layout:
        """The best layout."""
        return self.best.layout

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return outcome_json(self)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the layout, result.json, the exports and the report."""
        with locked(Path(folder)):
            if not overwrite:
                refuse_existing(Path(folder), output_names(self.case, with_cables=self.best.cables is not None))
            write_bundle(self, Path(folder))


def load_result(folder: str | Path) -> Result:
    """Read the result in an output folder."""
    return Result(**vars(read_outcome(Path(folder))))


def write_report(folder: str | Path) -> Path:
    """Write report.html and layout.png again from the result in a folder, and return the report's path."""
    outcome = read_outcome(Path(folder))
    with locked(Path(folder)):
        adopt_unlisted(Path(folder))
        pictures = start_pictures(outcome)
        write_outputs(Path(folder), pictures(), outcome.case.sources)
    return Path(folder) / REPORT
