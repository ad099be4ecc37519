"""Missing values: how near the fits come to those of complete tables, that they invent nothing, and their cost."""

import sys
import warnings
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import KFold, cross_val_predict

import skcca
from skcca._core.types import Array
from skcca.inference import compare_groups, permutation_test, shrinkage, term_tests

from .files import tcga
from .measure import compare, extra_bytes, race, report, report_share, simulate
from .real_tables import tables
from .signatures import planted
from .workloads import views


def survey(rng: np.random.Generator, n: int = 3000, relation: float = 0.75, n_sets: int = 2) -> list[Array]:
    """Five four-point items for each of some traits, whose correlation is the `relation`."""
    traits = np.sqrt(relation) * rng.normal(size=(n, 1)) + np.sqrt(1 - relation) * rng.normal(size=(n_sets, n, 1))
    return list(np.digitize(0.75 * traits + 0.66 * rng.normal(size=(n_sets, n, 5)), [-0.9, 0, 0.7]) + 1.0)


def stopped(sets: list[Array], rng: np.random.Generator, share: float = 0.04) -> list[Array]:
    """Some people stop answering within the first set."""
    n = len(sets[0])
    last = np.where(rng.uniform(size=n) < share, rng.integers(1, 5, n), np.inf)
    return np.hsplit(np.where(np.arange(5 * len(sets)) >= last[:, None], np.nan, np.hstack(sets)), len(sets))


def scattered(sets: list[Array], rng: np.random.Generator, share: Any) -> list[Array]:
    """The `share` of the cells is missing; it may be a column, with a share for each row."""
    return [np.where(rng.uniform(size=each.shape) < share, np.nan, each) for each in sets]


def at_random(sets: list[Array], rng: np.random.Generator) -> list[Array]:
    """A fifth of the answers are missing, and four times as many after a high answer to the first item as a low one."""
    share = np.where(sets[0][:, :1] > 2, 0.32, 0.08) * 5 * len(sets) / (5 * len(sets) - 1)
    found = scattered(sets, rng, share)
    found[0][:, 0] = sets[0][:, 0]
    return found


GAPS = {
    "4% stop answering": stopped,
    "20% missing completely at random": partial(scattered, share=0.2),
    "20% missing, by an earlier answer": at_random,
}


def _survey_errors(gaps: Any, n_sets: int, seed: int) -> list[float]:
    """The mean correlation of the sets, less that of the complete table: with "em", "category" and "drop"."""
    rng = np.random.default_rng(seed)
    complete = survey(rng, n_sets=n_sets)
    incomplete = gaps(complete, rng)

    def correlation(sets: list[Array], missing: str) -> float:
        with warnings.catch_warnings(action="ignore"):
            if n_sets == 2:
                return skcca.OrdinalCCA(missing=missing).fit(*sets).correlations_[0]
            return skcca.GeneralizedOrdinalCCA(missing=missing).fit(sets).correlations_[0][np.triu_indices(3, 1)].mean()

    return [correlation(incomplete, each) - correlation(complete, "raise") for each in ("em", "category", "drop")]


def surveys() -> None:
    for n_sets in (2, 3):
        for title, gaps in GAPS.items():
            errors = np.array(simulate(partial(_survey_errors, gaps, n_sets), 20))
            means = "mean {:+.3f}; category {:+.3f}; drop {:+.3f}".format(*errors.mean(axis=0))
            report(f"{n_sets} sets, {title}: largest error of 20", np.abs(errors[:, 0]).max(), "<= 0.03", means)


def without_views(sets: list[Array], rng: np.random.Generator, share: float) -> list[Array]:
    """That share of the rows lacks each view but the first."""
    return [sets[0], *(np.where(rng.uniform(size=(len(each), 1)) < share, np.nan, each) for each in sets[1:])]


def _held_out(data: list[Array], gaps: Any, missing: str, seed: int) -> float:
    """The training rows have the gaps. The held-out ones are complete, so that every fit is judged alike."""
    incomplete = gaps(data, np.random.default_rng(seed))
    with warnings.catch_warnings(action="ignore"):
        fits = [
            (skcca.SparseCCA(missing=missing).fit([each[train] for each in incomplete]), test)
            for train, test in KFold(5, shuffle=True, random_state=seed).split(data[0])
        ]
    return float(np.mean([fit.score([each[test] for each in data]) for fit, test in fits]))


def omics() -> None:
    if not (data := [each.to_numpy() for each in tcga().values()]):
        return

    def mean(gaps: Any, missing: str = "em") -> float:
        return float(np.mean(simulate(partial(_held_out, data, gaps, missing), 20)))

    complete = mean(partial(scattered, share=0))
    report("TCGA, complete: held-out correlation", complete)
    report("  5% of the cells missing: loss", complete - mean(partial(scattered, share=0.05)), "<= 0.01")
    for share, target in ((0.3, ">= 0.845"), (0.5, ">= 0.83")):
        gaps = partial(without_views, share=share)
        report(f"  {share:.0%} lack each of two views", mean(gaps), target, f"drop {mean(gaps, 'drop'):.3f}")


_QUICK = {"n_init": 3, "missing": "em"}
# The widths of the two sets, and whether they are rating scales.
UNRELATED = {
    "LinearCCA": (skcca.LinearCCA(1, missing="em"), (4, 4), False),
    "LinearCCA, nearly wide": (skcca.LinearCCA(1, missing="em"), (20, 20), False),
    "LinearCCA, wide": (skcca.LinearCCA(1, alpha=100, missing="em"), (150, 120), False),
    "LinearCCACV, wide": (skcca.LinearCCACV([100, 1000], n_components=1, cv=2, missing="em"), (110, 8), False),
    "DiscreteCCA": (skcca.DiscreteCCA(missing="em"), (4, 4), False),
    "StepwiseCCA": (skcca.StepwiseCCA(1, missing="em"), (4, 4), False),
    "RidgeRedundancy, wide": (skcca.RidgeRedundancy(1, alpha=100, missing="em"), (150, 8), False),
    "PartialConstrainedRA": (skcca.PartialConstrainedRA(1, missing="em"), (4, 4), False),
    "RedundancyCV": (skcca.RedundancyCV([1, 100], ranks=[1], cv=2, missing="em"), (4, 4), False),
    "OrdinalCCA": (skcca.OrdinalCCA(alpha=10, **_QUICK), (4, 4), True),
    "GeneralizedCCA, wide": (skcca.GeneralizedCCA(1, alpha=100, missing="em"), (120, 60, 60), False),
    "GeneralizedOrdinalCCA": (skcca.GeneralizedOrdinalCCA(alpha=10, **_QUICK), (3, 3, 3), True),
    "SparseCCA, wide": (skcca.SparseCCA(max_nonzero=5, **_QUICK), (120, 60, 60), False),
    "RedundancyClassifier, wide": (skcca.RedundancyClassifier(alpha=100, missing="em"), (150, 1), False),
    "SparseCCAClassifier, wide": (skcca.SparseCCAClassifier(max_nonzero=5, **_QUICK), (150, 1), False),
}


def unrelated(widths: tuple[int, ...], are_items: bool, seed: int, n: int = 100) -> list[Array]:
    """Skewed sets, each with factors of its own. A fifth of the rows lack half their values in every set."""
    rng = np.random.default_rng(seed)
    sets = [views(n, [width], 10 * seed + j)[0] for j, width in enumerate(widths)]
    sets = [each / each.std() for each in sets]
    sets = [np.digitize(each, [0, 0.6, 1.2]) * 1.0 if are_items else np.exp(each / 2) for each in sets]
    is_incomplete = rng.uniform(size=(n, 1)) < 0.2
    sets = scattered(sets, rng, 0.5 * is_incomplete)
    if len(sets) > 2:  # and half of those rows lack two whole views
        sets[1:] = scattered(sets[1:], rng, 1.0 * (is_incomplete & (rng.uniform(size=(n, 1)) < 0.5)))
    return sets


def _null_study(name: str, seed: int) -> tuple[bool, float]:
    model, widths, are_items = UNRELATED[name]
    sets = unrelated(widths, are_items, seed)
    if is_classifier(model):  # the incomplete rows are mostly of one class, which has nothing to do with their values
        sets[1] = np.isnan(sets[0]).any(axis=1) ^ (np.random.default_rng(seed).uniform(size=len(sets[0])) < 0.3)
    data = sets if len(sets) == 2 else [sets]
    with warnings.catch_warnings(action="ignore"):
        test = permutation_test(clone(model), *data, n_resamples=39, random_state=seed)
        return test.pvalue[0] <= 0.05, shrinkage(model, *data, cv=3, random_state=seed).test[0]


def _null_term(seed: int) -> bool:
    """A term without an effect, beside one that it correlates with and that has a strong one."""
    rng = np.random.default_rng(seed)
    real = rng.normal(size=(120, 1))
    X = np.hstack([real, 0.7 * real + 0.7 * rng.normal(size=(120, 1))])
    X, y = scattered([X, real + rng.normal(size=(120, 3))], rng, 0.5 * (rng.uniform(size=(120, 1)) < 0.3))
    with warnings.catch_warnings(action="ignore"):
        tests = term_tests(skcca.PartialConstrainedRA(missing="em"), X, y, n_resamples=99, random_state=seed)
    return tests.pvalue[1] <= 0.05


def nothing_invented(count: int = 400) -> None:
    for name in UNRELATED:
        rejects, held_out = zip(*simulate(partial(_null_study, name), count))
        error = np.std(held_out) / count**0.5
        report_share(f"{name}: rejections", rejects, "<= 0.07", f"held out {np.mean(held_out):+.3f}, SE {error:.3f}")
        if np.mean(rejects) > 0.07:  # The verdict stands. Further studies show whether chance explains it.
            further = simulate(partial(_null_study, name), 2 * count, first_seed=count)
            report_share("  in the next studies", [is_rejected for is_rejected, _ in further])
    report_share("a term without an effect: rejections", simulate(_null_term, 1000), "<= 0.07")


def _second_component(n: int, width: int, lacks_key_column: bool, seed: int) -> bool:
    """The sets share one component. 30% of the rows lack the strongest column of both, or half their values."""
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(n, 1)) * np.resize([1.5, 1, 0.3, 0], width)
    is_incomplete = rng.uniform(size=(n, 1)) < 0.3
    share = is_incomplete * (np.arange(width) == 0 if lacks_key_column else 0.5)
    X, y = scattered(list(shared + rng.normal(size=(2, n, width))), rng, share)
    with warnings.catch_warnings(action="ignore"):
        test = permutation_test(skcca.LinearCCA(2, missing="em"), X, y, n_resamples=39, random_state=seed)
    return test.pvalue[1] <= 0.05


def later_components() -> None:
    for n, width in ((400, 4), (10_000, 4), (150, 12)):
        for title, lacks_key_column in (("a key column", True), ("half their values", False)):
            rejects = simulate(partial(_second_component, n, width, lacks_key_column), 1000)
            report_share(f"{n} x ({width} + {width}), rows that lack {title}: a second component", rejects, "<= 0.07")


def _classified_noise(shares: tuple[float, float], seed: int) -> tuple[float, float, bool]:
    """Two classes lack a view in these shares. The balanced accuracy of all rows, and of complete ones; any warning."""
    rng, classes = np.random.default_rng(seed), np.repeat([0, 1], 60)
    X = rng.normal(size=(120, 160))
    lacks = rng.uniform(size=120) < np.array(shares)[classes]
    X[lacks, 100:] = np.nan
    model = skcca.SparseCCAClassifier(views=[100, 60], **_QUICK)
    with warnings.catch_warnings(action="ignore"):
        predicted = cross_val_predict(model, X, classes, cv=3)
        is_warned = any("tells the class" in each for each in model.fit(X, classes).notes_)
    of_complete_rows = balanced_accuracy_score(classes[~lacks], predicted[~lacks])
    return balanced_accuracy_score(classes, predicted), of_complete_rows, is_warned


def absent_by_class() -> None:
    for shares in ((0.3, 0.3), (0.2, 0.4), (0.1, 0.6), (0.05, 0.85)):
        found = np.array(simulate(partial(_classified_noise, shares), 400))
        of_all, of_complete, warned = found.mean(axis=0)
        detail = (
            f"of complete rows {of_complete:.3f}; SE {found[:, :2].std(axis=0).max() / 20:.3f}; warned {warned:.2f}"
        )
        report("noise, where {:.0%} and {:.0%} lack a view: balanced accuracy".format(*shares), of_all, "", detail)


class Groups(NamedTuple):
    """Two groups that share one relation, and each lack a share of their values."""

    model: Any
    sizes: tuple[int, int]
    widths: list[int]
    shares: tuple[float, float]
    lack_the_last_set: bool = False  # and not single values


_LINEAR = skcca.LinearCCA(1, missing="em")
_RIDGE = skcca.LinearCCA(1, alpha=300, missing="em")
GROUPS = {
    "wide, 30% and none": Groups(_RIDGE, (40, 40), [100, 60], (0.3, 0)),
    "wide, 8% and none": Groups(_RIDGE, (40, 40), [100, 60], (0.08, 0)),
    "wide, 30% each": Groups(_RIDGE, (40, 40), [100, 60], (0.3, 0.3)),
    "wide, 40% lack a narrow set": Groups(_RIDGE, (40, 40), [100, 3], (0.4, 0), lack_the_last_set=True),
    "tall, 30% and none": Groups(_LINEAR, (60, 240), [4, 4], (0.3, 0)),
    "tall, 30% and 10%": Groups(_LINEAR, (60, 240), [4, 4], (0.3, 0.1)),
    "tall, 2% and none": Groups(_LINEAR, (60, 240), [4, 4], (0.02, 0)),
    "tall, 40% lack a set": Groups(_LINEAR, (60, 240), [4, 4], (0.4, 0), lack_the_last_set=True),
}


def _told_apart(study: Groups, seed: int) -> tuple[bool, bool]:
    """By their correlations, and by their loadings."""
    rng, by = np.random.default_rng(seed), np.repeat([0, 1], study.sizes)
    X, y = views(len(by), study.widths, seed)
    shares = np.array(study.shares)[by, None]
    if study.lack_the_last_set:
        y = np.where(rng.uniform(size=shares.shape) < shares, np.nan, y)
    else:
        X, y = scattered([X, y], rng, shares)
    with warnings.catch_warnings(action="ignore"):
        found = compare_groups(study.model, X, y, by=by, n_resamples=19, random_state=seed)
    return found.correlation_pvalue[0, 0] <= 0.05, found.congruence_pvalue[0, 0] <= 0.05


def groups() -> None:
    for title, study in GROUPS.items():
        by_correlations, by_loadings = zip(*simulate(partial(_told_apart, study), 200))
        report_share(f"equal groups, {title}: told apart", by_correlations, "", f"loadings {np.mean(by_loadings):.3f}")


def cost() -> None:
    rng = np.random.default_rng(0)
    complete = planted(200, [20_000] * 3)
    incomplete = scattered(complete, rng, 0.05)
    model = skcca.SparseCCA(missing="em")
    times = race(partial(model.fit, incomplete), partial(skcca.SparseCCA().fit, complete), rounds=3)
    compare("three views of 200 x 20,000: time with 5% missing over complete", *times, "<= 3")
    report("  planted variables found, of 30", sum(np.count_nonzero(each[::2000]) for each in model.weights_))
    report("  GB beyond the input", extra_bytes(partial(model.fit, incomplete)) / 1e9, "<= 0.9")

    X, y = scattered(views(1000, [11, 10]), rng, 0.01)
    X[:, 0] = rng.normal(size=1000)
    gappy = np.column_stack([scattered([X[:, :1]], rng, 0.05)[0], X[:, 1:]])
    model = skcca.LinearCCA(1, covariates=[0], missing="em")
    calls = (partial(permutation_test, model, each, y, random_state=0) for each in (gappy, X))
    compare("the test with an incomplete covariate, over a complete one", *race(*calls), "<= 10")


def codes() -> None:
    warned = []
    for table in tables(250):
        half = table.numbers.shape[1] // 2
        with warnings.catch_warnings(record=True, action="always") as caught:
            skcca.LinearCCA(1, missing="drop").fit(table.numbers.iloc[:, :half], table.numbers.iloc[:, half:])
        found = [str(each.message) for each in caught if "as a code" in str(each.message)]
        warned.append(bool(found))
        if found:
            print(f"  {table.name}: {found[0].split(', as a code')[0]}")
    report_share("real tables with a warning of codes, true ones included", warned, "<= 0.03")


def labels() -> None:
    """Each table's factors are dealt out to two sets."""
    warned = []
    for table in (each for each in tables(250) if each.factors.shape[1] > 1 and len(each.factors.dropna()) > 20):
        factors = table.factors.map(lambda each: str(each).strip().lower(), na_action="ignore").astype("category")
        with warnings.catch_warnings(record=True, action="always") as caught:
            skcca.LinearCCA(1, alpha=1, missing="drop").fit(factors.iloc[:, ::2], factors.iloc[:, 1::2])
        found = [str(each.message) for each in caught if "stand for a missing value" in str(each.message)]
        warned.append(bool(found))
        if found:
            print(f"  {table.name}: {found[0].split(' seem to')[0]}")
    report_share("real tables of factors with a warning of labels, true ones included", warned, "<= 0.03")


PARTS = {
    each.__name__: each
    for each in (surveys, omics, nothing_invented, later_components, absent_by_class, groups, cost, codes, labels)
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
