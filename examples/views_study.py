"""
Several views, from the table to the report
===========================================

What do the four quarters of a handwritten digit have in common? Each quarter is a *view*: a set of columns about the
same cases, as genes, proteins and metabolites are about the same patients. As in such a study, we allow ourselves few
cases: 80 images of the digits 0 to 3, for 64 pixels.

``GeneralizedCCA`` gives each view one weighted sum, its *score*, so that the scores agree as well as they can.
"""

# %%
# The table
# ---------
# The other images are set aside. They take no part in any choice, so they can judge the result.

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits
from sklearn.model_selection import GridSearchCV, train_test_split

from skcca import GeneralizedCCA, plot

pixels, digit = load_digits(n_class=4, return_X_y=True, as_frame=True)
pixels.columns = [f"r{row}c{column}" for row in range(8) for column in range(8)]
views = {
    f"{height} {side}": [f"r{row}c{column}" for row in rows for column in columns]
    for height, rows in (("top", range(4)), ("bottom", range(4, 8)))
    for side, columns in (("left", range(4)), ("right", range(4, 8)))
}
train, test, _, test_digit = train_test_split(pixels, digit, train_size=80, random_state=0)

# %%
# Tuning the ridge
# ----------------
# With so few cases, free weights fit noise. A *ridge*, ``alpha``, pulls them towards zero. Cross-validation picks the
# ridge under which the scores agree best on cases left out of the fit.

search = GridSearchCV(GeneralizedCCA(2, views=views), {"alpha": [0.1, 1, 10, 100, 1000]}).fit(train)
model = search.best_estimator_
model.summary()["correlations"]

# %%
# The common factor
# -----------------
# The *common factor* sums up the four scores in one number for each image. The model never saw which digit is which,
# yet in the new images two factors set the zeros and some of the ones apart.

plot.SamplesDisplay.from_estimator(model, test, groups=test_digit)

# %%
# The *correlation circle* shows which pixels, named by row and column, carry the factors. Those near the circle are
# well described by them.

plot.BiplotDisplay.from_estimator(model, max_labels=6)

# %%
# The report
# ----------
# Correlations on the fitted cases are too high, so report those on the new ones.

pairs = np.triu_indices(len(views), 1)
fitted, held_out = model.correlations_[0][pairs], model.correlate(test)[0][pairs]
print(
    f"The four views shared a common factor (MAXVAR, ridge {model.alpha:g} by five-fold cross-validation,\n"
    f"n = {len(train)}). Their scores correlated {held_out.mean():.2f} on average in {len(test)} new images "
    f"({held_out.min():.2f} to {held_out.max():.2f}),\nagainst {fitted.mean():.2f} in the fitted ones."
)
plt.show()
