"""What comes after a search: making designs of the finalists, and choosing among them.

Start with `winner.py`. `designs.py` adds the exact energy, substations and cables to a layout.
"""
