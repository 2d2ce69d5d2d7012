"""A fast approximation of the wake model.

Start with `samples.py`, which builds it. `grid_placement.py` and `free_placement.py` score a move on it.
"""
