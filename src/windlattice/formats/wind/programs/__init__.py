"""Wind in the formats of particular programs and studies: WAsP, windIO, PyWake and IEA Wind Task 37.

Each file has one format. `iea37.py` is the shortest example.
"""
