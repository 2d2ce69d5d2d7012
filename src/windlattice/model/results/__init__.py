"""What a run gives back: designs with their energy, findings and account, and the settings that made them.

Start with `outcome.py`.
"""
