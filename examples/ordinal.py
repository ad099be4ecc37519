"""
Ordered answers
===============

Which opinions go with party identification in the 1996 US election study?
"""

import matplotlib.pyplot as plt
from statsmodels.datasets import anes96

from skcca import OrdinalCCA
from skcca.plot import CategoryScoresDisplay

survey = anes96.load_pandas().data
model = OrdinalCCA(alpha=30).fit(survey[["selfLR", "ClinLR", "DoleLR", "educ"]], survey["PID"])
for name in ("correlations", "items", "kendall_tau", "partial_correlations"):
    print(model.summary()[name], end="\n\n")
CategoryScoresDisplay.from_estimator(model)
plt.show()
