"""Count packed and scalar arithmetic in the machine code of the inner loops (x86)."""

import os
import re
import tempfile

from common import header, row


def main():
    import windlattice
    from windlattice.energy import downwind, iea37
    from windlattice.search.surrogate import placement, table

    for wake in ("iea37", "bastankhah"):
        windlattice.optimize(windlattice.load_case("borssele", wake=wake), 4, effort="quick")
    header("Kernel", "Packed 256-bit or wider", "Scalar")
    kernels = (
        placement.cost_to_add,
        placement.add,
        placement.fill,
        table.build_table,
        iea37._summed_squares,
        downwind._propagate,
    )
    for kernel in kernels:
        compiled = kernel.inner if kernel.inner.signatures else kernel.outer
        code = compiled.inspect_asm(compiled.signatures[0])
        operation = r"\bv(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)"
        row(
            f"`{kernel.__name__}`",
            len(re.findall(operation + r"p[sd]\s.*%[yz]mm", code)),
            len(re.findall(operation + r"s[sd]\s", code)),
        )


if __name__ == "__main__":
    # Code loaded from the cache cannot be inspected.
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        main()
