"""What the second process compiles is what a run uses."""

import os
import subprocess

import builders
import numba
import pytest

from windlattice import optimize
from windlattice.runs import compiling
from windlattice.search.lattice.finish import promising_moves
from windlattice.search.lattice.occupy import lay_out
from windlattice.search.lattice.walk import screen, walk


def test_the_stand_ins_have_the_types_of_a_run():
    problem = builders.problem(builders.case(n_turbines=14))
    assert numba.typeof(compiling.SURROGATE) == numba.typeof(problem.coarse) == numba.typeof(problem.fine)
    assert numba.typeof(compiling.stand_in_constraints()) == numba.typeof(problem.constraints)
    optimize(builders.case(n_turbines=14), effort="quick")
    compiling.compile_second_share()
    assert [len(kernel.signatures) for kernel in (lay_out, screen, promising_moves, walk)] == [1] * 4


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="needs two cores")
def test_a_first_run_compiles_each_kernel_once_and_gives_the_usual_layout(cli, tmp_path):
    arguments = ["optimize", "borssele", "-n", "15", "--effort", "quick", "--out"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([*builders.COMMAND, *arguments, "first"], cwd=tmp_path, env=environment, check=True)
    # Two processes that compiled one function for different types could mix up its files in the cache.
    assert list(tmp_path.rglob("walk.walk*.1.nbc")) and not list(tmp_path.rglob("*.2.nbc"))
    cli(*arguments, "later")
    assert (tmp_path / "first/layout.csv").read_text() == (tmp_path / "later/layout.csv").read_text()
