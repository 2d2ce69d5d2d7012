"""Turbine files. Each reader gives a `Turbine`.

Start with `reader.py`.
"""
