"""The writes of monitoring: queries, locks, and a person's leaving."""
