"""Our search over grids. `stages` is the way in."""
