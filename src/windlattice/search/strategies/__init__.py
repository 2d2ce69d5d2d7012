"""The ways to search, by where turbines may stand: on any grid, under a pattern, or on candidate sites.

Start with `choice.py`. Constraints, moorings and kept turbines are data of a strategy.
"""
