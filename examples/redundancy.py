"""
Redundancy analysis
===================

What of a wine's colour does its chemistry predict, given its alcohol?
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_wine
from sklearn.model_selection import KFold

from skcca import RedundancyCV
from skcca.plot import BiplotDisplay, CrossValidationDisplay

wine = load_wine(as_frame=True).data
X, y = wine.iloc[:, :9], wine.iloc[:, 9:12]
model = RedundancyCV(covariates=["alcohol"], cv=KFold(10, shuffle=True, random_state=0)).fit(X, y)
print(model.summary()["errors"], model.summary()["variance_partition"], sep="\n\n")
CrossValidationDisplay.from_estimator(model)
BiplotDisplay.from_estimator(model)
plt.show()
