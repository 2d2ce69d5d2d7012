"""Our search among a finite set of candidate sites: listed positions, or the intersections of one grid.

Start with `stages.py`. `builder.py` works out the sites, and `kernels.py` chooses among them.
"""
