"""Backward elimination of variables (Rim, 1972)."""
