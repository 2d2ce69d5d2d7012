"""Nothing is lost when a run is stopped, killed, or cannot write."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import builders
import pytest

from windlattice import InputError, InputWarning, load_case, load_result, optimize
from windlattice.runs.execution import checkpoint
from windlattice.runs.execution.folder import locked

pytestmark = pytest.mark.usefixtures("no_pictures")

RUN = ["optimize", "borssele", "-n", "14", "--workers", "1", "--out", "out"]
CASE = builders.case()
SAVING_OFTEN = (
    "from windlattice.cli.main import main; from windlattice.runs.execution import checkpoint; "
    "checkpoint._INTERVAL_S = 0.05; main()"
)


def started(arguments, folder, process_ready):
    process = subprocess.Popen(
        [sys.executable, "-c", SAVING_OFTEN, *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    while not process_ready():
        assert process.poll() is None, process.communicate()
        time.sleep(0.02)
    return process


def has_tasks(folder):
    return lambda: (
        (folder / "checkpoint.json").exists() and json.loads((folder / "checkpoint.json").read_text())["tasks"]
    )


def interrupted(folder, at_share=0.5, **options):
    sent = []

    def listener(progress):
        if progress.done >= at_share and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    return optimize(CASE, out=folder, progress=listener, **{"effort": "quick"} | options)


@pytest.mark.long
def test_kill_then_sigterm_then_resume_ends_as_an_unbroken_run(cli, tmp_path):
    unbroken = cli(*RUN[:4], "--out", "unbroken", "--json").json
    process = started(RUN, tmp_path, has_tasks(tmp_path / "out"))
    second = cli(*RUN, "--resume")
    assert second.status == 2 and "another run is using this folder" in second.err
    process.kill()
    process.communicate()
    assert "--resume" in cli(*RUN).err

    size = (tmp_path / "out/checkpoint.json").stat().st_size
    process = started([*RUN, "--resume"], tmp_path, lambda: (tmp_path / "out/checkpoint.json").stat().st_size > size)
    process.terminate()
    assert "Continue with --resume" in process.communicate()[1] and process.returncode == 130
    assert cli("check", "borssele", "--layout", "out/layout.csv").status == 0

    resumed = cli(*RUN[:4], "--out", "out", "--resume", "--json").json
    assert resumed | {"elapsed_s": 0} == unbroken | {"elapsed_s": 0}
    assert not Path("out/checkpoint.json").exists()
    assert cli(*RUN, "--resume", "--json").json == resumed


@pytest.mark.long
@pytest.mark.parametrize("options", [{}, {"method": "paper", "delta_theta": 5}], ids=["search", "paper"])
@pytest.mark.parametrize("at_share", [0.0, 0.02, 0.5, 0.9])
def test_ctrl_c_keeps_a_valid_layout_and_resumes(tmp_path, options, at_share):
    early = interrupted(tmp_path, at_share, **options)
    assert early.stopped == load_result(tmp_path).stopped == "interrupted" and early.verdict.ok
    resumed, unbroken = (
        optimize(CASE, effort="quick", **options, **more) for more in ({"out": tmp_path, "resume": True}, {})
    )
    assert resumed.stopped is None and resumed.layout.positions_m.tolist() == unbroken.layout.positions_m.tolist()


def test_resuming_does_not_redo_finished_tasks(tmp_path, monkeypatch):
    interrupted(tmp_path)
    stored, redone = set(checkpoint.Checkpoint.load(tmp_path).entries), []
    monkeypatch.setattr(checkpoint.Checkpoint, "put", lambda self, key, results: redone.append(key))
    optimize(CASE, effort="quick", out=tmp_path, resume=True)
    assert stored and redone and not stored & set(redone)


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("damage", "options", "message"),
    [
        (lambda text: text, {"seed": 1}, "other inputs or settings"),
        (lambda text: text, {"n_turbines": 13}, "other inputs or settings"),
        (lambda text: text[: len(text) // 2], {}, "is damaged"),
        (lambda text: text.replace("],[", "],[1", 1), {}, "is damaged"),
        (lambda text: "[]", {}, "is damaged"),
        (lambda text: text.replace(":1,", ":2,", 1), {}, "upgrade windlattice"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused_and_nothing_changes(tmp_path, damage, options, message):
    interrupted(tmp_path)
    path = tmp_path / "checkpoint.json"
    path.write_text(damage(path.read_text()))
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=message):
        optimize(CASE, effort="quick", out=tmp_path, resume=True, **options)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("writes_that_fit", [0, 5])
def test_a_full_disk_leaves_the_earlier_result_whole(tmp_path, monkeypatch, writes_that_fit):
    optimize(CASE, effort="quick", out=tmp_path)
    before, capacity = snapshot(tmp_path), iter(range(writes_that_fit))

    def fsync(_):
        if next(capacity, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        optimize(CASE, effort="quick", out=tmp_path, seed=1, overwrite=True)
    assert {name: content for name, content in snapshot(tmp_path).items() if name != "checkpoint.json"} == before


def test_saving_respects_the_lock(tmp_path):
    result = optimize(CASE, effort="quick")
    with locked(tmp_path), pytest.raises(InputError, match="another run"):
        result.save(tmp_path)


def test_a_format_1_checkpoint_still_opens():
    stored = checkpoint.Checkpoint.load(builders.ROOT / "tests/stored/format-1")
    assert {candidate.occupied.shape for key in stored.entries for candidate in stored.get(key)} == {(5, 2)}


def test_the_first_releases_checkpoint_resumes_though_edges_are_now_followed(tmp_path):
    stored = builders.ROOT / "tests/stored/format-1"
    shutil.copy(stored / "checkpoint.json", tmp_path)
    with pytest.warns(InputWarning, match="from windlattice 0.1.0.*starts again"):
        result = optimize(load_case(stored / "case.yaml"), effort="quick", out=tmp_path, resume=True)
    assert result.verdict.ok and len(result.layout) == 5
