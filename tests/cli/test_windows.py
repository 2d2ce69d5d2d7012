"""The command with Windows' encodings, pipes, paths and line ends."""

import errno
import io
import json
import ntpath
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import builders
import pytest
from builders import COMMAND, EXAMPLES

from windlattice import load_case
from windlattice.cli import main
from windlattice.formats.case import template
from windlattice.formats.case.casefile import is_inline_catalogue, is_table_name, long_form
from windlattice.model.options.declared import ExclusionOptions, NeighbourOptions, RunOptions, ZoneOptions
from windlattice.report import drawing_process
from windlattice.runs.execution.folder import fingerprint
from windlattice.runs.sweep import plan_points

POLISH = "Ławica Słupska"
ESCAPED = r"\u0141awica S\u0142upska"


@pytest.fixture
def redirected(monkeypatch, tmp_path):
    """Run the command with its output in a legacy encoding, and give the status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(encoding, *arguments):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding, "surrogateescape", write_through=True) for _ in range(2))
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            status = main.run_command([str(argument) for argument in arguments])
        return status, out.buffer.getvalue().decode(encoding), err.buffer.getvalue().decode(encoding)

    return run


@pytest.mark.parametrize(("encoding", "printed"), [("cp1252", ESCAPED), ("cp932", ESCAPED), ("cp1250", POLISH)])
def test_a_name_is_printed_as_far_as_the_encoding_allows(redirected, encoding, printed):
    inspect = ("inspect", EXAMPLES / "case.yaml", "--name", POLISH)
    status, out, _ = redirected(encoding, *inspect)
    assert status == 0 and out.splitlines()[0].split(maxsplit=1) == ["Case", printed]
    assert json.loads(redirected(encoding, *inspect, "--json")[1])["name"] == POLISH
    assert redirected(encoding, "init", POLISH)[:2] == (0, f"{Path(printed, 'case.yaml')}\n")
    status, _, err = redirected(encoding, "inspect", f"{POLISH}.yaml")
    assert status == 2 and f"{printed}.yaml" in err


@pytest.mark.parametrize("command", ["optimize", "evaluate", "check", "sweep", "inspect", "report", "init"])
def test_the_help_needs_nothing_but_ascii(redirected, command):
    status, out, _ = redirected("ascii", command, "--help")
    assert status == 0 and f"windlattice {command}" in out and not re.search(r"\\[xu]\w\w", out)


@pytest.mark.long
def test_no_text_is_read_or_written_in_the_systems_encoding(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    arguments = ("optimize", EXAMPLES / "case.yaml", "-n", "4", "--effort", "quick", "--name", POLISH, "--out", POLISH)
    python, *module = COMMAND
    ran = subprocess.run(
        [python, "-W", "error::EncodingWarning:windlattice", *module, *arguments],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        encoding="cp1252",
    )
    assert ran.returncode == 0 and f"{ESCAPED} (open report.html)" in ran.stdout, ran.stderr
    assert POLISH in (tmp_path / POLISH / "report.html").read_text("utf-8")


@pytest.mark.parametrize(("is_closed", "number"), [(True, errno.EINVAL), (True, errno.EPIPE), (False, errno.EINVAL)])
def test_a_closed_pipe_keeps_the_status_and_hides_no_other_error(is_closed, number):
    program = f"""
import sys
from windlattice.cli import main
class Output:
    fileno = sys.stdout.fileno
    def flush(self):
        sys.stdout = sys.__stdout__
        raise OSError({number}, "Failed")
sys.stdout = Output()
main.run_command = lambda _: 2
main.main()
"""
    reading, writing = os.pipe()
    with os.fdopen(reading) as reader, os.fdopen(writing, "w") as writer:
        if is_closed:
            reader.close()
        ran = subprocess.run([sys.executable, "-c", program], stdout=writer, stderr=subprocess.PIPE, text=True)
    assert (ran.returncode, "Traceback" in ran.stderr) == ((2, False) if is_closed else (1, True))


def test_ctrl_c_does_not_reach_the_drawing_process(monkeypatch):
    options = {}
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda _, **given: options.update(given))
    with drawing_process.ready_to_draw(True):
        assert (options["creationflags"], options["start_new_session"]) == (512, True)


def test_drive_letters_are_no_separators():
    table = r"C:\2027\radii.csv"
    assert is_table_name(table) and not is_inline_catalogue(table)
    assert long_form(rf"{table}@500m", ExclusionOptions) == ExclusionOptions(table, "500m")
    assert long_form(rf"{table}@D:\v164.wtg", NeighbourOptions) == NeighbourOptions(table, r"D:\v164.wtg")


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("host@SSL/a.csv", ExclusionOptions("host@SSL/a.csv")),
        ("host@SSL/a.csv@500m", ExclusionOptions("host@SSL/a.csv", "500m")),
        ("host@SSL/b.xlsx#Wrecks", ExclusionOptions("host@SSL/b.xlsx#Wrecks")),
        ("host@SSL/b.xlsx#Wrecks@1km", ExclusionOptions("host@SSL/b.xlsx#Wrecks", "1km")),
        ("host@SSL/a.csv@host@SSL/t.wtg", NeighbourOptions("host@SSL/a.csv", "host@SSL/t.wtg")),
        ("host@SSL/missing.csv@3..4", ZoneOptions("host@SSL/missing.csv", min=3, max=4)),
    ],
)
def test_a_network_drive_may_have_an_at_sign(tmp_path, write, entry, expected):
    write("host@SSL/a.csv", "x")
    write("host@SSL/b.xlsx", "x")
    assert long_form(entry, type(expected), tmp_path) == expected


@pytest.mark.parametrize(
    ("file", "spelled"), [(r"C:\bid\wind\mast.tab", "../wind/mast.tab"), (r"D:\wind\mast.tab", "D:/wind/mast.tab")]
)
def test_init_writes_forward_slashes_and_reaches_another_drive(monkeypatch, file, spelled):
    class Absolute(PureWindowsPath):
        def absolute(self):
            return self

    monkeypatch.setattr(template, "os", SimpleNamespace(path=ntpath, sep="\\"))
    assert template._spelled_from(Absolute(r"C:\bid\cases"), Absolute(file)) == spelled


def test_inputs_with_windows_line_ends_and_a_byte_order_mark_give_the_same_case(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    case = load_case(tmp_path / "case.yaml")
    for source in case.sources:
        source.path.write_text(source.path.read_text("utf-8"), "utf-8-sig", newline="\r\n")
    again = load_case(tmp_path / "case.yaml")
    assert len(case.sources) == 7 and fingerprint(again, None) == fingerprint(case, None)


def test_the_folders_of_a_sweep_have_names_that_windows_allows_and_tells_apart():
    vary = {"min_spacing": ["3D", "300m", "0.2nm"], "pattern": ["grid", "free"], "effort": ["quick"], "seed": [0, 1]}
    names = [point.name for point in plan_points(builders.case(), RunOptions(), vary)]
    assert len({name.casefold() for name in names}) == len(names) == 8
    assert all(re.fullmatch(r"[a-z0-9_=.]+[a-z0-9]", name) for name in names)
