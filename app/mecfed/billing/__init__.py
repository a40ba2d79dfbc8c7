"""What is owed for given plans and readings. Pure functions, and exact until a bill is written."""
