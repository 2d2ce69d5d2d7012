"""Exports and stored results.

Start with `exports.py` and `results.py`.
"""
