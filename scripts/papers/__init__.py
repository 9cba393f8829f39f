"""Regenerates the figures and values of the five predator-prey papers: see scripts/reproduce."""
