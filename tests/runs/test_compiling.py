"""What the second process compiles is what a run uses."""

import builders
import numba

from windlattice import optimize
from windlattice.runs.execution import parallel_compiling
from windlattice.search.lattice.finish import promising_moves
from windlattice.search.lattice.occupy import lay_out
from windlattice.search.lattice.walk import screen, walk


def test_the_stand_ins_have_the_types_of_a_run():
    problem = builders.problem(builders.case(n_turbines=14))
    assert numba.typeof(parallel_compiling.SURROGATE) == numba.typeof(problem.coarse) == numba.typeof(problem.fine)
    assert numba.typeof(parallel_compiling.stand_in_constraints()) == numba.typeof(problem.constraints)
    optimize(builders.case(n_turbines=14), effort="quick")
    parallel_compiling.compile_second_share()
    assert [len(kernel.signatures) for kernel in (lay_out.outer, screen, promising_moves, walk)] == [1] * 4
