"""Normal-theory tests of a fit."""

from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._linear.parametric import CanonicalTests
from ._subject import split_pipeline


def canonical_tests(fitted: Any) -> CanonicalTests:
    """Bartlett's and Rao's tests of each canonical correlation and the later ones.

    They assume independent normal rows. They use all the roots and the ranks of the sets, however many
    components the fit kept.

    Parameters
    ----------
    fitted : LinearCCA
        A fit without a ridge. For other fits use :func:`permutation_test`.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import LinearCCA
    >>> from skcca.inference import canonical_tests
    >>> canonical_tests(LinearCCA().fit(*load_linnerud(return_X_y=True))).f_pvalue.round(3)
    array([0.064, 0.949, 0.775])
    """
    model = split_pipeline(fitted)[1]
    check_is_fitted(model)
    return model._canonical_tests()
