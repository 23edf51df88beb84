"""The `gaitportal` command."""
