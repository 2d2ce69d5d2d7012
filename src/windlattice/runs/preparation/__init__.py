"""What comes before a search: checking the options, fitting the pattern of fixed positions, and sampling the wake.

Start with `settings.py`, and go on to `problem_setup.py`.
"""
