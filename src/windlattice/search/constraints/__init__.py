"""What a layout must obey, as the kernels read it, with one module for each constraint.

Start with `feasibility.py`, the one test of a move. `site.py` and `pattern.py` build the constraints from a case.
"""
