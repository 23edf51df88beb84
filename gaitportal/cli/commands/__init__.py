"""One module a command. Each has `register(commands)` and imports heavy libraries only when run."""
