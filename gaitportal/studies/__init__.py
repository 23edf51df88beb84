"""Studies with their sites, groups and time points; participants and their sessions."""
