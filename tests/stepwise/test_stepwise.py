import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from skcca import LinearCCA, StepwiseCCA
from tests.helpers import fit_mmreg, frames, seeded, seeds, sets, standardize


@pytest.mark.parametrize(("index", "f"), [("first", [0.2066, 0.0805, 0.3120]), ("weighted", [0.1107, 0.1027, 0.4343])])
def test_reference_path(index, f):
    model = fit_mmreg(StepwiseCCA(index=index))
    path = pd.DataFrame(model.path_)
    assert path["variable"].tolist() == ["science", "math", "self_concept"]
    assert path["deleted"].tolist() == [True, True, False]
    assert_allclose(path["retained"], [0.9565, 0.9339, 0.8210], atol=1e-4)
    assert_allclose(path["f"], f, atol=1e-4)
    assert model.stop_reason_ == "min_retained"
    assert "because the last deletion kept less of the relation than min_retained" in model.summary()["path"].note
    assert model.x_support_.all()
    assert not model.y_weights_[~model.y_support_].any()


def refitted_path(X, y, index, min_retained):
    """Rim's procedure, with a new analysis at each step."""
    data, n, kept = standardize(np.hstack([X, y])), len(X), list(range(X.shape[1] + y.shape[1]))

    def analyse(columns):
        x, y = [j for j in columns if j < X.shape[1]], [j for j in columns if j >= X.shape[1]]
        (qx, rx), (qy, ry), p, q = np.linalg.qr(data[:, x]), np.linalg.qr(data[:, y]), len(x), len(y)
        left, roots, right = np.linalg.svd(qx.T @ qy, full_matrices=False)
        fit = roots, np.abs(np.vstack([np.linalg.solve(rx, left), np.linalg.solve(ry, right.T)]))
        logs = np.log(1 - roots**2)
        return fit, p, q, logs.sum(), -(n - 1 - (p + q + 1) / 2) * logs

    whole, path = analyse(kept)[3], []
    while len(kept) > 2:
        fit, p, q, _, chi2 = analyse(kept)
        r = 0
        while r < len(chi2) and stats.chi2.sf(chi2[r:].sum(), (p - r) * (q - r)) < 0.05:
            r += 1
        r, (roots, weights) = max(r, 1), fit
        sizes = weights[:, 0] if index == "first" else weights[:, :r] @ roots[:r] ** 2
        options = [i for i in range(p + q) if (p if i < p else q) > 1]
        column = kept[
            min(options, key=lambda i: analyse(kept[:i] + kept[i + 1 :])[3] if index == "wilks" else sizes[i])
        ]
        kept.remove(column)
        _, p2, q2, log_wilks, after = analyse(kept)
        r = min(r, p2, q2) if index == "weighted" else None
        df = (1, p2 + q2 - r) if r else (p * q - p2 * q2, p2 * q2)
        f = (chi2[:r].sum() - after[:r].sum()) / df[0] / (after[:r].sum() / df[1])
        path.append((column, log_wilks, f, stats.f.sf(f, *df), np.expm1(log_wilks) / np.expm1(whole)))
        if path[-1][3] < 0.05 or path[-1][4] < min_retained:
            break
    return np.array(path)


@seeded(30)
@given(seeds, st.sampled_from(["first", "weighted", "wilks"]), st.sampled_from([0, 0.9]))
def test_equals_refitting_at_each_step(seed, index, min_retained):
    X, y = sets(80, np.random.default_rng(seed).integers(2, 8, 2), seed)
    model = StepwiseCCA(index=index, min_retained=min_retained).fit(X, y)
    expected = refitted_path(X, y, index, min_retained)
    assert [(model.x_names_ + model.y_names_)[int(j)] for j in expected[:, 0]] == model.path_["variable"].tolist()
    assert_allclose([model.path_[name] for name in ("log_wilks", "f", "pvalue", "retained")], expected.T[1:], atol=1e-9)
    core = LinearCCA().fit(X[:, model.x_support_], y[:, model.y_support_])
    assert_allclose(model.correlations_, core.correlations_)


def test_the_f_test_stops_the_search():
    X, y = sets(500, (3, 3), signal=0)
    model = StepwiseCCA(index="wilks", min_retained=0, significance=0.9).fit(X, X + 0.5 * y)
    assert model.stop_reason_ == "significance"
    assert "because the last deletion weakened the relation significantly" in model.summary()["path"].note
    assert model.path_["pvalue"][-1] < 0.9
    assert not model.path_["deleted"][-1]


@pytest.mark.parametrize(("wanted", "sizes"), [(3, (2, 1)), ((3, 2), (3, 2)), (7, (4, 3))])
def test_protected_columns_and_a_fixed_number(wanted, sizes):
    model = StepwiseCCA(x_keep=["a", "d"], n_features_to_select=wanted).fit(*frames())
    assert (model.x_support_.sum(), model.y_support_.sum()) == sizes
    assert model.x_support_[[0, 3]].all()
    assert model.stop_reason_ == "n_features_to_select"
    assert "because n_features_to_select was reached" in model.summary()["path"].note


@pytest.mark.parametrize("index", ["first", "weighted", "wilks"])
def test_ties_delete_the_last_column(index):
    matrix = np.eye(6)
    matrix[0, 3] = matrix[3, 0] = 0.6
    model = StepwiseCCA(index=index).fit_covariance(matrix, x=[0, 1, 2], y=[3, 4, 5], n_samples=100)
    assert model.path_["variable"].tolist() == ["y2", "y1", "x2", "x1"]
    assert "because no further variable could be deleted" in model.summary()["path"].note


def test_a_wilks_lambda_of_zero_stops_cleanly():
    X, y = sets(10, (12, 5))
    with pytest.warns(UserWarning, match="Nothing was deleted"):
        model = StepwiseCCA().fit(X, y)
    assert model.stop_reason_ == "singular"
    assert "because Wilks' lambda is 0" in model.summary()["path"].note
    with pytest.raises(ValueError, match="too few rows"):
        StepwiseCCA(n_features_to_select=4).fit(X, y)


def test_wilks_lambda_may_underflow():
    X, y = sets(400, (70, 70), signal=0)
    model = StepwiseCCA(index="wilks", n_features_to_select=135).fit(X, X + 1e-3 * y)
    assert (model.path_["log_wilks"] < -750).all()
    assert np.isfinite(model.path_["f"]).all()
