"""Centre of pressure and its features, from insoles and force plates; and gait from insoles."""
