"""Simulated signals and cohorts with known truth, for tests and the demo. None of it is evidence."""
