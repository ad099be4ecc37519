"""
Redundancy analysis, from the table to the report
=================================================

What decides the phenols and the colour of a wine: the grape, or its basic chemistry? The data are 178 Italian wines of
three cultivars. An ecologist may read sites for wines, species for phenols, and soil for chemistry.

Redundancy analysis regresses all the responses on the predictors, and then finds the few directions, or *axes*, along
which the fitted values vary most.
"""

# %%
# The table
# ---------
# The cultivar is a *factor*: its values are labels, not amounts. A categorical type says so.

import matplotlib.pyplot as plt
from sklearn.datasets import load_wine

from skcca import PartialConstrainedRA, plot
from skcca.inference import partition_variance, term_tests

wine = load_wine(as_frame=True).frame.sample(frac=1, random_state=0)
chemistry = ["alcohol", "malic_acid", "ash", "magnesium"]
X = wine[chemistry].assign(cultivar=wine.target.map({0: "A", 1: "B", 2: "C"}).astype("category"))
y = wine.loc[:, "total_phenols":"hue"]

model = PartialConstrainedRA().fit(X, y)
model.summary()["explained_variance"]

# %%
# Which predictors matter?
# ------------------------
# Each *term*, here a column of X, is tested for what it adds to all the others. The wines are independent
# samples that the file sorts by cultivar, which is why we shuffled them: in that order the test would suspect a series.

tests = term_tests(model, X, y, random_state=0)
tests

# %%
# How much does each explain?
# ---------------------------
# Cultivars differ in chemistry, so a part of the variance cannot be credited to either alone. The *adjusted R²* is the
# share explained, less what so many predictors would explain by chance.

partition = partition_variance(model, X, y, {"cultivar": ["cultivar"], "chemistry": chemistry})
partition

# %%
# The figure
# ----------
# A *triplot* shows the wines, the responses and the predictors together. Those that point the same way go together,
# and each cultivar's name stands at the centre of its wines.

plot.TriplotDisplay.from_estimator(model, X, y, groups=X["cultivar"], ellipses=True)

# %%
# The report
# ----------

whole, shares = tests.to_frame().loc["model"], partition.to_frame()["adjusted_r2"]
print(
    f"Cultivar and chemistry explained {model.adjusted_r2_:.0%} of the variance of phenols and colour (adjusted R2;\n"
    f"F = {whole['f']:.1f}, p = {whole['pvalue']:.3f}, 999 {tests.scheme}s):\n"
    f"{shares['cultivar alone']:.0%} by cultivar alone, {shares['chemistry alone']:.0%} by chemistry alone, "
    f"and {shares['cultivar & chemistry']:.0%} jointly."
)
plt.show()
