"""The fitted attributes that estimators share, written once and shown in the help of each."""

import inspect
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T", bound=type)

EVERY_FIT = """\
n_components_ : int
    The number of components.
n_samples_ : int, float or None
    The rows used, or their total weight; None for a matrix without `n_samples`.
n_dropped_ : int
    The rows left out for their missing values; None for such a fit of storage format 1.
notes_ : tuple of str
    What a reader should know of this fit, its warnings included. The summary prints them.
n_features_in_ : int
    The number of columns of X.
feature_names_in_ : ndarray of str
    Their names, if X is one table that has any.
"""
TWO_SETS = """\
correlations_ : ndarray of shape (n_components,)
    The correlation of each pair of scores, or canonical variates, on the training rows.
x_names_, y_names_ : list of str
    The variables of each set, without the covariates.
x_weights_, y_weights_ : ndarray of shape (n_variables, n_components)
    The weights of the standardised variables.
x_loadings_, y_loadings_ : ndarray of shape (n_variables, n_components)
    The structure coefficients: each variable's correlation with its own set's scores.
x_cross_loadings_, y_cross_loadings_ : ndarray of shape (n_variables, n_components)
    Its correlation with the other set's scores.
x_redundancy_, y_redundancy_ : ndarray of shape (n_components,)
    The share of the set's standardised variance that each of the other set's scores explains.
"""
WEIGHTED_SUMS = """\
x_raw_weights_, y_raw_weights_ : ndarray of shape (n_variables, n_components)
    The weights on the original units: without covariates, the scores are ``(X - x_mean_) @ x_raw_weights_``.
x_mean_, y_mean_ : ndarray of shape (n_variables,)
    The means.
"""


def with_attributes(*groups: str) -> Callable[[T], T]:
    """Add these entries to the end of a class's "Attributes", but for any that it describes itself."""

    def decorate(cls: T) -> T:
        if cls.__doc__:  # which `python -OO` strips
            before, after = inspect.cleandoc(cls.__doc__).split("\n\nExamples\n")
            lines = "".join(groups).splitlines()
            starts = [i for i, line in enumerate(lines) if not line.startswith(" ")]
            entries = [lines[start:stop] for start, stop in zip(starts, [*starts[1:], len(lines)])]
            new = [line for entry in entries if f"\n{entry[0].split(' : ')[0]} : " not in before for line in entry]
            heading = [] if "\nAttributes\n" in before else ["", "Attributes", "----------"]
            cls.__doc__ = "\n".join([before, *heading, *new, "", "Examples", after])
        return cls

    return decorate
