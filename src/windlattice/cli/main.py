"""The commands. Everything heavy is imported inside them, so that --help answers at once."""

import atexit
import errno
import gc
import io
import json
import os
import sys
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import App, CycloptsError, Parameter

from windlattice.cli.flags import CaseFlags, KeyFlags, RunFlags, SweepCaseFlags, SweepRunFlags, given, sweep_request
from windlattice.cli.light_imports import import_lightly
from windlattice.model.basics.errors import InputError, InputWarning, NoLayoutError
from windlattice.report.drawing_process import ready_to_draw
from windlattice.version import __version__

if TYPE_CHECKING:
    from windlattice.model.case import Case

DONE, BROKEN, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_clock = SimpleNamespace(started=0.0)
"""When the command began."""
_process = SimpleNamespace(is_fresh=False)
"""Whether the process was started for this command, and so has loaded no drawing library."""
_NO_TIME_S = 1e-6
"""What is left of a time limit that has already passed. A limit of zero would be refused."""
_OBJECTS_PER_COLLECTION = 200_000
"""A run imports large libraries and makes few cycles. Collecting seldom, and not at exit, saves about a second."""

app = App(
    name="windlattice",
    suppress_keyboard_interrupt=False,
    help="Lay out offshore wind farms on a grid or in other patterns, for the most energy or value.\n\n"
    "Try: windlattice optimize borssele\n\n"
    "A LENGTH is written as 800m, 1.2km, 1nm or 4D (rotor diameters), and a POINT as X,Y or 2.9E,51.7N.\n\n"
    "Exit status: 0 done, 1 a rule is broken or no layout exists, 2 bad input.",
    help_format="plaintext",
    version=__version__,
    result_action="return_value",
)
CaseName = Annotated[
    str | None,
    Parameter(help="borssele, a case file, a windIO system or an IEA37 file. Flags complete or override it."),
]
LayoutFile = Annotated[
    Path, Parameter(metavar="FILE", help="The turbines: a table, IEA37 or windIO YAML, or a GIS file of points.")
]
AsJson = Annotated[
    bool,
    Parameter(
        name="--json", negative=(), show_default=False, help="Print the result as JSON, and nothing else on stdout."
    ),
]
Folder = Annotated[Path, Parameter(metavar="FOLDER", help="The output folder.")]


def _print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False))


def _from_start(case: "Case", flags: dict[str, Any]) -> dict[str, Any]:
    """The run's flags, with their time limit or the case's, less what starting and reading have taken of it."""
    limit_s = (dict(case.run_options) | flags).get("time_limit", 0)
    if limit_s > 0:
        used_s = time.monotonic() - _clock.started
        return flags | {"time_limit": max(limit_s - used_s, _NO_TIME_S)}
    return flags


def _status(*, interrupted: bool, broken: bool) -> int:
    if interrupted:
        return INTERRUPTED
    return BROKEN if broken else DONE


def _note_stop(reason: str) -> None:
    print(f"Stopped early ({reason}) with the best so far. Continue with --resume.", file=sys.stderr)


@app.command(sort_key=0)
def optimize(
    case: CaseName = None,
    /,
    *,
    out: Folder = Path("windlattice-out"),
    as_json: AsJson = False,
    flags: CaseFlags = CaseFlags(),
    run: RunFlags = RunFlags(),
) -> int:
    """Choose where the turbines stand, and write the layout with its report."""
    has_two_cores = min(run.workers or 2, os.cpu_count() or 1) > 1
    with ready_to_draw(_process.is_fresh and has_two_cores):
        from windlattice import api
        from windlattice.cli import display

        loaded = api.load_case(case, **given(flags))
        if _process.is_fresh:
            import_lightly()
        with display.progress_bar() as listener:
            result = api.optimize(loaded, out=out, progress=listener, **_from_start(loaded, given(run)))
    if as_json:
        _print_json(result.to_dict())
    else:
        display.show_outcome(result, out)
    if result.stopped:
        _note_stop(result.stopped)
    return _status(interrupted=result.stopped == "interrupted", broken=not result.verdict.ok)


@app.command(sort_key=1)
def evaluate(
    case: CaseName = None,
    /,
    *,
    layout: LayoutFile,
    cables: Annotated[
        bool, Parameter(negative=(), show_default=False, help="Also route its cables, and count their cost.")
    ] = False,
    as_json: AsJson = False,
    flags: CaseFlags = CaseFlags(),
) -> int:
    """Compute the exact annual energy of a layout, and its costs and value."""
    from windlattice import api
    from windlattice.api.pricing import design_of
    from windlattice.cli import display
    from windlattice.formats.output.results import evaluation_json

    loaded, turbines, crs = api.load_case_and_layout(case, layout, **given(flags))
    with display.progress_bar() as listener:
        design = design_of(loaded, turbines, cables=cables, progress=listener)
    if as_json:
        _print_json(evaluation_json(loaded, crs, design))
    else:
        display.show_design(design)
    return DONE


@app.command(sort_key=2)
def check(
    case: CaseName = None,
    /,
    *,
    layout: LayoutFile,
    tolerance: Annotated[
        str,
        Parameter(
            metavar="LENGTH",
            help="How far a turbine may stand from its place in the pattern, in addition to any micro-siting.",
            allow_leading_hyphen=True,
        ),
    ] = "0.5m",
    as_json: AsJson = False,
    flags: CaseFlags = CaseFlags(),
) -> int:
    """Check that a layout is aligned and obeys every rule. It works with or without a case."""
    from windlattice import api
    from windlattice.cli import display

    checked = api.check_file(case, layout, tolerance, **given(flags))
    if as_json:
        _print_json(checked.to_dict())
    else:
        display.show_verdict(checked.verdict)
    return DONE if checked.verdict.ok else BROKEN


@app.command(sort_key=3)
def sweep(
    case: CaseName = None,
    /,
    *,
    out: Folder = Path("windlattice-sweep"),
    as_json: AsJson = False,
    flags: SweepCaseFlags = SweepCaseFlags(),
    run: SweepRunFlags = SweepRunFlags(),
) -> int:
    """Optimize for every combination of listed values, such as -n 60..80:5 --min-lane-width 800m,1km."""
    from windlattice import api
    from windlattice.cli import display

    request = sweep_request(given(flags), given(run))
    loaded = api.load_case(case, **request.case_options)
    with display.progress_bar() as listener:
        options = _from_start(loaded, request.run_options)
        rows = api.sweep(loaded, request.vary, out=out, progress=listener, **options)
    if as_json:
        _print_json(rows)
    else:
        display.show_sweep(rows)
    endings = {row[key] for row in rows for key in ("status", "note") if key in row}
    for reason in endings & {"interrupted", "time limit"}:
        _note_stop(reason)
    return _status(interrupted="interrupted" in endings, broken="rule broken" in endings)


@app.command(sort_key=4)
def inspect(
    case: CaseName = None,
    /,
    *,
    layout: Annotated[Path | None, Parameter(metavar="FILE", help="A layout to read and draw too.")] = None,
    out: Annotated[
        Path | None,
        Parameter(metavar="FOLDER", help="A folder for pictures of the site, the wind and the turbine's curves."),
    ] = None,
    as_json: AsJson = False,
    flags: CaseFlags = CaseFlags(),
) -> int:
    """Show how the inputs are read, without searching: columns, units, CRS, mean wind and every warning."""
    from windlattice import api
    from windlattice.cli import display

    found = api.inspect(case, layout=layout, out=out, **given(flags))
    if as_json:
        _print_json(found)
    else:
        display.show_inspection(found, out)
    return DONE


@app.command(sort_key=5)
def report(folder: Annotated[Path, Parameter(help="The output folder of a run.")], /) -> int:
    """Write report.html and layout.png again from a stored result."""
    from windlattice import api

    print(api.write_report(folder))
    return DONE


@app.command(sort_key=6)
def init(
    path: Annotated[Path | None, Parameter(help="The case file to write. Default: case.yaml.")] = None,
    /,
    *,
    example: Annotated[
        Path | None, Parameter(metavar="FOLDER", help="Write the tutorial's files to this folder instead.")
    ] = None,
    overwrite: Annotated[bool, Parameter(negative=(), show_default=False, help="Replace existing files.")] = False,
    flags: KeyFlags = KeyFlags(),
) -> int:
    """Write a case file that explains every key, with the given flags as its values; or write the tutorial's files."""
    from windlattice.formats.case.example import write_example
    from windlattice.formats.case.template import write_template

    if example is None:
        print(write_template(path or Path("case.yaml"), given(flags), overwrite=overwrite))
    elif path or given(flags):
        raise InputError("--example writes the tutorial's files as they are; leave out the case file and other flags.")
    else:
        print(*write_example(example, overwrite=overwrite), sep="\n")
    return DONE


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _escape_what_cannot_be_encoded() -> None:
    """On Windows, redirected output has a legacy encoding. A letter that it lacks is printed as an escape."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def run_command(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit status."""
    _clock.started = time.monotonic()
    _escape_what_cannot_be_encoded()
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        warnings.simplefilter("ignore", DeprecationWarning)  # Those among libraries are nothing that a user can mend.
        warnings.simplefilter("always", InputWarning)
        try:
            return app(list(arguments), exit_on_error=False, print_error=False) or DONE
        except (CycloptsError, InputError, NoLayoutError) as error:
            print(f"error: {error}", file=sys.stderr)
            return BROKEN if isinstance(error, NoLayoutError) else BAD_INPUT
        except KeyboardInterrupt as stop:
            print(str(stop) or "Interrupted.", file=sys.stderr)
            return INTERRUPTED


def _is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of the output has gone, as with `| head`."""
    if error.errno != errno.EINVAL:
        return isinstance(error, BrokenPipeError)
    # Windows calls that an invalid argument, as it does much else. Writing once more tells them apart.
    try:
        os.write(sys.stdout.fileno(), b"\n")
    except OSError:
        return True
    return False


def main() -> None:
    """The entry point."""
    _process.is_fresh = True
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    status = DONE
    try:
        status = run_command(sys.argv[1:])
        sys.stdout.flush()
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        # Keep the interpreter from flushing again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
