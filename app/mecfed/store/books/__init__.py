"""Readings, bills, and what they rest on. Nothing here goes when retention drops a run."""
