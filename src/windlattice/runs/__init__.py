"""Whole runs: workers, checkpoints and sweeps."""
