"""Our search off the strict grid: micro-siting, rows, a perimeter round a grid, and free positions."""
