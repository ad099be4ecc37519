"""Canonical analysis of ordered categories (Itakura and Nishikawa, 1981)."""
