"""One participant over time."""
