"""Sites, exclusions and layouts, and the coordinate systems that they come in."""
