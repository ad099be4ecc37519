"""How far correlations fall on rows that the fit has not seen (Rim, 1972, equation 8)."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.model_selection import check_cv

from .._core.alerts import all_quietly
from .._core.input.frames import is_list_of_tables
from .._core.input.groups import check_beside, group_codes, read_groups
from .._core.input.pairing import check_indexes
from .._core.params import check_count, is_integer, seed_from
from .._core.tables.labels import component_labels
from .._core.tables.table import Table, Tabular
from .._core.types import Array, TooLittleData
from ._batches import report_failures, run_batches
from ._pipelines import split_pipeline
from ._tables import count_rows, take_rows


@dataclass(frozen=True, repr=False, eq=False)
class ShrinkageResult(Tabular):
    """The outcome of :func:`shrinkage`.

    Attributes
    ----------
    train, test : ndarray of shape (n_components,)
        The mean correlation on the rows fitted, and on the rows held out.
    shrinkage : ndarray of shape (n_components,)
        Their difference.
    split_train, split_test : ndarray of shape (n_splits, n_components)
        The same for each split.
    n_failed : int
        The splits that could not be fitted, and are left out.
    """

    train: Array
    test: Array
    shrinkage: Array
    split_train: Array
    split_test: Array
    n_failed: int

    def _table(self) -> Table:
        return Table(
            "Shrinkage of the correlations",
            component_labels(len(self.train)),
            {"train": self.train, "test": self.test, "shrinkage": self.shrinkage},
            f"Means of {len(self.split_test)} splits.",
        )


def shrinkage(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    cv: Any = None,
    n_repeats: int = 1,
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> ShrinkageResult:
    """Compare each component's correlation on training rows with that on held-out rows.

    It covers the components that every split has. For several views it uses the criterion, rescaled as in
    ``score``.

    Parameters
    ----------
    estimator : skcca estimator, or a Pipeline that ends in one
        It is cloned, and left as it is.
    X, y : array-like
        As for ``fit``.
    cv : int, splitter or iterable of splits, optional
        By default, Rim's double cross-validation: two random halves, each tested on the other. An integer gives
        that many random folds.
    n_repeats : int, default=1
        How often the random folds are drawn. A splitter sets its own repeats.
    groups : array-like of shape (n_samples,), optional
        Clusters, which the random folds keep whole; or the groups for a splitter.
    n_jobs : int, optional
        The number of joblib workers. The result does not depend on it.
    random_state : int, Generator or RandomState, optional
        Seeds the random folds.
    progress : bool, default=False
        Whether to show a progress bar.

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import shrinkage
    >>> shrinkage(LinearCCA(1), *make_canonical(), n_repeats=5, random_state=0).split_test.shape
    (10, 1)
    """
    check_count("n_repeats", n_repeats)
    n = count_rows(X, y)
    split_pipeline(estimator)
    groups = read_groups(groups, "groups", X, n)
    check_beside(X, "y", y)
    if is_list_of_tables(X):
        check_indexes({f"X[{j}]": table for j, table in enumerate(X)})
    splits: Any
    if cv is None or is_integer(cv):
        splits = _RandomFolds(
            2 if cv is None else cv,
            n_repeats,
            np.arange(n) if groups is None else group_codes(groups),
            seed_from(random_state),
        )
    elif n_repeats > 1:
        raise ValueError(
            "n_repeats applies to random folds. With a splitter, use one that repeats, such as RepeatedKFold."
        )
    else:
        splitter = check_cv(cv, y, classifier=is_classifier(estimator))
        splits = [tuple(np.arange(n)[rows] for rows in split) for split in splitter.split(np.arange(n), y, groups)]
    if not len(splits) or min(len(rows) for i in range(min(len(splits), 1000)) for rows in splits[i]) < 3:
        raise ValueError(
            "Every split needs at least 3 rows on each side for a correlation. Use fewer folds or more rows."
        )
    work = partial(_batch, estimator, n, X, y, groups, splits)
    outcomes = [each for batch in run_batches(work, len(splits), n, n_jobs, progress) for each in batch]
    pairs = [each for each in outcomes if not isinstance(each, str)]
    cause = next((each for each in outcomes if isinstance(each, str)), "")
    report_failures(len(splits) - len(pairs), len(splits), 1, cause)
    count = min(pair.shape[1] for pair in pairs)
    train, test = np.stack([pair[:, :count] for pair in pairs], axis=1)
    return ShrinkageResult(
        train.mean(axis=0),
        test.mean(axis=0),
        (train - test).mean(axis=0),
        train,
        test,
        len(splits) - len(pairs),
    )


@dataclass
class _RandomFolds:
    """Splits that are drawn when asked for, so that many repeats take no memory."""

    n_folds: int
    n_repeats: int
    clusters: Array
    seed: int

    def __len__(self) -> int:
        check_count("cv", self.n_folds, low=2)
        return self.n_folds * self.n_repeats

    def __getitem__(self, i: int) -> tuple[Array, Array]:
        repeat, fold = divmod(i, self.n_folds)
        order = np.random.default_rng([self.seed, repeat]).permutation(self.clusters.max() + 1)
        held_out = order[self.clusters] % self.n_folds == fold
        return np.flatnonzero(~held_out), np.flatnonzero(held_out)


def _batch(
    estimator: Any, n: int, X: Any, y: Any, groups: Array | None, splits: Any, batch: range
) -> list[Array | str]:
    outcomes: list[Array | str] = []
    for i in batch:
        (x_train, y_train), (x_test, y_test) = ((take_rows(X, rows), take_rows(y, rows)) for rows in splits[i])
        head, fit = split_pipeline(clone(estimator))
        try:
            fit.restrict(splits[i][0], n)
            with all_quietly():
                model = fit.fit(
                    head.fit_transform(x_train, y_train), y_train, None, take_rows(groups, splits[i][0])
                ).model
                held_out = model.correlate(head.transform(x_test), y_test)
            outcomes.append(np.array([fit.strengths(model.correlations_), fit.strengths(held_out)]))
        except (TooLittleData, np.linalg.LinAlgError) as error:
            outcomes.append(f"One failure: {error}")
    return outcomes
