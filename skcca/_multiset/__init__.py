"""Canonical analysis of several sets (Kettenring, 1969)."""
