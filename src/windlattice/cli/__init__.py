"""The windlattice command."""
