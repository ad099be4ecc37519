"""Normal-theory tests of a fit."""

from typing import Any

from ..._linear.parametric import CanonicalTests
from .._study.notes import keeps_notes
from .._study.pipelines import fitted_adapter


@keeps_notes
def canonical_tests(fitted: Any) -> CanonicalTests:
    """Bartlett's and Rao's tests of each canonical correlation and the later ones.

    They assume independent normal rows, and that any weights count repeated rows. Where the spreads of the two
    sets go together, as in many surveys, they reject far too often. They use all the roots and the ranks of the
    sets, however many components the fit kept.

    Parameters
    ----------
    fitted : LinearCCA
        A fit without a ridge. For other fits use :func:`permutation_test`.

    Returns
    -------
    :class:`CanonicalTests`

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import LinearCCA
    >>> from skcca.inference import canonical_tests
    >>> canonical_tests(LinearCCA().fit(*load_linnerud(return_X_y=True))).f_pvalue.round(3)
    array([0.064, 0.949, 0.775])
    """
    fit = fitted_adapter(fitted)
    if not hasattr(fit, "canonical_tests"):
        raise ValueError(
            f"Normal-theory tests hold for LinearCCA without a ridge, not for {type(fit.model).__name__}. "
            "Use permutation_test."
        )
    return fit.canonical_tests()
