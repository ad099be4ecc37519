"""Real data that the project may not ship. Set SKCCA_DATA to their folder; without it, their parts are left out.

The files are CSV exports of `breast.TCGA` (R package mixOmics), `nutrimouse` (CCA) and `customerSat` (bayesm).
"""

import os
from functools import cache
from pathlib import Path

import pandas as pd


def read(name: str) -> pd.DataFrame | None:
    path = Path(os.environ.get("SKCCA_DATA", "."), f"{name}.csv")
    if not path.exists():
        print(f"{path.name} is not in SKCCA_DATA, so its part is left out.")
        return None
    return pd.read_csv(path).select_dtypes("number")


def _views(prefix: str, names: list[str]) -> dict[str, pd.DataFrame]:
    found = {name: read(prefix + name) for name in names}
    return {name: table for name, table in found.items() if table is not None}


@cache
def tcga() -> dict[str, pd.DataFrame]:
    return _views("breast_tcga_train_", ["mrna", "mirna", "protein"])


@cache
def nutrimouse() -> dict[str, pd.DataFrame]:
    return _views("nutrimouse_", ["gene", "lipid"])
