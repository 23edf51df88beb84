"""Every scale, variable and feature of a study as one table of sessions."""
