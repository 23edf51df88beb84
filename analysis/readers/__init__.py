"""Sensor files and tables, read into one type each."""
