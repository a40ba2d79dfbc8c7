"""The documents that every layer shares."""
