"""Clinical scores and a study's own variables."""
