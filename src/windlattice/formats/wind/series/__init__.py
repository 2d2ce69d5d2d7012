"""Time series of wind, from whichever format.

Start with `time_series.py`, which counts the records into bins.
"""
