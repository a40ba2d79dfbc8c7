"""The threads, child processes and queue that do the work."""
