"""A study's way out: `contents` reads what the user may see, and each layout writes it."""
