"""Bytes, encodings, tables with their columns and units, YAML, XML and NetCDF. Nothing here knows about wind.

Start with `files.py` and `tables.py`.
"""
