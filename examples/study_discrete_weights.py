"""Do discrete weights hold up better than continuous ones in small samples? DeSarbo et al. (1982) leave it open."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.datasets import load_diabetes, load_wine

from skcca import DiscreteCCA, LinearCCA

REPLICATES = int(sys.argv[1]) if sys.argv[1:] else 300
tables = {"wine": (load_wine().data, 7), "diabetes": (load_diabetes().data, 4)}
models = {"continuous": LinearCCA(1), "discrete": DiscreteCCA(), "ridge": LinearCCA(1, alpha=5)}
rng = np.random.default_rng(0)

records = []
for name, (table, width) in tables.items():
    for n in (20, 30, 50, 100):
        for _ in range(REPLICATES):
            train, test = (np.hsplit(rows, [width]) for rows in np.split(rng.permutation(table), [n]))
            records.append((name, n, *(model.fit(*train).score(*test) for model in models.values())))

results = pd.DataFrame(records, columns=["data", "n", *models])
grouped = results.assign(gain=results["discrete"] - results["continuous"]).groupby(["data", "n"])
print(grouped.mean().assign(standard_error=grouped["gain"].sem()).round(3))
plt.style.use("tableau-colorblind10")
_, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for name, ax in zip(tables, axes):
    grouped.mean().loc[name, list(models)].plot(ax=ax, marker="o", title=name, ylabel="Held-out correlation")
plt.show()
