"""Running an installation: health, status and backups."""
