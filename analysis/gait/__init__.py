"""Gait events and indices from inertial sensors."""
