"""A run's life, and which run is in force when."""
