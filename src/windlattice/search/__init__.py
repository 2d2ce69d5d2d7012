"""The optimizers. They work in a local frame and know no file.

Start with `strategies/choice.py`. `lattice/` is the search for grids, on which the others build.
Every task gets a `Problem` (`problem.py`) and returns `Candidate`s (`values.py`).
"""
