"""Wind in text tables and spreadsheets: frequencies, Weibull parameters and time series.

Start with `reader.py`.
"""
