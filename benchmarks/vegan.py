"""Timing R's vegan, where it is installed. On Debian it is the package r-cran-vegan."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from skcca._core.types import Array

_PROGRAM = """
suppressMessages(library(vegan)); X <- read.table("X"); Y <- read.table("y")
model <- rda(Y ~ ., data = X, scale = TRUE)
cat(system.time({call})[["elapsed"]], extSoftVersion()[["BLAS"]])
"""


def vegan_seconds(call: str, X: Array, y: Array) -> float | None:
    """Of an R expression in `model`, `X` and `Y`."""
    if shutil.which("Rscript"):
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(Path(folder, "X"), X)
            np.savetxt(Path(folder, "y"), y)
            Path(folder, "run.R").write_text(_PROGRAM.format(call=call))
            run = subprocess.run(["Rscript", "run.R"], cwd=folder, capture_output=True, text=True)
        if not run.returncode:
            duration, *blas = run.stdout.splitlines()[-1].split()
            print("R's BLAS:", *blas)
            return float(duration)
    print("vegan is absent, so its comparison is left out.")
    return None
