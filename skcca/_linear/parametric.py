"""Normal-theory tests of canonical correlations."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._core.tables.table import Table, Tabular
from .._core.types import Array


@dataclass(frozen=True, repr=False, eq=False)
class CanonicalTests(Tabular):
    """Tests that a canonical correlation and all later ones are zero.

    Attributes
    ----------
    correlations : ndarray of shape (n_roots,)
        All the canonical correlations, however many components the fit kept.
    wilks : ndarray of shape (n_roots,)
        Wilks' lambda of each root and the later ones.
    chi2, chi2_df, chi2_pvalue : ndarray of shape (n_roots,)
        Bartlett's approximation.
    f, f_df1, f_df2, f_pvalue : ndarray of shape (n_roots,)
        Rao's approximation.
    pillai, hotelling, roy : float
        Pillai's trace, the Hotelling-Lawley trace and Roy's largest root as a squared correlation.
    """

    correlations: Array
    wilks: Array
    chi2: Array
    chi2_df: Array
    chi2_pvalue: Array
    f: Array
    f_df1: Array
    f_df2: Array
    f_pvalue: Array
    pillai: float
    hotelling: float
    roy: float

    def _table(self) -> Table:
        count = len(self.wilks)
        return Table(
            "Tests that a root and all later ones are zero",
            [f"roots {k}-{count}" if k < count else f"root {k}" for k in range(1, count + 1)],
            {name: values for name, values in vars(self).items() if np.ndim(values) and name != "correlations"},
            f"Pillai {self.pillai:.4f}, Hotelling-Lawley {self.hotelling:.4f}, Roy {self.roy:.4f}.",
        )


def bartlett_factor(n: float, p: int, q: int) -> float:
    return n - 1 - (p + q + 1) / 2


def log_wilks(squared_roots: Array) -> Array:
    """ln Λ of each root and the later ones."""
    with np.errstate(divide="ignore"):
        return np.cumsum(np.log1p(-squared_roots)[::-1])[::-1]


def sequential_tests(roots: Array, p: int, q: int, n: float) -> CanonicalTests:
    """Test all roots of sets with ranks p and q; n is the sample size less the covariates' rank."""
    squared, earlier = roots**2, np.arange(len(roots))
    logs, factor = log_wilks(squared), bartlett_factor(n, p, q)
    df = (p - earlier) * (q - earlier)
    spread = (p - earlier) ** 2 + (q - earlier) ** 2 - 5
    exponent = np.sqrt(np.divide(df**2 - 4, spread, out=np.ones(len(df)), where=spread > 0))
    error_df = factor * exponent - df / 2 + 1
    with np.errstate(divide="ignore", over="ignore"):
        f = np.expm1(-logs / exponent) * error_df / df
        hotelling = float((squared / (1 - squared)).sum())
    return CanonicalTests(
        correlations=roots,
        wilks=np.exp(logs),
        chi2=-factor * logs,
        chi2_df=df,
        chi2_pvalue=special.chdtrc(df, -factor * logs),
        f=f,
        f_df1=df,
        f_df2=error_df,
        f_pvalue=special.fdtrc(df, error_df, f),
        pillai=float(squared.sum()),
        hotelling=hotelling,
        roy=float(squared[0]),
    )
