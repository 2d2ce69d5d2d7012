"""Wind files. Each reader gives a `Rose`, which `roses/climate.py` takes to hub height.

Start with `reader.py`, which tells the formats apart.
"""
