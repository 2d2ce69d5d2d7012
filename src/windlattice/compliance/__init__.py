"""The rule checker. It measures each rule at the turbines themselves, and imports nothing from the search.

Start with `checker.py`. `findings.py` has what a layout is checked against.
"""
