"""The wake models: the native ones, and adapters for PyWake and FLORIS.

Start with `wake_model.py`, which says what each offers. `downwind.py` runs the native models that follow the Ct curve.
"""
