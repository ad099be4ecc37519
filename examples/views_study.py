"""
A signature, from the table to the classifier
=============================================

Which few measures of cell nuclei tell a malignant tumour from a benign one? Each measure comes in three *views*: its
mean in an image, its standard error, and its worst value. Read genes, miRNAs and proteins for these, if you like. As in
such a study, we allow ourselves few samples: 120 of the 569 biopsies of the Wisconsin breast cancer data.

``SparseCCAClassifier`` picks a short list from each view, so that their weighted sums agree with each other and with
the class, and then classifies by those sums. The ideas are those of Witten, Tibshirani and Hastie (2009), Tenenhaus
et al. (2014) and Singh et al. (2019).
"""

# %%
# The table
# ---------
# ``pd.concat`` joins the views in one frame that remembers their names, and that scikit-learn can split. The other
# biopsies are set aside. They take no part in any choice, so they can judge the result.

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import ConfusionMatrixDisplay, balanced_accuracy_score
from sklearn.model_selection import GridSearchCV, cross_val_score, train_test_split

from skcca import SparseCCAClassifier, plot
from skcca.inference import bootstrap, shrinkage

cells, benign = load_breast_cancer(return_X_y=True, as_frame=True)
diagnosis = benign.map({0: "malignant", 1: "benign"})
views = pd.concat({name: cells.filter(like=name) for name in ("mean", "error", "worst")}, axis=1)
X, X_new, y, y_new = train_test_split(views, diagnosis, train_size=120, random_state=0)

# %%
# Tuning
# ------
# Cross-validation picks the length of the lists, and the ridge that steadies them. The balanced accuracy is the mean
# of the classes' accuracies, so the smaller class counts as much as the larger.

grid = {"max_nonzero": [2, 4], "alpha": [120, 1200]}
search = GridSearchCV(SparseCCAClassifier(n_init=5), grid, scoring="balanced_accuracy", cv=3).fit(X, y)
model = search.best_estimator_
model.summary()["selected"]

# %%
# Does it hold?
# -------------
# On the fitted rows any signature looks too good. So we repeat the tuning and the selection in every fold, and judge
# them on the rows held out. ``cross_val_score`` gives the accuracy, and ``shrinkage`` the correlation of the views.

in_folds = cross_val_score(search, X, y, scoring="balanced_accuracy").mean()
held_out = shrinkage(search, X, y, cv=5, random_state=0)
held_out

# %%
# How stable are the lists?
# -------------------------
# The bootstrap selects again in every replicate. Measures of size are near copies, so they take each other's places.

stability = bootstrap(model, X, y, n_resamples=200, random_state=0)
plot.SelectionDisplay.from_result(stability)

# %%
# A validation panel
# ------------------
# Suppose that a second laboratory measures the selected variables alone, and cannot get the worst values at all. The
# classifier uses whichever views a sample has.

selected = dict(zip(model.view_names_, model.selected_))
panel = {name: X_new[name][selected[name]] for name in ("mean", "error")}
predicted = model.predict(panel)
ConfusionMatrixDisplay.from_predictions(y_new, predicted, colorbar=False)

# %%
# Two classes need one component, so the figure has one axis.

plot.SamplesDisplay.from_estimator(model, panel, y_new)

# %%
# The sentence
# ------------

with_all_views = balanced_accuracy_score(y_new, model.predict(X_new))
from_panel = balanced_accuracy_score(y_new, predicted)
print(
    f"A signature of {model.max_nonzero} measures from each view (sparse CCA with a linear discriminant, ridge "
    f"{model.alpha}, n = {len(X)})\nhad a balanced accuracy of {in_folds:.0%} in nested cross-validation, where the "
    f"mean correlation of its views was\n{held_out.pooled[0]:.2f} (95% CI {held_out.low[0]:.2f} to "
    f"{held_out.high[0]:.2f}). In {len(X_new)} new biopsies the balanced accuracy was {with_all_views:.0%}, and "
    f"{from_panel:.0%}\nwithout the worst values."
)
plt.show()
