"""Finding the grid, the rows or the mooring pattern that given positions stand on.

Start with `grid_fit.py`. `compliance/grids.py` says in which order the fits are tried.
"""
