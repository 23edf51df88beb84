"""Keeping a study clean: the monitor, queries and locks."""
