"""`python -m windlattice` is the windlattice command."""

from windlattice.cli.main import main

main()
