"""Inputs that break other libraries, each with its right result."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.cross_decomposition import PLSSVD

import skcca
from skcca import DiscreteCCA, GeneralizedCCA, LinearCCA, OrdinalCCA, PartialConstrainedRA, RidgeRedundancy, StepwiseCCA
from skcca.datasets import load_wharton, make_canonical
from skcca.inference import canonical_tests
from tests.cases import each_but, each_estimator
from tests.helpers import allows, correlation, fit_wharton, frames, name_of, qr_correlations, sets


def scores(case, X, y, sample_weight=None, **options):
    return np.asarray(case.fit(X, y, sample_weight, **options).transform(X))


def same_scores(actual, expected, atol=1e-6):
    assert_allclose(actual, expected, atol=atol, rtol=0)


def numbers_of(model):
    """All but the variance inflation, which is NaN for an aliased column."""
    for name, value in (vars(model) | {"vif_": None}).items():
        for each in value if isinstance(value, list) else [value]:
            if name[0] != "_" and isinstance(each, np.ndarray | float) and np.asarray(each).dtype.kind == "f":
                yield each


@pytest.mark.parametrize("model", [LinearCCA(), DiscreteCCA(2), RidgeRedundancy(alpha=0), StepwiseCCA(2)], ids=name_of)
def test_components_come_strongest_first(model):
    noise = np.random.default_rng(0).normal(size=(50, 4))
    basis = np.linalg.qr(noise - noise.mean(axis=0))[0]
    rho = np.array([0.3, 0.9])
    assert_allclose(
        model.fit(basis[:, :2], rho * basis[:, :2] + np.sqrt(1 - rho**2) * basis[:, 2:]).correlations_, [0.9, 0.3]
    )


@each_estimator
@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1), (0, 1e-8), (0, 1e8)])
def test_units_do_not_matter(case, shift, factor):
    X, y = frames()
    same_scores(scores(case, X.assign(b=X.b * factor + shift), y.assign(w=y.w * factor + shift)), scores(case, X, y))


@allows("y is ignored")
@pytest.mark.parametrize(
    "model",
    [LinearCCA(), PartialConstrainedRA(), StepwiseCCA(), OrdinalCCA(n_init=0), GeneralizedCCA(views=[10, 5])],
    ids=name_of,
)
def test_forced_correlations_give_a_warning(model):
    X, y = sets(10, (10, 5))
    with pytest.warns(UserWarning, match="forced to 1.*alpha"):
        model.fit(np.hstack([X, y]) if isinstance(model, GeneralizedCCA) else X, y)
    assert all(np.isfinite(each).all() for each in numbers_of(model) if each is not getattr(model, "adjusted_r2_", 0))


REDUNDANT = {
    "copy": lambda X: X.assign(e=X.b),
    "dummies": lambda X: X.assign(e=1 - X.d),
    "total": lambda X: X.assign(e=100 - X.sum(axis=1)),
    "single precision total": lambda X: (X.assign(e=100 - X.sum(axis=1)) / 7).astype("float32"),
}


@pytest.mark.parametrize("kind", REDUNDANT)
@pytest.mark.parametrize(
    "model", [LinearCCA(), RidgeRedundancy(alpha=0), PartialConstrainedRA(covariates=["a"]), StepwiseCCA()], ids=name_of
)
def test_a_redundant_column_changes_nothing(model, kind):
    X, y = frames()
    X["d"] = X.d > 2
    X, wider = X * 1.0, REDUNDANT[kind](X * 1.0)
    expected = model.fit(X, y).transform(X)
    same_scores(np.abs(model.fit(wider, y).transform(wider)), np.abs(expected), 1e-5)
    assert model.x_loadings_[-1].all()
    if isinstance(model, LinearCCA):
        assert canonical_tests(model).chi2_df[0] == 12


def test_a_copied_item_keeps_its_order():
    X, y = sets(200, (2, 1), signal=0)
    X = np.digitize(X, [-1, 0, 1])
    y[:, 0] += X[:, 0] % 2  # a rising copy and a falling one would together follow this zigzag
    plain, copied = (OrdinalCCA().fit(each, y) for each in (X, X[:, [0, 1, 0]]))
    assert_allclose(copied.correlations_, plain.correlations_)
    assert_allclose(copied.x_loadings_, plain.x_loadings_[[0, 1, 0]])


def test_a_copied_column_offers_discrete_weights_one_more_value():
    X, y = frames()
    plain, copied = (DiscreteCCA().fit(each, y).correlations_ for each in (X, X.assign(e=X.b)))
    assert plain - 1e-12 <= copied <= DiscreteCCA(values=range(-2, 3)).fit(X, y).correlations_


@each_but(no_y="it takes no y", classes="its y is one column")
@pytest.mark.parametrize("value", [0.0, 0.1, 1e9])
def test_a_constant_column_gets_weight_0(case, value):
    X, y = frames()
    model = case.fit(X.assign(e=value), y.assign(z=value))
    assert not any(weights[-1].any() for weights in case.by_set(model, "weights"))
    assert all(np.isfinite(each).all() for each in numbers_of(model))
    same_scores(model.transform(X.assign(e=value)), scores(case, X, y))


def test_a_constant_view_or_class_predictor_gets_weight_0():
    X, y = frames()
    model = GeneralizedCCA(criterion="genvar").fit(X.assign(e=0.1))
    assert not model.weights_[-1].any()
    assert_allclose(model.criterion_values_, np.linalg.det(X.corr()))
    assert not skcca.RedundancyClassifier().fit(X.assign(e=0.1), y.u).coef_[:, -1].any()


@allows(".* hold the same values", ".* sort the rows into the same categories", "y is ignored")
@allows("Nothing was deleted")
@pytest.mark.parametrize(
    "model",
    [
        LinearCCA(),
        DiscreteCCA(2),
        OrdinalCCA(2),
        RidgeRedundancy(alpha=0),
        StepwiseCCA(),
        GeneralizedCCA(2, views=[4, 4]),
    ],
    ids=name_of,
)
def test_y_equal_to_x(model):
    X, _ = frames()
    model.fit(np.hstack([X, X]) if isinstance(model, GeneralizedCCA) else X, X)
    assert_allclose(model.correlations_, 1, atol=1e-10)
    assert (model.correlations_ <= 1).all()
    assert all(np.isfinite(each).all() for each in numbers_of(model))


@each_but(no_y="it takes no y", classes="its y is always one column")
def test_one_column(case):
    X, y = frames()
    one = {"n_components": 1} if case.takes("n_components") else {"ranks": [1]}
    expected = scores(case, X, y[["u"]], **one)
    for single in (y.u, y.u.to_numpy(), y.u.tolist(), pl.Series(y.u.to_numpy())):
        same_scores(scores(case, X, single, **one), expected)
    narrow = X[["a", "b"]] if case.estimator.covariates else X[["a"]]
    assert case.by_set(case.fit(narrow, y, **one), "weights")[0].shape == (1, 1)


def test_a_series_is_a_set_of_one_column():
    X, y = frames()
    assert_allclose(LinearCCA().fit(X.a, y.u).correlations_, abs(X.a.corr(y.u)))


def test_one_y_gives_the_multiple_correlation():
    X, y = frames()
    fitted = RidgeRedundancy(alpha=0).fit(X, y.u).predict(X)
    assert_allclose(LinearCCA().fit(X, y.u).correlations_, np.corrcoef(fitted, y.u)[0, 1])


@pytest.mark.parametrize("n", [300, 30_000])
@pytest.mark.parametrize("condition", [1e4, 1e8, 1e10])
def test_ill_conditioned_sets(n, condition):
    truth = [0.9, 0.6, 0.3]
    X, y = make_canonical(n, 6, correlations=truth, condition_number=condition)
    allowed = min(100 * np.abs(qr_correlations(X, y)[:3] - truth).max(), 1e-6)
    assert_allclose(LinearCCA(3).fit(X, y).correlations_, truth, atol=allowed, rtol=0)
    assert_allclose(GeneralizedCCA(3).fit([X, y]).correlations_[:, 0, 1], truth, atol=allowed, rtol=0)
    batches = LinearCCA(3).partial_fit(X[:100], y[:100]).partial_fit(X[100:], y[100:])
    for model in (batches, StepwiseCCA(3, n_features_to_select=12).fit(X, y)):
        assert_allclose(model.correlations_, truth, atol=1e-6, rtol=0)
    basis = np.linalg.qr(X - X.mean(axis=0))[0]
    r2 = ((basis.T @ (y - y.mean(axis=0))) ** 2).sum(axis=0) / (n * y.var(axis=0))
    assert_allclose(RidgeRedundancy(alpha=0).fit(X, y).r2_, r2.mean(), atol=1e-6)


def read_only(values, _):
    values.flags.writeable = False
    return values


def memory_mapped(values, folder):
    np.save(folder / "X.npy", values)
    return np.load(folder / "X.npy", mmap_mode="r")


@each_estimator
@pytest.mark.parametrize(
    "convert",
    [
        lambda values, _: values.astype("float32"),
        lambda values, _: values.astype("uint8"),
        lambda values, _: values.astype(bool),
        lambda values, _: values.astype(object),
        lambda values, _: np.asfortranarray(values),
        read_only,
        memory_mapped,
    ],
)
def test_array_types(case, convert, tmp_path):
    X, y = (np.array(each) for each in frames())
    given = convert(X, tmp_path)
    before = np.array(given)
    result = scores(case, given, y)
    assert result.dtype == np.float64
    same_scores(result, scores(case, before.astype(float), y), 1e-8)
    assert_array_equal(given, before)


@each_estimator
@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.astype("Int64"),
        lambda frame: frame.astype("double[pyarrow]"),
        lambda frame: frame.astype({frame.columns[0]: "int8"}),
        pl.from_pandas,
        pa.Table.from_pandas,
    ],
)
def test_frame_types(case, convert):
    X, y = frames()
    second = case.data(X, y)[1] if "classes" in case or "no_y" in case else convert(y)
    model = case.make().fit(convert(X), second)
    same_scores(model.transform(convert(X)), scores(case, X, y), 1e-8)
    assert repr(model.summary()["loadings"]) == repr(case.fit(X, y).summary()["loadings"])


@each_but(no_y="it takes no y")
def test_reordered_indexes_give_a_warning(case):
    X, y = frames()
    with pytest.warns(UserWarning, match="paired by position"):
        case.fit(X, y[::-1])


@each_but(penalised="a ridge is measured against their sum", stepwise="its tests count the weights as rows")
def test_weights_that_sum_to_1(case):
    X, y = frames()
    weights = np.random.default_rng(0).dirichlet(np.ones(len(X)))
    small, large = (case.fit(X, y, weights * factor) for factor in (1, 1000))
    assert_allclose(small.correlations_, large.correlations_)
    assert np.isfinite(small.transform(X)).all()


@each_but(tuned="rows of weight 0 keep their places in its folds")
def test_zero_weights_remove_rows(case):
    X, y = frames()
    kept = np.arange(len(X)) >= 70
    X.loc[3, "b"] = 1e12
    same_scores(case.fit(X, y, kept * 1.0).transform(X[kept]), scores(case, X[kept], y[kept]))


@each_estimator
@pytest.mark.parametrize(("dtype", "value"), [(float, np.nan), (object, None), ("Float64", pd.NA), (object, pd.NA)])
def test_missing_values(case, dtype, value):
    X, y = frames()
    holed = X.astype({"c": dtype})
    holed.loc[[5, 17], "c"] = value
    with pytest.raises(ValueError, match=r"column 'c' has 2 missing.*missing=\"drop\""):
        case.fit(holed, y)
    model, expected = case.fit(holed, y, missing="drop"), case.fit(X.drop([5, 17]), y.drop([5, 17]))
    assert model.n_samples_ == len(X) - 2
    result = model.transform(holed)
    assert np.isnan(result[[5, 17]]).any(axis=1).all()
    same_scores(np.delete(result, [5, 17], axis=0), expected.transform(X.drop([5, 17])))
    assert_allclose(model.score(*case.data(holed, y)), expected.score(*case.data(X.drop([5, 17]), y.drop([5, 17]))))


@each_but(no_y="it takes no y")
def test_missing_values_in_y(case):
    X, y = frames()
    y.loc[3, "u"] = np.nan
    with pytest.raises(ValueError, match=r"y .*missing"):
        case.fit(X, y)
    same_scores(case.fit(X, y, missing="drop").transform(X.drop(3)), scores(case, X.drop(3), y.drop(3)))


@each_estimator
@pytest.mark.parametrize("missing", ["raise", "drop"])
@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([np.inf, 1], "'c' contains infinity"),
        (["low", "high"], "'c' holds text"),
        (["1,5", "2,25"], 'decimal=","'),
        (pd.to_datetime(["2020-01-01", "2021-01-01"]), "'c' holds dates.*Convert"),
        (pd.to_datetime(["2020-01-01", "2021-01-01"], utc=True), "'c' holds dates.*Convert"),
    ],
)
def test_columns_that_are_no_numbers(case, missing, column, message):
    X, y = frames()
    with pytest.raises(ValueError, match=message):
        case.fit(X.assign(c=list(column) * 60), y, missing=missing)


@pytest.mark.parametrize(("factor", "message"), [(1e200, "too large"), (1e-200, "too small")])
def test_values_that_cannot_be_squared(factor, message):
    X, y = frames()
    with pytest.raises(ValueError, match=f"'b' is {message}"):
        LinearCCA().fit(X.assign(b=X.b * factor), y)


@pytest.mark.parametrize(
    "model", [LinearCCA(covariates=["a", "b"]), PartialConstrainedRA(covariates=["a", "b"])], ids=name_of
)
def test_a_predictor_that_the_covariates_explain_adds_no_rank(model):
    X, y = frames()
    expected = model.fit(X, y).correlations_
    assert_allclose(model.fit(X.assign(e=X.a - 3 * X.b), y).correlations_, expected)
    assert np.isfinite(
        skcca.inference.permutation_test(model, X.assign(e=X.a - 3 * X.b), y, n_resamples=9).statistic
    ).all()
    with pytest.raises(ValueError, match="No component exists"):
        model.fit(X[["a", "b"]].assign(e=X.a + X.b), y)


@pytest.mark.parametrize("triangle", [np.tril, np.triu])
def test_one_triangle_is_completed(triangle):
    matrix = load_wharton().correlation
    typed = np.where(triangle(np.ones((10, 10))), matrix, np.nan)
    assert_allclose(fit_wharton(LinearCCA(), typed).x_weights_, fit_wharton(LinearCCA()).x_weights_)
    assert_allclose(GeneralizedCCA().fit_covariance(typed).criterion_values_, np.linalg.eigvalsh(matrix)[-1])


def test_a_bad_matrix_is_refused_with_the_amount():
    matrix = load_wharton().correlation
    matrix[0, 1] += 0.25
    with pytest.raises(ValueError, match=r"not symmetric.*differ by 0.25"):
        fit_wharton(LinearCCA(), matrix)
    with pytest.raises(ValueError, match=r"eigenvalue -0.8"):
        LinearCCA().fit_covariance(1.9 * np.eye(3) - 0.9, x=[0], y=[1, 2])


def test_a_rounded_singular_matrix_is_accepted():
    X, y = frames()
    matrix = X.assign(e=X.sum(axis=1)).join(y).corr().round(3)
    with pytest.warns(UserWarning, match="Rounding a singular matrix"):
        model = LinearCCA().fit_covariance(matrix, x=list("abcde"), y=list("uvw"))
    assert_allclose(model.correlations_[:2], LinearCCA(2).fit(X, y).correlations_, atol=0.005)


@allows("y is ignored")
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (LinearCCA(covariates=["z"]), "covariates names the unknown column 'z'"),
        (LinearCCA(covariates=["a", 0]), "'a' is repeated in covariates"),
        (LinearCCA(covariates=[9]), "covariates selects column 9"),
        (LinearCCA(covariates=slice(None)), "every column"),
        (LinearCCA(x_design=np.ones(3)), "x_design must have a row for each of the 4"),
        (LinearCCA(alpha=-1), "alpha must be"),
        (LinearCCA(alpha=np.nan), "alpha must be"),
        (LinearCCA(alpha=(1, 2, 3)), "alpha must be one value or 2"),
        (LinearCCA(4), "at most 3"),
        (LinearCCA(0), "n_components must be"),
        (LinearCCA(missing="skip"), "missing must be one of"),
        (PartialConstrainedRA(design={"g": ["a", "z"]}), "unknown column 'z'"),
        (PartialConstrainedRA(design={"g": ["a", "b"], "h": ["b"]}), "'b' is repeated"),
        (PartialConstrainedRA(covariates="a", design={"g": ["a", "b"]}), "'a', a covariate"),
        (PartialConstrainedRA(restrictions=np.eye(4)), "No component exists"),
        (RidgeRedundancy(scale_y="no"), "scale_y must be True or False"),
        (RidgeRedundancy(alpha=(1, 2)), "alpha must be"),
        (skcca.RedundancyCV([]), "alphas must be"),
        (skcca.RedundancyCV(ranks=[9]), "at most 3"),
        (GeneralizedCCA(views=[["a", "b"], ["b", "c"]]), "'b' is repeated"),
        (GeneralizedCCA(views={"p": ["a"], "q": ["z"]}), r"views\['q'\] names the unknown column 'z'"),
        (GeneralizedCCA(views=[2, 3]), "add up to the 4"),
        (GeneralizedCCA(criterion="best"), "criterion must be one of"),
        (GeneralizedCCA(criterion="sumcor", restriction="factor"), "needs criterion"),
        (GeneralizedCCA(criterion="sumcor", connections=np.eye(4)), "to no other"),
        (GeneralizedCCA(restricted_views=[7]), "restricted_views holds 7"),
        (DiscreteCCA(values=(1,)), "values must hold"),
        (DiscreteCCA(values=((0, -1), (0, 1))), "one flat list"),
        (DiscreteCCA(values=((0, -1), (0, 1, 2))), "values must hold"),
        (DiscreteCCA(values=(-1, 1), max_nonzero=2), "needs 0 among"),
        (DiscreteCCA(deflation="none"), "deflation must be"),
        (OrdinalCCA(x_levels={"z": "nominal"}), "unknown column 'z'"),
        (OrdinalCCA(y_levels="rising"), "y_levels must be one of"),
        (OrdinalCCA(x_categories=[0, 1, 2]), "not among its categories"),
        (StepwiseCCA(x_keep=["z"]), "x_keep names the unknown column 'z'"),
        (StepwiseCCA(n_features_to_select=1), "2 to 7 are possible"),
        (StepwiseCCA(significance=2), "significance must be"),
    ],
)
def test_bad_parameters_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(*frames())


def test_bad_shapes_are_named():
    X, y = frames()
    with pytest.raises(ValueError, match="X has 120 rows and y has 119"):
        LinearCCA().fit(X, y[1:])
    with pytest.raises(ValueError, match="sample_weight must be finite and not negative"):
        LinearCCA().fit(X, y, -np.ones(120))
    with pytest.raises(TypeError, match="toarray"):
        LinearCCA().fit(sparse.csr_array(X), y)
    with pytest.raises(ValueError, match="y has the columns"):
        LinearCCA().fit(X, y).transform(X, y[list("vuw")])
    with pytest.raises(ValueError, match="Pass n_samples"):
        RidgeRedundancy().fit_covariance(np.eye(2), x=[0], y=[1])


@each_estimator
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_failed_fit_leaves_the_old_state(case, error, monkeypatch):
    X, y = frames()
    model = case.fit(X, y)
    before, solve = dict(vars(model)), type(model)._solve

    def solve_then_fail(self, *arguments):
        solve(self, *arguments)
        raise error

    monkeypatch.setattr(type(model), "_solve", solve_then_fail)
    with pytest.raises(error):
        model.fit(*case.data(X.assign(e=X.a * X.b), y))
    assert vars(model).keys() == before.keys()
    assert all(vars(model)[name] is value for name, value in before.items())


@pytest.mark.parametrize("model", [LinearCCA(1), RidgeRedundancy(1)], ids=name_of)
def test_an_infinite_ridge_names_partial_least_squares(model):
    X, y = sets()
    with pytest.raises(ValueError, match=r"partial least squares.*1e12"):
        model.set_params(alpha=np.inf).fit(X, y)
    scores = model.set_params(alpha=1e12).fit_transform(X, y)
    assert_allclose(np.abs(correlation(scores, PLSSVD(1).fit(X, y).transform(X))), 1)


def test_a_long_list_in_an_error_says_how_many_more_there_are():
    X, y = frames()
    site = pd.Categorical(np.arange(120) % 14)
    wide = X.join(pd.DataFrame(np.eye(120, 10)).add_prefix("e"))
    for call in (
        lambda: LinearCCA().fit(X.assign(site=site), y).transform(X.assign(site=pd.Categorical([99] * 120))),
        lambda: OrdinalCCA(x_categories=range(1, 15)).fit(X, y),
        lambda: LinearCCA(covariates="z").fit(wide, y),
        lambda: GeneralizedCCA(alpha={"z": 1}).fit(wide),
    ):
        with pytest.raises(ValueError, match=r"\] and 4 more"):
            call()
