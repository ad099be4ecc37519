"""Two published correlation matrices, and a generator of sets with known canonical correlations."""

from ._generator import make_canonical
from ._published import load_thurstone, load_wharton

__all__ = ["load_thurstone", "load_wharton", "make_canonical"]
