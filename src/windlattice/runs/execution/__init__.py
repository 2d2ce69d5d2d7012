"""Running tasks: workers, progress, time limits, checkpoints and the output folder.

Start with `runner.py`, which runs one stage of a search.
"""
