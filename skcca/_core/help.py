"""The parameters and attributes that many estimators, functions or results have, described once for all."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T", bound=Callable[..., Any])

_OF_ESTIMATORS = """\
random_state : int, Generator, RandomState or None, default=0
    The seed of the search's random starting points.
covariates : column selection, optional
    Columns of X whose effects are removed from every set. If X is a dict of tables, you may name one by its key.
cv : int, splitter or iterable of splits, default=5
    The folds of the cross-validation, as in scikit-learn. An integer divides the rows, in their order, into that many
    folds. If y is a class, each fold gets its share of every class. Dask input takes only an integer. If the rows are
    sorted, and shuffled folds would give another choice or score, a note says so.
categorical_features : "from_dtype", column selection or None, default="from_dtype"
    The columns of X that are factors, such as a site or a treatment. By default they are the columns of a categorical
    type. Columns that you select here may hold text or numeric codes. If y is one of the sets, a categorical column of
    y is a factor too.
output : {"scores", "factors"}, default="scores"
    Whether ``transform`` gives every view's scores, or the common factor of each component.
missing : {"raise", "drop", "em"}, default="raise"
    What to do with incomplete rows. "raise" gives an error, and "drop" leaves them out. "em" uses their observed
    values, by maximum likelihood or, in a wide table, by regularised EM.
"""
_OF_FUNCTIONS = """\
X, y : array-like
    The data, as you would pass them to the estimator's ``fit``.
sample_weight : array-like of shape (n_samples,), optional
    Sampling weights. The sample size remains the number of rows, so the scale of the weights matters only to a ridge.
n_jobs : int, optional
    The number of joblib workers. The result does not depend on it.
random_state : int, Generator or RandomState, optional
    Seeds the random draws.
progress : bool, default=False
    Whether to show a progress bar.
"""
FACTORS_AS_COVARIATES = """\
categorical_features : "from_dtype", column selection or None, default="from_dtype"
    The covariates that are factors, such as a site. By default they are those of a categorical type. Columns that you
    select here may hold text or numeric codes.
"""
EVERY_RESULT = """\
notes : tuple of str
    What a reader should know about this result, including any warnings that it gave.
"""
EVERY_FIT = """\
n_components_ : int
    The number of components.
n_samples_ : int, float or None
    The number of rows used, or their total weight. It is None for a matrix that was fitted without `n_samples`.
n_dropped_ : int
    The number of rows that were left out because of their missing values. It can be None in a fit that was stored in
    format 1, which did not record it.
notes_ : tuple of str
    What a reader should know about this fit, including any warnings that it gave. The summary prints these notes.
n_features_in_ : int
    The number of columns of X.
feature_names_in_ : ndarray of str
    The names of those columns, if X is a single table with named columns.
"""
TWO_SETS = """\
correlations_ : ndarray of shape (n_components,)
    The correlation of each pair of scores, or canonical variates, on the training rows.
x_names_, y_names_ : list of str
    The variables of each set, without the covariates.
x_weights_, y_weights_ : ndarray of shape (n_variables, n_components)
    The weights of the standardised variables. Like regression coefficients, each depends on the other variables of its
    set.
x_loadings_, y_loadings_ : ndarray of shape (n_variables, n_components)
    The correlation of each variable with its own set's scores, also called its structure coefficient. Use these to say
    what a component means.
x_cross_loadings_, y_cross_loadings_ : ndarray of shape (n_variables, n_components)
    Each variable's correlation with the other set's scores.
x_redundancy_, y_redundancy_ : ndarray of shape (n_components,)
    The share of the set's standardised variance that each of the other set's scores explains.
"""
WEIGHTED_SUMS = """\
x_raw_weights_, y_raw_weights_ : ndarray of shape (n_variables, n_components)
    The weights of the variables in their original units. Without covariates, the scores are
    ``(X - x_mean_) @ x_raw_weights_``.
x_mean_, y_mean_ : ndarray of shape (n_variables,)
    The mean of each variable in the training rows.
"""


def with_shared_help(*attributes: str, parameters: str = "") -> Callable[[T], T]:
    """Add these `attributes` and `parameters`, and the common parameters, but for any that the docstring describes."""

    def decorate(target: T) -> T:
        if target.__doc__:  # which `python -OO` strips
            order = list(inspect.signature(target).parameters)
            common = _entries(_OF_ESTIMATORS if isinstance(target, type) else _OF_FUNCTIONS) | _entries(parameters)
            taken = {name: entry for name, entry in common.items() if name in order}
            text = _with_entries(inspect.cleandoc(target.__doc__), "Parameters", taken, order)
            target.__doc__ = _with_entries(text, "Attributes", _entries("".join(attributes)))
        return target

    return decorate


def _entries(section: str) -> dict[str, str]:
    """Each heading line with the indented lines below it, by the first name that it gives."""
    return {found[1]: found[0] for found in re.finditer(r"^(\w+).*\n(?: .*\n)*", section, re.MULTILINE)}


def _with_entries(text: str, title: str, added: dict[str, str], order: list[str] | None = None) -> str:
    heading = f"\n\n{title}\n{'-' * len(title)}\n"
    if not added:
        return text
    if heading not in text:
        start, *later = re.split(r"\n(?=\n(?:See Also|References|Examples)\n)", text, maxsplit=1)
        text = start + heading + "".join(later)
    before, own, after = re.split(f"{heading}((?:.+\n)*)", text + "\n")
    described = re.findall(r"\w+", " ".join(re.findall(r"^\w[^:\n]*", own, re.MULTILINE)))
    entries = _entries(own) | {name: entry for name, entry in added.items() if name not in described}
    names = sorted(entries, key=order.index) if order else entries
    return (before + heading + "".join(entries[name] for name in names) + after).rstrip()
