"""What a stranger sees of the Python interface: in help(), in an editor, and in the generated reference."""

import inspect
import pydoc
import re
import runpy
import shutil
import subprocess
import sys

import pytest
from builders import EXAMPLES, ROOT

import windlattice
from windlattice.model.options.declared import KEYS, OPTIONS, RUN_OPTIONS, SWEPT

GENERATOR = runpy.run_path(str(ROOT / "scripts/generate.py"))


@pytest.mark.parametrize("path", GENERATOR["FILES"])
def test_generated_files_are_up_to_date(path):
    assert (ROOT / path).read_text(encoding="utf-8") == GENERATOR["FILES"][path](), "run: python scripts/generate.py"


def test_help_lists_every_function_and_type():
    text = pydoc.render_doc(windlattice, renderer=pydoc.plaintext)
    assert all(f"\n    {name}(" in text for name in GENERATOR["FUNCTIONS"])
    assert all(f"\n    class {name}(" in text for name in GENERATOR["ATTRIBUTES"])


@pytest.mark.parametrize("name", GENERATOR["FUNCTIONS"])
def test_help_explains_every_keyword(name):
    function = getattr(windlattice, name)
    parameters = inspect.signature(function).parameters
    declared = {"load_case": KEYS, "inspect": KEYS, "optimize": RUN_OPTIONS, "sweep": RUN_OPTIONS}.get(name, {})
    assert set(declared) <= set(parameters)
    assert all(re.search(rf"(?m)^    {keyword}: \S", inspect.getdoc(function)) for keyword in parameters)
    assert len(re.findall(r"Default:", function.__doc__)) == len(declared)


def test_the_help_of_sweep_names_what_can_be_varied():
    named = re.search(r"(?s)can be varied: (.*?)\.", windlattice.sweep.__doc__)[1]
    assert re.split(r",\s+| and ", named) == list(SWEPT)


def test_each_value_has_a_kind_and_the_command_shows_it(cli):
    assert all(option.value or option.choices or option.is_switch for option in OPTIONS.values())
    for command in ("optimize", "evaluate", "check", "sweep", "inspect", "init"):
        assert not re.search(r"\b(STR|INT|FLOAT)\b", cli(command, "--help").out)
    assert re.search(r"--min-spacing\s+LENGTH", cli("optimize", "--help").out)


@pytest.mark.long
def test_mypy_knows_the_names_and_the_keywords(write, tmp_path):
    pytest.importorskip("mypy", reason="the lint extra is not installed")
    lines = [
        "import windlattice",
        "case = windlattice.load_case(site='a.csv', min_spacing='4D', exclude=['b.csv@1km'], shear=0.1)",
        "energy: windlattice.Energy = windlattice.optimize(case, '60..80', effort='quick').best.energy",
        "windlattice.optimize(case, efort=3)",
        "windlattice.optimize(case, effort=3)",
        "windlattice.load_case(min_spaceing='4D')",
        "windlattice.optimise",
    ]
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--no-site-packages",
        "--follow-imports=silent",
        "--ignore-missing-imports",
    ]
    write("mypy.ini", f"[mypy]\nmypy_path = {ROOT / 'src'}\n")
    ran = subprocess.run([*command, write("user.py", "\n".join(lines))], cwd=tmp_path, capture_output=True, text=True)
    assert re.findall(r"user.py:(\d+): error", ran.stdout) == ["4", "5", "6", "7"], ran.stdout


def test_init_writes_the_tutorials_files_and_replaces_none_unasked(cli, tmp_path):
    assert cli("init", "--example", "bid").status == 0
    for path in EXAMPLES.iterdir():
        assert (tmp_path / "bid" / path.name).read_bytes() == path.read_bytes()
    (tmp_path / "bid/case.yaml").write_text("mine")
    again = cli("init", "--example", "bid")
    assert again.status == 2 and "--overwrite" in again.err and (tmp_path / "bid/case.yaml").read_text() == "mine"
    assert cli("init", "--example", "bid", "--overwrite").status == 0
    assert cli("init", "--example", "other", "-n", 5).status == 2


@pytest.mark.long
def test_the_notebook_runs(tmp_path):
    for module in ("py_wake", "geopandas", "ipykernel", "nbclient"):
        pytest.importorskip(module, reason="the docs or the pywake extra is not installed")
    import nbclient
    import nbformat

    notebook = nbformat.read(shutil.copy(EXAMPLES / "notebook.ipynb", tmp_path), as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    difference_percent = re.search(r"Difference: (\S+) %", "".join(output.get("text", "") for output in outputs))[1]
    assert abs(float(difference_percent)) < 0.01
