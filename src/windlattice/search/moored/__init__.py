"""Our search for floating farms, whose mooring lines shape both the usable area and the grid.

Start with `stages.py`, which runs the search for grids under several mooring patterns.
"""
