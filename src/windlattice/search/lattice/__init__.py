"""Our search over grids, and over which of their intersections to occupy.

Start with `stages.py`. Its tasks call `walk.py`, which perturbs, occupies and polishes a grid.
"""
