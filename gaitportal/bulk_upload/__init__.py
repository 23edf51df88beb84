"""Many sensor files at once: staged, matched to sessions, previewed, then saved as recordings."""
