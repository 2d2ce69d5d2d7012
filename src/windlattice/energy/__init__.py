"""The exact annual energy of a layout, and its turbulence.

Start with `evaluator.py`. It runs a model from `wakes/`, with `blockage/` if the case has that.
"""
