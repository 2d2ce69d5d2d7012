"""What all readers of wind share: the rose, its quantities, heights and turbulence, and the way to a climate.

Start with `rose.py`.
"""
