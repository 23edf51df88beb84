"""Model versions and their predictions."""
