"""The parts of a case: the wind, the turbine, the wake model, rules, zones, moorings, cables and prices.

Each file has one of them. `rules.py` is the one that most features add to.
"""
