"""The command leaves out optional parts of its libraries, and can still import them itself."""

import subprocess
import sys

PROGRAM = """
import sys
from windlattice.cli.light_imports import import_lightly
import_lightly()
assert "pyogrio" in sys.modules and not {"pandas", "scipy.linalg.cython_blas"} & set(sys.modules)
import pandas, scipy.linalg.cython_blas
"""


def test_what_was_left_out_can_be_imported_later():
    ran = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
