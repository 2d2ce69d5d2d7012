import json
import os
from pathlib import Path
from typing import NamedTuple

import builders
import pytest
from hypothesis import HealthCheck, Phase, settings

import windlattice
from windlattice.cli.main import run_command
from windlattice.report import result_folder
from windlattice.search.lattice import stages as lattice_stages
from windlattice.search.patterns import stages as pattern_stages

SHARED = Path(__file__).resolve().parents[2] / "shared"
RUNS_LONG_TESTS = bool(os.environ.get("WINDLATTICE_LONG_TESTS"))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30 if RUNS_LONG_TESTS else 10,
    phases=[
        Phase.explicit,
        Phase.generate,
    ],  # Most examples are seeds, which take minutes to shrink and get no simpler.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile the search once, on two cores, and not again in each worker."""
    has_workers = bool(session.config.option.numprocesses)
    if has_workers and not hasattr(session.config, "workerinput"):
        windlattice.optimize(builders.case(), effort="quick")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not RUNS_LONG_TESTS:
        pytest.skip("it takes several seconds; set WINDLATTICE_LONG_TESTS=1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("WINDLATTICE_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"This test may not be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    if not (SHARED / "data").is_dir():
        pytest.skip("the public test data is not in ../shared/data")
    return SHARED / "data"


@pytest.fixture(scope="session")
def borssele():
    return windlattice.load_case("borssele")


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = run_command([str(argument) for argument in arguments])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def small_budgets(monkeypatch):
    """A twentieth of quick effort, for tests of what is feasible and not of what is good."""
    for stages in (lattice_stages, pattern_stages):
        quick = stages.PLANS["quick"]
        monkeypatch.setitem(stages.PLANS, "quick", quick._replace(work=quick.work / 20))


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes a second, which tests of files and folders need not wait for."""
    names = ("layout.png", "report.html")

    def start_pictures(_, page=True):
        return lambda: dict.fromkeys(names[: 1 + page], b"a picture")

    monkeypatch.setattr(result_folder, "start_pictures", start_pictures)
