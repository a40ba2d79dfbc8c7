"""Compiled loops that compute coalition values. Only this package imports numba."""
