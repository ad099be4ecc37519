"""Confidence intervals from the bootstrap."""
