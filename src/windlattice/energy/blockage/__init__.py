"""Blockage: how rotors slow the wind ahead of them.

`induction.py` has the models, and `solver.py` solves them together with the wakes.
"""
