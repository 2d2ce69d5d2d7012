"""Our search off the strict grid: micro-siting, rows, a perimeter round a grid, and free positions.

Start with `stages.py`. Its tasks call `annealing.py`.
"""
