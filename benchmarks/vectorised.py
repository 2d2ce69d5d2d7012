"""Count packed and scalar arithmetic in the machine code of the inner loops (x86)."""

import os
import re
import tempfile

from common import header, row

LOOPS = ("walk", "screen", "_shares_left", "_propagate")
"""Only a kernel that Python calls has machine code, which includes all that it calls."""
OPERATION = r"\bv(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)"


def main():
    from numba.core import event

    import windlattice

    header("Kernel", "Packed 256-bit or wider", "Scalar")
    with event.install_recorder("numba:compile") as recorder:
        windlattice.optimize(windlattice.load_case("borssele"), 4, effort="quick", workers=1)
    for compiled in (found.data for _, found in recorder.buffer if found.is_end):
        kernel, first = compiled["dispatcher"], compiled["args"][:1]
        if kernel.__name__ in LOOPS:
            code = kernel.inspect_asm(kernel.signatures[0])
            packed, scalar = (len(re.findall(OPERATION + end, code)) for end in (r"p[sd]\s.*%[yz]mm", r"s[sd]\s"))
            row(f"`{kernel.__name__}` of {first[0].instance_class.__name__}", packed, scalar)


if __name__ == "__main__":
    # Code loaded from the cache cannot be inspected.
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        main()
