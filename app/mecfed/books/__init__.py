"""Keeping the books: taking readings, showing usage, and closing."""

# `offload` goes by bytes of JSON. One pair's slot, or one reading, is as much work as this many.
BYTES_A_SLOT = 8
