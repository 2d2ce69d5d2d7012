"""A layout file read together with its case, as the commands `check` and `evaluate` need it.

Read together, the layout sets the working CRS if there is no site, and the seabed is read wherever its turbines stand.
"""

from pathlib import Path
from typing import Any, NamedTuple

from windlattice.compliance.checker import DEFAULT_TOLERANCE_M, check_layout
from windlattice.compliance.findings import Requirements
from windlattice.formats.case.reader import CaseReader
from windlattice.formats.geo.location_checks import validate_neighbours
from windlattice.formats.output.results import verdict_json
from windlattice.model.basics.units import Length, metres
from windlattice.model.case import Case
from windlattice.model.geometry.layout import Layout
from windlattice.model.results.outcome import Verdict


class CaseAndLayout(NamedTuple):
    """A case, and a layout in the working CRS."""

    case: Case
    layout: Layout
    crs: str | None


class CheckedFile(NamedTuple):
    """The verdict on a layout file, with the working CRS and the assumptions made in reading."""

    verdict: Verdict
    crs: str | None
    true_north_deg: float
    assumptions: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What `check --json` prints."""
        reading = {"crs": self.crs, "true_north_deg": self.true_north_deg, "assumptions": self.assumptions}
        return verdict_json(self.verdict) | reading


def _read_layout(reader: CaseReader, path: str | Path) -> Layout:
    layout = reader.layout(Path(path))
    reader.input_log.warn(*validate_neighbours(reader.neighbours, ours=layout))
    return layout


def load_case_and_layout(case: str | Path | None, layout: str | Path, **options: Any) -> CaseAndLayout:
    """Read a case as `load_case` does, and a layout file with it."""
    reader = CaseReader.open(case, options)
    turbines = _read_layout(reader, layout)
    return CaseAndLayout(reader.case(), turbines, reader.frame.crs)


def check_file(
    case: str | Path | None, layout: str | Path, tolerance: Length = DEFAULT_TOLERANCE_M, **options: Any
) -> CheckedFile:
    """Check a layout file against as much of a case as is given. It needs no wind, no turbine and no site."""
    reader = CaseReader.open(case, options)
    turbines = _read_layout(reader, layout)
    requirements = Requirements.of(reader)
    tolerance_m = metres(tolerance, reader.diameter_m, "tolerance", or_zero=True)
    verdict = check_layout(turbines, requirements, tolerance_m)
    return CheckedFile(verdict, reader.frame.crs, reader.frame.true_north_deg, list(reader.input_log.assumptions))
