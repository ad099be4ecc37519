"""A fit to more data than the workers' memory holds, on a cluster of local processes."""

import resource
from functools import partial

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

from skcca import LinearCCA

from .measure import report, seconds

LIMIT, ROWS, TRUTH = 600 * 10**6, 8_000_000, np.array([0.9, 0.6, 0.3])


def peak_bytes() -> int:
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # Linux counts in kilobytes


def main() -> None:
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": LIMIT}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        data = da.random.default_rng(0).normal(size=(ROWS, 100), chunks=(25_000, 100))
        roots = np.pad(TRUTH, (0, 47))
        X = data[:, :50]
        y = roots * X + np.sqrt(1 - roots**2) * data[:, 50:]
        model = LinearCCA(3)
        duration = seconds(partial(model.fit, X, y))
        report("data / the workers' memory limit", data.nbytes / (2 * LIMIT), "> 3", f"{data.nbytes / 1e9:g} GB")
        report("seconds, drawing the data included", duration)
        report("largest worker's peak MB", max(client.run(peak_bytes).values()) / 1e6, f"< {LIMIT / 1e6:g}")
        report("largest error in the correlations", np.abs(model.correlations_ - TRUTH).max())


if __name__ == "__main__":
    main()
