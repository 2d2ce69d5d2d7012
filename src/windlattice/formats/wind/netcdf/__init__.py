"""Time series of wind in NetCDF, from reanalyses and atlases.

Start with `reader.py`.
"""
