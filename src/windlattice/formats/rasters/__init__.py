"""Gridded inputs: the seabed, and what it shares with maps of the wind.

Start with `seabed.py`.
"""
