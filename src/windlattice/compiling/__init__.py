"""How kernels are compiled and cached. Nothing here knows about wind.

Start with `jit.py`, whose decorators say how a kernel compiles. `simd.py` has the vectors that kernels work on.
"""
