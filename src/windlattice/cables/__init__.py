"""Array cable routing."""
