"""Where a case lets turbines and mooring lines stand.

Start with `site_rules.py`, which lists the rules on positions. `usable_area.py` makes polygons of them.
"""
