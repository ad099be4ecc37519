"""
A signature, from the table to the classifier
=============================================

Which few measures of cell nuclei go together, and with the diagnosis? Each measure comes in three *views*: its mean in
an image, its standard error, and its worst value. Read genes, miRNAs and proteins for these, if you like. As in such a
study, we allow ourselves few samples: 120 of the 569 biopsies of the Wisconsin breast cancer data.

``SparseCCA`` picks a short list from each view, so that their weighted sums agree with each other and with the class.
"""

# %%
# The table
# ---------
# The other biopsies are set aside. They take no part in any choice, so they can judge the result.

import matplotlib.pyplot as plt
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline

from skcca import SparseCCA, plot
from skcca.inference import bootstrap, permutation_test, shrinkage

cells, benign = load_breast_cancer(return_X_y=True, as_frame=True)
diagnosis = benign.map({0: "malignant", 1: "benign"})
views = {name: list(cells.filter(like=name)) for name in ("mean", "error", "worst")}
X, X_new, y, y_new = train_test_split(cells, diagnosis, train_size=120, random_state=0)

# %%
# Tuning
# ------
# Cross-validation picks the length of the lists, and the ridge that steadies them.

grid = {"max_nonzero": [2, 4], "alpha": [120, 1200]}
search = GridSearchCV(SparseCCA(views=views, n_init=5), grid, cv=3).fit(X, y)
model = search.best_estimator_
model.summary()["selected"]

# %%
# Does it hold?
# -------------
# The correlations on the fitted rows are too high. ``shrinkage`` repeats the tuning and the selection in every fold,
# and gives the mean correlation of the views on held-out rows.

held_out = shrinkage(search, X, y, cv=5, random_state=0)
held_out

# %%
# How stable are the lists?
# -------------------------
# The bootstrap selects again in every replicate. Measures of size are near copies, so they take each other's places.

stability = bootstrap(model, X, y, n_resamples=200, random_state=0)
plot.SelectionDisplay.from_result(stability)

# %%
# Classifying new samples
# -----------------------
# ``transform`` needs no class, so any classifier can follow. A second component gives the figure its second axis.

two = SparseCCA(2, views=views, **search.best_params_).fit(X, y)
plot.SamplesDisplay.from_estimator(two, X_new, y_new)
accuracy = make_pipeline(model, LogisticRegression()).fit(X, y).score(X_new, y_new)

# %%
# The sentence
# ------------

test = permutation_test(model, X, y, n_resamples=99, random_state=0)
print(
    f"A signature of {model.max_nonzero} measures from each view (sparse CCA, ridge {model.alpha}, n = {len(X)}) had a "
    f"mean\ncorrelation of {held_out.pooled[0]:.2f} in nested cross-validation (95% CI {held_out.low[0]:.2f} to "
    f"{held_out.high[0]:.2f}; permutation p = {test.pvalue[0]:.2f}),\nand classified {accuracy:.0%} of {len(X_new)} "
    "new biopsies correctly."
)
plt.show()
