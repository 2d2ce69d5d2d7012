"""The windlattice command.

Start with `main.py`, which has one function for each command. `display.py` has what they print.
"""
