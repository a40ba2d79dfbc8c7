"""Keeping the books: taking readings, showing usage, and closing."""
