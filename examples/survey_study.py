"""
A survey, from the SPSS file to the report
==========================================

Do voters' views of left and right go with their party, once age and education are allowed for? The data are 944
respondents of the 1996 American National Election Study.

Canonical correlation answers by adding up each set of questions with weights, chosen so that the two sums, or
*canonical variates*, correlate as highly as they can.
"""

# %%
# The file
# --------
# This extract has neither labels, missing answers nor weights, and your survey will have all three. So we blank 4% of
# the answers, weight three age groups equally, and write an SPSS file.

from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
import pyreadstat
from sklearn.model_selection import GridSearchCV
from statsmodels.datasets import anes96

from skcca import DiscreteCCA, GeneralizedOrdinalCCA, LinearCCA, OrdinalCCA, plot
from skcca.inference import bootstrap, permutation_test, shrinkage

names = {"selfLR": "self", "ClinLR": "Clinton", "DoleLR": "Dole", "PID": "party", "educ": "education"}
extract = anes96.load_pandas().data.rename(columns=names)
opinions, covariates = ["self", "Clinton", "Dole"], ["age", "education"]
extract[opinions] = extract[opinions].mask(np.random.default_rng(0).random((len(extract), 3)) < 0.04)
age_group = np.digitize(extract["age"], [38, 54])
extract["weight"] = len(extract) / 3 / np.bincount(age_group)[age_group]
scale = {1: "Extremely liberal", 2: "Liberal", 3: "Slightly liberal", 4: "Moderate"}
scale |= {5: "Slightly conservative", 6: "Conservative", 7: "Extremely conservative"}

with TemporaryDirectory() as folder:
    pyreadstat.write_sav(extract, f"{folder}/anes.sav", variable_value_labels=dict.fromkeys(opinions, scale))
    survey, meta = pyreadstat.read_sav(f"{folder}/anes.sav")  # your study starts here
X, y, weights = survey[opinions + covariates], survey[["party", "vote"]], survey["weight"]

# %%
# The relation, with its test and intervals
# -----------------------------------------
# *Covariates* are columns whose effect is removed from both sets first. ``missing="em"`` uses every answer that was
# given. A *loading* is a question's correlation with its own set's variate, and tells you what that means. For a paper,
# leave ``n_resamples`` at its larger default, and call ``report.to_latex()`` or ``to_html()``.

model = LinearCCA(1, covariates=covariates, missing="em").fit(X, y, weights)
test = permutation_test(model, X, y, sample_weight=weights, random_state=0)
intervals = bootstrap(model, X, y, sample_weight=weights, n_resamples=200, random_state=0)
report = model.summary(test, intervals)["report"]
report

# %%

plot.LoadingsDisplay.from_estimator(model, intervals=intervals, set_names=["Opinions", "Allegiance"])

# %%
# Are the steps of the scales equal?
# ----------------------------------
# So far the step from 1 to 2 counted as much as that from 4 to 5. ``OrdinalCCA`` gives each answer a score of its
# own, keeping their order. A missing answer gets its expected score, given the person's other answers. So many scores
# would fit noise, so a ridge steadies them, and cross-validation chooses its size.

options = {"missing": "em", "value_labels": meta.variable_value_labels}
search = GridSearchCV(OrdinalCCA(covariates=covariates, n_init=4, **options), {"alpha": [10, 100, 1000]})
ordinal = search.fit(X, y, sample_weight=weights).best_estimator_
steps = bootstrap(ordinal, X, y, sample_weight=weights, n_resamples=100, random_state=0)
plot.CategoryScoresDisplay.from_estimator(ordinal, items=opinions, intervals=steps, set_names=["Opinion", "Allegiance"])

# %%
# Whether that was worth it shows on respondents who were *held out* of the fit.

for name, each in (("linear", model), ("ordinal", ordinal)):
    found = shrinkage(each, X, y, cv=10, sample_weight=weights, random_state=0)
    print(f"{name}: {found.pooled[0]:.2f}, 95% CI {found.low[0]:.2f} to {found.high[0]:.2f}")

# %%
# A third set
# -----------
# Does social standing share the same dimension? ``GeneralizedOrdinalCCA`` scores any number of sets together.

views = {"opinions": opinions, "allegiance": ["party", "vote"], "standing": ["education", "income"]}
several = GeneralizedOrdinalCCA(views=views, alpha=30, covariates=["age"], **options).fit(survey, sample_weight=weights)
plot.ViewCorrelationsDisplay.from_estimator(several)

# %%
# A sum that can be read aloud
# ----------------------------
# ``DiscreteCCA`` finds the best sums in which each standardised answer is added, subtracted or left out.

simple = DiscreteCCA(covariates=covariates, missing="em").fit(X, y, weights)
simple.summary()["formulas"]

# %%
# The sentence
# ------------

r = intervals["correlations"]
print(
    f"Given age and education, opinions and allegiance were related (weighted canonical r = {r.estimate[0]:.2f},\n"
    f"95% CI {r.low[0]:.2f} to {r.high[0]:.2f}, permutation p = {test.pvalue[0]:.3f}, n = {len(survey)})."
)
plt.show()
