"""Our search among a finite pool of places: listed positions, or the free intersections of a kept grid."""
