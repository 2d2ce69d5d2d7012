"""Whether the turbines fit, first guesses at a grid, and which rule binds if they do not fit. No wakes here.

Start with `grid_capacity.py`.
"""
