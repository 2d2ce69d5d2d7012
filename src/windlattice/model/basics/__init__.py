"""What all modules use: array types, errors, units, and how fields are stored.

Start with `errors.py`, which has what a user is meant to read.
"""
