"""The pages of models and predictions."""
