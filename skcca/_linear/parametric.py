"""Normal-theory tests of canonical correlations."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.tables.table import Result, Table, table_of_tests
from .._core.types import Array

_ASSUMPTIONS = (
    "The tests assume that the rows are independent and normal, and that any weights are counts of repeated rows."
)


class FTest(NamedTuple):
    value: float
    f: float
    df1: float
    df2: float

    @property
    def pvalue(self) -> float:
        return float(special.fdtrc(self.df1, self.df2, self.f))


def _of_trace_test(test: str, field: str) -> property:
    return property(lambda tests: getattr(tests._trace_tests()[test], field))


@dataclass(frozen=True, repr=False, eq=False)
class CanonicalTests(Result):
    """Tests that a canonical correlation and all later ones are zero.

    Attributes
    ----------
    correlations : ndarray of shape (n_roots,)
        All the canonical correlations, however many components the fit kept.
    wilks : ndarray of shape (n_roots,)
        Wilks' lambda for each canonical correlation, or root, together with all later ones. A value near 0 means a
        strong relation.
    chi2, chi2_df, chi2_pvalue : ndarray of shape (n_roots,)
        Bartlett's chi-squared statistic for each lambda, with its degrees of freedom and p-value.
    f, f_df1, f_df2, f_pvalue : ndarray of shape (n_roots,)
        Rao's F statistic for each lambda, with its degrees of freedom and p-value.
    pillai, hotelling, roy : float
        Pillai's trace, the Hotelling-Lawley trace and Roy's largest root as a squared correlation.
    overall : Table
        The four tests of whether the sets are related at all, by those three statistics and by Wilks' lambda. It has
        the columns that SAS prints: value, f, df1, df2 and pvalue. In this table Roy's value is r² / (1 - r²), and its
        F is an upper bound.
    pillai_f, pillai_pvalue, hotelling_f, hotelling_pvalue, roy_f, roy_pvalue : float
        The F statistics and p-values of that table. Roy's p-value is a lower bound, so the true one may be larger.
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
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        count = len(self.wilks)
        return table_of_tests(
            "Tests that a root and all later ones are zero",
            [f"roots {k}-{count}" if k < count else f"root {k}" for k in range(1, count + 1)],
            {
                name: values
                for name, values in vars(self).items()
                if isinstance(values, np.ndarray) and name != "correlations"
            },
            f"Pillai {self.pillai:.4f}, Hotelling-Lawley {self.hotelling:.4f}, Roy {self.roy:.4f} (the largest root as "
            f"a squared correlation, r²). {_ASSUMPTIONS}",
        )

    @property
    def overall(self) -> Table:
        rows = {"Wilks": FTest(self.wilks[0], self.f[0], self.f_df1[0], self.f_df2[0]), **self._trace_tests()}
        columns = dict(zip(FTest._fields, np.array(list(rows.values())).T))
        return table_of_tests(
            "Tests that all roots are zero",
            list(rows),
            {**columns, "pvalue": np.array([each.pvalue for each in rows.values()])},
            "Roy's value is the largest root as r² / (1 − r²), the form that SAS prints. Its F is an upper bound, so "
            f"its p-value is too small. {_ASSUMPTIONS}",
        )

    def _trace_tests(self) -> dict[str, FTest]:
        # The last root's Rao's F is exact, and its degrees of freedom give back the sizes.
        smaller = len(self.wilks)
        spare = float(self.f_df2[-1])
        larger = int(self.chi2_df[0]) // smaller
        return trace_tests(self.correlations**2, smaller, larger, spare)

    pillai_f = _of_trace_test("Pillai", "f")
    pillai_pvalue = _of_trace_test("Pillai", "pvalue")
    hotelling_f = _of_trace_test("Hotelling-Lawley", "f")
    hotelling_pvalue = _of_trace_test("Hotelling-Lawley", "pvalue")
    roy_f = _of_trace_test("Roy", "f")
    roy_pvalue = _of_trace_test("Roy", "pvalue")


def n_significant(tests: CanonicalTests) -> int:
    """How many roots in a row are significant at the customary 5%."""
    return int(np.cumprod(tests.f_pvalue <= 0.05).sum())


def trace_tests(squared: Array, p: int, q: int, error_df: float) -> dict[str, FTest]:
    """F approximations for p <= q dimensions: Pillai's, and McKeon's or else Pillai and Samson's, and Roy's bound."""
    m, n = (q - p - 1) / 2, (error_df - p - 1) / 2
    with np.errstate(divide="ignore"):
        ratios = squared / (1 - squared)
        trace = squared.sum()
        pillai = FTest(trace, (2 * n + p + 1) / q * trace / (p - trace), p * q, p * (2 * n + p + 1))
    total = ratios.sum()
    if n > 0 and p > 1:
        b = (p + 2 * n) * (q + 2 * n) / (2 * (2 * n + 1) * (n - 1)) if n != 1 else math.inf
        df2 = 4 + (p * q + 2) / (b - 1)
        hotelling = FTest(total, total * 2 * n / (df2 - 2) * df2 / (p * q), p * q, df2)
    else:
        df2 = 2 * (p * n + 1)
        hotelling = FTest(total, df2 * total / (p**2 * (2 * m + p + 1)), p * q, df2)
    return {
        "Pillai": pillai,
        "Hotelling-Lawley": hotelling,
        "Roy": FTest(ratios[0], ratios[0] * error_df / q, q, error_df),
    }


def bartlett_multiplier(n: float, p: int, q: int) -> float:
    return n - 1 - (p + q + 1) / 2


def log_wilks(squared_correlations: Array) -> Array:
    """ln Λ of each root and the later ones."""
    with np.errstate(divide="ignore"):
        return np.cumsum(np.log1p(-squared_correlations)[::-1])[::-1]


def sequential_tests(correlations: Array, p: int, q: int, n: float) -> CanonicalTests:
    """Test all roots of sets with ranks p and q; n is the sample size less the covariates' rank."""
    squared = correlations**2
    earlier = np.arange(len(correlations))
    logs = log_wilks(squared)
    multiplier = bartlett_multiplier(n, p, q)
    df = (p - earlier) * (q - earlier)
    denominator = (p - earlier) ** 2 + (q - earlier) ** 2 - 5
    exponent = np.sqrt(np.divide(df**2 - 4, denominator, out=np.ones(len(df)), where=denominator > 0))
    error_df = multiplier * exponent - df / 2 + 1
    with np.errstate(divide="ignore", over="ignore"):
        f = np.expm1(-logs / exponent) * error_df / df
        hotelling = float((squared / (1 - squared)).sum())
    return CanonicalTests(
        correlations=correlations,
        wilks=np.exp(logs),
        chi2=-multiplier * logs,
        chi2_df=df,
        chi2_pvalue=special.chdtrc(df, -multiplier * logs),
        f=f,
        f_df1=df,
        f_df2=error_df,
        f_pvalue=special.fdtrc(df, error_df, f),
        pillai=float(squared.sum()),
        hotelling=hotelling,
        roy=float(squared[0]),
    )
