"""The mean squared error of the coefficients by ridge and sample size (Takane and Jung, 2008, Figures 1 and 2)."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skcca import PartialConstrainedRA

REPLICATES = int(sys.argv[1]) if sys.argv[1:] else 500
ALPHAS, SIZES = [0, 1, 5, 10, 20, 50], [20, 50, 100, 200]
rng = np.random.default_rng(0)

# Four predictors with coefficients of rank 2, and one covariate; all five correlate 0.5.
coef = rng.uniform(size=(5, 3))
left, roots, right = np.linalg.svd(coef[:4], full_matrices=False)
coef[:4] = left[:, :2] * roots[:2] @ right[:2]

records = []
for n in SIZES:
    estimates = np.empty((REPLICATES, len(ALPHAS), *coef.shape))
    for replicate in estimates:
        X = rng.multivariate_normal(np.zeros(5), (np.eye(5) + 1) / 2, n)
        y = X @ coef + rng.normal(size=(n, 3))
        for i, alpha in enumerate(ALPHAS):
            model = PartialConstrainedRA(2, alpha=alpha, covariates=[4], scale_x=False, scale_y=False)
            replicate[i] = model.fit(X, y).coef_.T
    bias, variance = ((estimates.mean(axis=0) - coef) ** 2).sum(axis=(1, 2)), estimates.var(axis=0).sum(axis=(1, 2))
    records += [(n, *each) for each in zip(ALPHAS, bias + variance, bias, variance)]

results = pd.DataFrame(records, columns=["n", "alpha", "MSE", "squared bias", "variance"])
errors = results.pivot(index="alpha", columns="n", values="MSE")
print(errors.round(3))
plt.style.use("tableau-colorblind10")
_, (first, second) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
errors.plot(ax=first, marker="o", ylabel="MSE", title="By sample size")
results[results["n"] == 50].drop(columns="n").plot(x="alpha", ax=second, marker="o", title="n = 50")
plt.show()
