"""Figures, as Display classes: the constructor holds the numbers, and ``plot`` draws them."""

from ._biplot import BiplotDisplay
from ._categories import CategoryScoresDisplay
from ._cross_validation import CrossValidationDisplay
from ._indifference import IndifferenceRegionDisplay
from ._loadings import LoadingsDisplay
from ._path import EliminationPathDisplay
from ._permutation import PermutationDisplay
from ._samples import SamplesDisplay
from ._scores import ScoresDisplay
from ._selection import SelectionDisplay
from ._triplot import TriplotDisplay
from ._views import ViewCorrelationsDisplay

__all__ = [
    "BiplotDisplay",
    "CategoryScoresDisplay",
    "CrossValidationDisplay",
    "EliminationPathDisplay",
    "IndifferenceRegionDisplay",
    "LoadingsDisplay",
    "PermutationDisplay",
    "SamplesDisplay",
    "ScoresDisplay",
    "SelectionDisplay",
    "TriplotDisplay",
    "ViewCorrelationsDisplay",
]
