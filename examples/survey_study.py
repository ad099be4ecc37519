"""
A survey, from the table to the report
======================================

Do voters' views of left and right go with their party, once age and education are allowed for? The data are 944
respondents of the 1996 American National Election Study.

Canonical correlation answers by adding up each set of questions with weights, chosen so that the two sums, or
*scores*, correlate as highly as they can.
"""

# %%
# The table
# ---------
# This extract has neither gaps nor weights, and your survey will have both. So we blank 4% of the answers, and weight
# the respondents so that three age groups count equally. The weights average 1.

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import anes96

from skcca import DiscreteCCA, LinearCCA, OrdinalCCA, plot
from skcca.inference import bootstrap, permutation_test, shrinkage

names = {"selfLR": "own position", "ClinLR": "Clinton's", "DoleLR": "Dole's", "TVnews": "TV news", "PID": "party"}
survey = anes96.load_pandas().data.rename(columns={**names, "educ": "education"})
opinions, covariates = ["own position", "Clinton's", "Dole's", "TV news"], ["age", "education"]
survey[opinions] = survey[opinions].mask(np.random.default_rng(0).random((len(survey), 4)) < 0.04)
age_group = np.digitize(survey["age"], [38, 54])
weights = len(survey) / 3 / np.bincount(age_group)[age_group]
X, y = survey[opinions + covariates], survey[["party", "vote"]]

# %%
# The relation
# ------------
# *Covariates* are columns whose effect is removed from both sets first. ``missing="em"`` uses every answer that was
# given, where dropping rows would lose 15% of the respondents. A *loading* is a question's correlation with its own
# set's score, and tells you what that score means.

model = LinearCCA(1, covariates=covariates, missing="em").fit(X, y, weights)
model.summary()["report"]

# %%
# Is it real, and how precise?
# ----------------------------
# The permutation test rearranges the rows to see what chance alone gives. The bootstrap draws respondents again and
# again to give intervals. Both need the weights. For a paper, leave ``n_resamples`` at its larger default.

test = permutation_test(model, X, y, sample_weight=weights, n_resamples=199, random_state=0)
intervals = bootstrap(model, X, y, sample_weight=weights, n_resamples=200, random_state=0)
plot.LoadingsDisplay.from_estimator(model, intervals=intervals, set_names=["Opinions", "Allegiance"])

# %%
# Are the steps of the scales equal?
# ----------------------------------
# So far the step from 1 to 2 counted as much as that from 4 to 5. ``OrdinalCCA`` gives each answer a score of its
# own, keeping their order. A gap is one more answer, outside that order. So many free scores fit a little noise, and
# the bootstrap warns of that. So we also find the correlation on respondents that were *held out* of the fit.

ordinal = OrdinalCCA(covariates=covariates, missing="category").fit(X, y, weights)
steps = bootstrap(ordinal, X, y, sample_weight=weights, n_resamples=100, random_state=0)
held_out = shrinkage(ordinal, X, y, cv=10, sample_weight=weights, random_state=0).pooled
plot.CategoryScoresDisplay.from_estimator(ordinal, items=opinions, intervals=steps, set_names=["Opinion", "Allegiance"])

# %%
# A sum that can be read aloud
# ----------------------------
# ``DiscreteCCA`` finds the best sums in which each standardised answer is added, subtracted or left out.

simple = DiscreteCCA(covariates=covariates, missing="em").fit(X, y, weights)
simple.summary()["formulas"]

# %%
# The report
# ----------

r = intervals["correlations"]
print(
    f"Given age and education, opinions and allegiance were related (weighted canonical r = {r.estimate[0]:.2f},\n"
    f"95% CI {r.low[0]:.2f} to {r.high[0]:.2f}, permutation p = {test.pvalue[0]:.3f}, n = {len(survey)}). "
    f"Ordinal scoring gave r = {ordinal.correlations_[0]:.2f}\n({held_out[0]:.2f} cross-validated), "
    f"and unit weights r = {simple.correlations_[0]:.2f}."
)
plt.show()
