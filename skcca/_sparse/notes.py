"""What a reader should know of a signature."""

from typing import Any

import numpy as np

from .._core.alerts import note
from .view import SLIGHT


def note_overlap(name: str, score_correlations: Any) -> None:
    """Of a view whose lists were too short, or whose weights too coarse, to give uncorrelated scores."""
    if (largest := np.abs(np.triu(score_correlations, 1)).max()) > SLIGHT:
        note(
            f"Two components of {name!r} still correlate {largest:.2f}. To be uncorrelated with the earlier ones, a "
            "component needs more variables than there are earlier components, and free weights. Raise max_nonzero, "
            "or leave unit_weights off."
        )
