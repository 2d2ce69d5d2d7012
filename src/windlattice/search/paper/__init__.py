"""The method of Malisani, Bartement and Bozonnet.

Start with `algorithms.py`, which uses the paper's names.
"""
