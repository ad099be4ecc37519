"""
Weights of -1, 0 and 1
======================

How do the mean and the worst measures of cell nuclei relate?
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_breast_cancer

from skcca import DiscreteCCA, LinearCCA
from skcca.plot import IndifferenceRegionDisplay

cells = load_breast_cancer(as_frame=True).data
X, y = cells.filter(like="mean"), cells.filter(like="worst")
print(DiscreteCCA(max_nonzero=3, n_solutions=5).fit(X, y).summary()["solutions"])

# Simple weights lose little, because the surface around the continuous optimum is flat.
continuous = LinearCCA(1).fit(X, y)
print(continuous.summary()["correlations"])
IndifferenceRegionDisplay.from_estimator(continuous, ["mean texture", "mean smoothness"], epsilon=0.005)
plt.show()
