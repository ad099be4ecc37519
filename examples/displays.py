"""
Every figure
============

Each display of ``skcca.plot``, with the code that draws it. The data are 178 wines.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_wine
from sklearn.utils import shuffle

import skcca
from skcca import plot
from skcca.inference import bootstrap, compare_groups, permutation_test

wine, target = shuffle(*load_wine(return_X_y=True, as_frame=True), random_state=0)
cultivar = target.map({0: "A", 1: "B", 2: "C"})
X, y = wine.loc[:, "alcohol":"magnesium"], wine.loc[:, "total_phenols":"hue"]
names = ["Chemistry", "Phenols and colour"]
model = skcca.LinearCCA(2).fit(X, y)

# %%
# Rows
# ----
# The two variates of a component against each other, and then the rows on two components.

plot.ScoresDisplay.from_estimator(model, X, y, groups=cultivar, set_names=names)

# %%

plot.SamplesDisplay.from_estimator(model, X, y, groups=cultivar, space="sets", set_names=names)

# %%
# Variables
# ---------
# Loadings with intervals that all hold together, the loadings within each cultivar, and the correlation circle.

intervals = bootstrap(model, X, y, n_resamples=200, simultaneous=True, random_state=0)
plot.LoadingsDisplay.from_estimator(model, intervals=intervals, set_names=names)

# %%

comparison = compare_groups(model, X, y, by=cultivar, n_resamples=99, random_state=0)
plot.LoadingsDisplay.from_result(comparison, set_names=names)

# %%

plot.BiplotDisplay.from_estimator(model, set_names=names)

# %%
# Both: the triplot
# -----------------

ordination = skcca.PartialConstrainedRA().fit(X, y)
plot.TriplotDisplay.from_estimator(ordination, X, y, groups=cultivar, ellipses=True)

# %%
# Tests and tuning
# ----------------

plot.PermutationDisplay.from_result(permutation_test(model, X, y, random_state=0))

# %%

plot.CrossValidationDisplay.from_estimator(skcca.LinearCCACV([0, 3, 10, 30, 100, 1000]).fit(X, y))

# %%
# How firm are the weights, and the choice of variables?
# ------------------------------------------------------

plot.IndifferenceRegionDisplay.from_estimator(model, ["alcohol", "ash"])

# %%

plot.EliminationPathDisplay.from_estimator(skcca.StepwiseCCA(1).fit(X, y))

# %%

selections = bootstrap(skcca.DiscreteCCA(max_nonzero=3), X, y, n_resamples=100, random_state=0)
plot.SelectionDisplay.from_result(selections, set_names=names)

# %%
# Categories and views
# --------------------

scaled = skcca.OrdinalCCA(alpha=30, max_categories=5).fit(X[["alcohol", "ash"]], y[["flavanoids", "color_intensity"]])
plot.CategoryScoresDisplay.from_estimator(scaled)

# %%

views = {"chemistry": X, "phenols": y.iloc[:, :4], "colour": y.iloc[:, 4:]}
plot.ViewCorrelationsDisplay.from_estimator(skcca.GeneralizedCCA(2).fit(views))
plt.show()
