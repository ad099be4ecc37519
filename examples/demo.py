"""Fit each method on real data, and tune one with a grid search."""

from sklearn.datasets import load_linnerud, load_wine
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from statsmodels.datasets import anes96

from skcca import DiscreteCCA, GeneralizedCCA, OrdinalCCA, PartialConstrainedRA, RidgeRedundancy, SparseCCA, StepwiseCCA


def show(title: str, model: object, *tables: str) -> None:
    print(f"\n=== {type(model).__name__}: {title} ===")
    for name in tables:
        print(f"\n{model.summary()[name]}")


exercise, body = load_linnerud(return_X_y=True, as_frame=True)
wine = load_wine(as_frame=True).data
views = {"phenols": slice("total_phenols", "proanthocyanins"), "colour": slice("color_intensity", "hue")}
views["other"] = slice("alcohol", "magnesium")
chemistry, colour = wine.iloc[:, :9], wine.iloc[:, 9:12]
survey = anes96.load_pandas().data

show("exercise and body measures", DiscreteCCA().fit(exercise, body), "formulas")
opinions = survey[["selfLR", "ClinLR", "DoleLR", "educ"]]
show("opinions and party", OrdinalCCA(alpha=30).fit(opinions, survey["PID"]), "correlations", "items")
show("wine colour from chemistry", RidgeRedundancy(2).fit(chemistry, colour), "explained_variance", "loadings")
partial = PartialConstrainedRA(covariates=["alcohol"], design={"phenols": ["total_phenols", "flavanoids"]})
show("the same, given alcohol", partial.fit(chemistry, colour), "variance_partition")
show("the core wine variables", StepwiseCCA().fit(chemistry, colour), "path")
show("three views of wine", GeneralizedCCA(2, views=views, criterion="ssqcor").fit(wine), "criterion", "correlations")
show("a signature of the cultivar", SparseCCA(views=views, max_nonzero=2).fit(wine, load_wine().target), "selected")

pipeline = Pipeline([("scale", StandardScaler()), ("model", RidgeRedundancy())])
grid = {"model__alpha": [0.1, 1, 10, 100], "model__n_components": [1, 2, 3]}
search = GridSearchCV(pipeline, grid, cv=KFold(5, shuffle=True, random_state=0)).fit(chemistry, colour)
print(f"\n=== GridSearchCV over RidgeRedundancy ===\n\n{search.best_params_}, held-out R2 {search.best_score_:.3f}")
