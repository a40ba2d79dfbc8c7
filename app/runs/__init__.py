"""A run's life: queue it, solve it in a child process, publish it, and tell subscribers."""
