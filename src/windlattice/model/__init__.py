"""Frozen values that every other layer shares.

Start with `case.py`, which is one whole problem, and `results/outcome.py`, which is its answer.
`position_rule.py` and `cost.py` are the public base classes for a user's own rules and costs.
"""
