"""The pages on which scores are entered, reconciled and set up."""
