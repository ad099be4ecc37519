"""The null distribution of a permutation test."""

from dataclasses import dataclass
from typing import Any, Self

from .._core.params import check_component
from .._core.tables.numbers import format_pvalue
from .._core.types import Array
from ..inference import PermutationResult
from ._canvas import COLORS, Display


@dataclass(eq=False, repr=False)
class PermutationDisplay(Display):
    """A histogram of the statistics of the permuted rows, with the observed one.

    Parameters
    ----------
    null_distribution : ndarray of shape (n_resamples,)
        The statistic of each draw.
    statistic, pvalue : float
        The observed statistic and its p-value.
    label : str
        The name of the statistic.

    See Also
    --------
    skcca.inference.permutation_test : Tests whether each component is more than chance.
    """

    null_distribution: Array
    statistic: float
    pvalue: float
    label: str = "Statistic"

    @classmethod
    def from_result(cls, result: PermutationResult, *, component: int = 0, ax: Any = None) -> Self:
        """Plot one component of the result of :func:`skcca.inference.permutation_test`."""
        check_component(component, len(result.pvalue))
        label = f"{result.statistic_name}, component {component + 1}"
        return cls(
            result.null_distribution[:, component], result.statistic[component], result.pvalue[component], label
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = self._axes(ax, (5.5, 3.6))
        ax.hist(self.null_distribution.round(12), bins=30, color=COLORS[0], edgecolor=COLORS[0], label="by chance")
        ax.axvline(
            self.statistic, color=COLORS[1], linewidth=2, label=f"observed; p-value {format_pvalue(self.pvalue)}"
        )
        ax.set(xlabel=self.label, ylabel="Resamples")
        ax.legend(fontsize=8)
        return self
