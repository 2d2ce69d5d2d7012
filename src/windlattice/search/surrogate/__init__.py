"""A fast stand-in for the wake model: sampled wakes, their table on a lattice, and running sums."""
