"""Our search for floating farms, whose mooring lines shape both the usable area and the grid."""
