"""The model card: the results of a run's units, gathered into a report and a stored model."""
