"""
Backward elimination
====================

Which blood measures and which personal ones carry their relation?
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_diabetes

from skcca import StepwiseCCA
from skcca.inference import bootstrap
from skcca.plot import EliminationPathDisplay

patients = load_diabetes(as_frame=True).data
X, y = patients.iloc[:, :4], patients.iloc[:, 4:]
model = StepwiseCCA(1).fit(X, y)
print(model.summary()["path"])
print(bootstrap(model, X, y, n_resamples=200, random_state=0).selection_frequency)
EliminationPathDisplay.from_estimator(model)
plt.show()
