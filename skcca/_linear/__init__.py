"""Hotelling's canonical correlation analysis."""
