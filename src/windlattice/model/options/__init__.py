"""The options of the command, the case file and the functions.

`declared.py` has each option once. `validation.py` warns of values that are possible, but seldom meant.
"""
