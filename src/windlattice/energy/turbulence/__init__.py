"""The screening of effective turbulence, after Frandsen.

Start with `screening.py`. `frandsen.py` has the formula, and `damage.py` its compiled loops.
"""
