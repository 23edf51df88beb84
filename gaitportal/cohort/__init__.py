"""Statistics on a study's data."""
