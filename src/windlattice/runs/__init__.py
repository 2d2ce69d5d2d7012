"""Whole runs, from a case to an outcome.

Start with `run.py`. It makes one of `attempts.py` for each number of turbines, and `sweep.py` makes many runs.
"""
