"""The pages of a study, its participants and their sessions."""
