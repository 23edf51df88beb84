"""Every write to recordings and their features."""
