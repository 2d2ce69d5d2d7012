"""No kernel outlives the sources that it was compiled from."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import windlattice
from windlattice.compiling.cache_keys import imports_of

PACKAGE = Path(windlattice.__file__).resolve().parent
CALLER = """
from windlattice.energy.constants import FACTOR
from windlattice.compiling.jit import entry_kernel

@entry_kernel
def scaled(value):
    return FACTOR * value
"""
PROGRAM = "from windlattice.energy.caller import scaled; print(scaled(1.0), sum(scaled.stats.cache_hits.values()))"


def imported_files(module):
    names = []
    for node in ast.walk(ast.parse(module.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    names = [name for name in names if name.startswith("windlattice.")]
    files = {PACKAGE.parent.joinpath(*name.split(".")).with_suffix(".py") for name in names}
    return {file for file in files if file.is_file()}


def test_every_import_that_a_kernel_could_reach_is_seen():
    modules = [module for layer in ("model", "energy", "search") for module in (PACKAGE / layer).rglob("*.py")]
    assert any(map(imported_files, modules))
    for module in modules:
        assert imported_files(module) <= imports_of(module), module


@pytest.mark.long
def test_a_changed_constant_in_another_file_is_compiled_and_old_files_go(tmp_path):
    energy = tmp_path / "windlattice/energy"
    shutil.copytree(PACKAGE, energy.parent, ignore=shutil.ignore_patterns("__pycache__"))
    (energy / "caller.py").write_text(CALLER)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}

    def result_and_cache_hits(factor):
        (energy / "constants.py").write_text(f"FACTOR = {factor}")
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert result_and_cache_hits(2.0) == ["2.0", "0"]
    assert result_and_cache_hits(2.0) == ["2.0", "1"]
    (energy / "__pycache__/caller.scaled-5.py311.nbi").write_bytes(b"from a release without stamps")
    (energy / "__pycache__/gone.kernel-5.py311.1.nbc").write_bytes(b"from a module that was removed")
    before = set(energy.glob("__pycache__/*.nb?"))
    assert result_and_cache_hits(3.0) == ["3.0", "0"]
    after = set(energy.glob("__pycache__/*.nb?"))
    assert len(after) == 2
    assert not before & after


def test_two_processes_give_no_function_the_same_symbol():
    program = "import numba; from windlattice.compiling import jit; f = numba.njit('i8()')(lambda: 1); "
    program += "print(f.overloads[()].fndesc.mangled_name)"
    first, second = (subprocess.check_output([sys.executable, "-c", program]) for _ in range(2))
    assert first != second


def test_a_kernel_depends_on_no_help_text():
    reached = {module for layer in ("energy", "search") for module in (PACKAGE / layer).rglob("*.py")}
    while new := set().union(*map(imports_of, reached)) - reached:
        reached |= new
    assert PACKAGE / "model/case.py" in reached
    assert not [module for module in reached if module.parent.name == "options"]
