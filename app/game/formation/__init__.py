"""Who federates with whom."""
