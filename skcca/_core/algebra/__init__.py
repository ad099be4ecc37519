"""Moments, and the linear algebra that solvers do on them."""
