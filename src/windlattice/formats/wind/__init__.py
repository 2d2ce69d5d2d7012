"""Wind files. Each reader gives a `Rose`, which `climate` takes to hub height."""
