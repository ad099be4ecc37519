"""Reading items: an answer is one number, which becomes its steps block by block."""

from typing import Any

import numpy as np

from .._core.algebra.linalg import EPSILON
from .._core.input.columns import Columns
from .._core.input.encoder import Encoder
from .._core.types import Array
from .scales import Scale, encode
from .steps import Steps


class ItemEncoder(Encoder):
    def __init__(self, columns: Columns, missing: str, scales: list[Scale], allow_unknown: bool) -> None:
        super().__init__(columns, missing)
        self.steps, self.allow_unknown = Steps(scales), allow_unknown

    def encode(self, table: Any, positions: Array) -> list[Array]:
        return [encode(table, [self.steps.scales[j] for j in positions], allow_unknown=self.allow_unknown)]

    def expand(self, parts: list[Array]) -> list[Array]:
        return self.steps.expand(parts)

    def precision(self) -> Array:
        """Steps are exact, but a numeric item weights them by its stored numbers."""
        numeric = [scale["level"] == "numeric" for scale in self.steps.scales]
        items = np.where(numeric, super().precision(), EPSILON)
        return np.concatenate([items.repeat(self.steps.sizes), items[self.steps.unbinned]])
