"""Our speed beside that of other solvers, on the same markets. Run with `make bench`."""
