"""Files to values, and values to files.

Start with `case/reader.py` for inputs, and `output/exports.py` for outputs.
"""
