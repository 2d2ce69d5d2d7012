"""Turbine files. Each reader gives a `Turbine`."""
