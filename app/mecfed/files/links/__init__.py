"""Latency and link-cost files."""
