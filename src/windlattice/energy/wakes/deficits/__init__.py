"""One file for each wake model that follows the Ct curve.

`downwind.Deficit` says what each must offer, and `jensen.py` is the shortest example.
"""
