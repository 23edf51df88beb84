"""Uploaded sensor files and the features extracted from them."""
