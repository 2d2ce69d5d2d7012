"""What the command prints. Results go to stdout; progress, warnings and errors go to stderr."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console
from rich.table import Table

from windlattice.model.results.outcome import Design, Finding, Outcome, Verdict
from windlattice.report.summary import design_rows, outcome_rows, pattern_rows, unchecked_rules
from windlattice.runs.execution.monitor import Progress

_LISTED_IDS = 12
_SECONDS_PER_LINE = 10.0
_UNWRAPPED_WIDTH = 400
"""Off a terminal, tables are not wrapped."""
_HOMES = {"grid": "intersection", "rows": "row", "perimeter": "place"}
"""What a turbine's distance is measured from, by pattern."""
_NOT_IN_SWEEP_SUMMARY = (
    *("r1_m", "r2_m", "theta1_deg", "theta2_deg", "row_bearing_deg", "row_pitch_m"),
    "power_per_turbine_mw",
)


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _UNWRAPPED_WIDTH
    return console


def _table(rows: Iterable[Iterable[str]], header: Iterable[str] = ()) -> None:
    names = list(header)
    table = Table(*names, box=None, show_header=bool(names), pad_edge=False)
    console = _console()
    for row in rows:
        table.add_row(*row)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


class _SlowSteps:
    """Prints a line now and then while another package's wake model is at work."""

    def __init__(self) -> None:
        self.printed = time.monotonic()

    def __call__(self, now: Progress) -> None:
        if now.stage.endswith("%") and time.monotonic() - self.printed > _SECONDS_PER_LINE:
            print(now.stage, file=sys.stderr, flush=True)
            self.printed = time.monotonic()


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """A listener that draws a bar with the best AEP so far. Off a terminal, it tells only of slow steps."""
    console = _console(stderr=True)
    if not console.is_terminal:
        yield _SlowSteps()
        return
    columns = (
        "{task.description}",
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        "{task.fields[best]}",
    )
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Reading", total=1.001, best="")
        yield lambda now: bar.update(
            task, description=now.stage, completed=now.done, best=f"best {now.aep_gwh:.2f} GWh" if now.aep_gwh else ""
        )


def show_design(design: Design) -> None:
    """The summary of `evaluate`."""
    _table(design_rows(design))


def _show_violations(verdict: Verdict) -> None:
    for broken in verdict.violations:
        everyone = len(broken.turbines) == len(verdict.ids) > _LISTED_IDS
        statement = f"Broken: {broken.rule} requires {broken.required}, measured {broken.measured}."
        if broken.turbines:
            violators = "It concerns every turbine." if everyone else f"Turbines: {', '.join(broken.turbines)}"
            statement = f"{statement} {violators}"
        print(statement)


def _result(finding: Finding) -> str:
    if not finding.checked:
        return "NOT CHECKED"
    return "holds" if finding.ok else "BROKEN"


def show_verdict(verdict: Verdict) -> None:
    """The summary of `check`."""
    _table(pattern_rows(verdict, verdict.grid, verdict.rows))
    print()
    if verdict.pattern in _HOMES:
        residuals = ((name, f"{off_m:.3f}") for name, off_m in zip(verdict.ids, verdict.residuals_m, strict=True))
        _table(residuals, ("Turbine", f"From its {_HOMES[verdict.pattern]} (m)"))
        print()
    rows = ((one.rule, one.required, one.measured, _result(one)) for one in verdict.findings)
    _table(rows, ("Rule", "Required", "Measured", "Result"))
    print()
    if verdict.ok and verdict.unchecked:
        print(f"No rule was found to be broken, but these could not be checked: {unchecked_rules(verdict)}.")
    elif verdict.ok:
        print("Every rule holds.")
    _show_violations(verdict)
    if verdict.advice:
        print(verdict.advice)


def show_outcome(outcome: Outcome, folder: object) -> None:
    """The summary of `optimize`."""
    _table([*outcome_rows(outcome), ("Written to", f"{folder} (open report.html)")])
    _show_violations(outcome.verdict)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def show_sweep(rows: list[dict[str, Any]]) -> None:
    """The table of `sweep`, without the grids."""
    columns = [key for key in rows[0] if key not in _NOT_IN_SWEEP_SUMMARY]
    _table(([_cell(row[key]) for key in columns] for row in rows), columns)


_INSPECTED = {
    "name": ("Case", "{name}"),
    "area_km2": ("Site", "{area_km2:.2f} km2 in {n_parcels} parcel(s)"),
    "usable_area_km2": ("Usable area", "{usable_area_km2:.2f} km2, less all that is closed to turbines"),
    "crs": ("CRS", "{crs} ({crs_name})"),
    "depth_range_m": ("Depth around the site", "{depth_range_m[0]:.1f} to {depth_range_m[1]:.1f} m"),
    "turbine": ("Turbine", "{turbine}: a {rotor_diameter_m:g} m rotor at {hub_height_m:g} m"),
    "rated_power_mw": ("Rated power", "{rated_power_mw:.5g} MW"),
    "mean_wind_speed_ms": (
        "Mean wind",
        "{mean_wind_speed_ms:.4f} m/s, in {n_directions} directions and {n_speeds} speeds",
    ),
    "turbulence_intensity": ("Turbulence intensity", "{turbulence_intensity:.3g}"),
    "gross_capacity_factor": (
        "Gross capacity factor",
        "{gross_capacity_factor:.1%} ({gross_aep_per_turbine_gwh:.3f} GWh a turbine)",
    ),
    "wake": ("Wake model", "{wake[model]}"),
    "n_turbines": ("Turbines", "{n_turbines}"),
    "n_layout_turbines": ("Turbines in the layout", "{n_layout_turbines}"),
    "n_kept_turbines": ("Turbines to keep", "{n_kept_turbines}"),
    "n_positions": ("Listed positions", "{n_positions}"),
}
"""The rows of `inspect`, each shown if its key has a value."""


def show_inspection(found: dict[str, Any], folder: object) -> None:
    """The summary of `inspect`."""
    rows = [(label, form.format(**found)) for key, (label, form) in _INSPECTED.items() if found.get(key) is not None]
    if "area_km2" in found and found["crs"] is None:
        rows.append(("CRS", "none: local metres"))
    for exclusion in found.get("exclusions", ()):
        rows.append(("Exclusion", "{name}: {n_shapes} shape(s) with a buffer of {buffer_m:g} m".format(**exclusion)))
    for zone in found.get("zones", ()):
        rows.append(("Zone", "{name}: {turbines} turbine(s) in {area_km2:.2f} km2".format(**zone)))
    _table([*rows, *([("Pictures", str(folder))] if folder else [])])
    for table in found["tables"]:
        print(f"\n{table['table']}")
        used = [
            (use["heading"], use["quantity"], use["unit"] or "", f"{use['height_m']:g} m" if use["height_m"] else "")
            for use in table["used"]
        ]
        _table(
            [*used, *((heading, "left out") for heading in table["left_out"])], ("Column", "Read as", "Unit", "Height")
        )
    told = tuple(f"{table['table']} is read with" for table in found["tables"])
    assumed = [one for one in found["assumptions"] if one not in found["warnings"] and not one.startswith(told)]
    for title, statements in (("Assumptions", assumed), ("Warnings", found["warnings"] or ["None."])):
        if statements:
            print(f"\n{title}", *(f"- {statement}" for statement in statements), sep="\n")
