"""
Several sets
============

What do three test batteries measure in common?
"""

import matplotlib.pyplot as plt

from skcca import GeneralizedCCA
from skcca.datasets import load_thurstone
from skcca.plot import ViewCorrelationsDisplay

data = load_thurstone(as_frame=True)
model = GeneralizedCCA(3, views=data.views, criterion="sumcor").fit_covariance(data.correlation, data.n_samples)
print(model.summary()["correlations"])
ViewCorrelationsDisplay.from_estimator(model)
plt.show()
