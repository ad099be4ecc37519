"""Shrinkage of the first correlation for whole and reduced sets, by sample size (after Rim, 1972)."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.datasets import load_breast_cancer

from skcca import LinearCCA, StepwiseCCA
from skcca.inference import shrinkage

REPLICATES = int(sys.argv[1]) if sys.argv[1:] else 100
cells = load_breast_cancer(as_frame=True).data
X, y = cells.filter(regex="^mean (tex|smo|sym|fra|com)"), cells.filter(like="error")
models = {"whole": LinearCCA(1), "first": StepwiseCCA(1, index="first"), "weighted": StepwiseCCA(1)}
rng = np.random.default_rng(0)

records = []
for n in (25, 50, 100, 250):
    for seed in range(REPLICATES):
        rows = rng.choice(len(X), 2 * n, replace=False)
        for name, model in models.items():
            result = shrinkage(model, X.iloc[rows], y.iloc[rows], random_state=seed)
            records.append((n, name, result.train[0], result.test[0], result.shrinkage[0]))

means = pd.DataFrame(records, columns=["n", "sets", "train", "test", "shrinkage"]).groupby(["n", "sets"]).mean()
print(means.unstack().round(3).to_string())
plt.style.use("tableau-colorblind10")
means["shrinkage"].unstack().plot(marker="o", xlabel="Rows in each half", ylabel="Shrinkage")
plt.show()
