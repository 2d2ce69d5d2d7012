"""Case files, windIO systems and IEA37 studies, and assembling a `Case` from them and the flags.

Start with `reader.py`.
"""
