"""Exact annual energy production: wake models and adapters."""
