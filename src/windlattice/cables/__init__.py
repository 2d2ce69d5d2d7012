"""Array cables and substations.

Start with `routing.py`. `corridors.py` says where cables may run.
"""
