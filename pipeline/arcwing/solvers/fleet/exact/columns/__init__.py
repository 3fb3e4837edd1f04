"""Column generation for round trips from one depot."""
