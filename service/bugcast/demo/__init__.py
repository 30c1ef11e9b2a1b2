"""A simulated project."""
