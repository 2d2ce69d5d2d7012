"""Plane geometry for kernels: grids, outlines and edges. No rules and no wakes here.

Start with `grids.py`. `outline.py` finds the intersections inside an area.
"""
