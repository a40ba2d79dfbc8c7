"""What a coalition earns, and its plan."""
