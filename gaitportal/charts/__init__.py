"""Plotly figures in the site's style."""
