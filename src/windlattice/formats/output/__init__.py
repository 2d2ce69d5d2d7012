"""Exports and stored results."""
