"""One archive of all rows and files, which any later release restores into either database."""
