"""Sites, exclusions and layouts, and the coordinate systems that they come in.

Start with `sites.py` and `layouts.py`. `frames.py` chooses the working CRS.
"""
