"""Wind that varies across the site.

Start with `wind_map.py`.
"""
