"""Real data that the project may not ship. Set SKCCA_DATA to their folder; without it, their parts are left out.

The files are CSV exports of `breast.TCGA` (R package mixOmics), `nutrimouse` (CCA) and `customerSat` (bayesm).
"""

import os
from functools import cache
from pathlib import Path

import pandas as pd


def _table(name: str) -> pd.DataFrame | None:
    path = Path(os.environ.get("SKCCA_DATA", "."), f"{name}.csv")
    if not path.exists():
        print(f"{path.name} is not in SKCCA_DATA, so its part is left out.")
        return None
    return pd.read_csv(path)


def read(name: str) -> pd.DataFrame | None:
    table = _table(name)
    return None if table is None else table.select_dtypes("number")


def _views(prefix: str, names: list[str]) -> dict[str, pd.DataFrame]:
    found = {name: read(prefix + name) for name in names}
    return {name: table for name, table in found.items() if table is not None}


@cache
def tcga(part: str = "train") -> dict[str, pd.DataFrame]:
    """The 150 training tumours, or the 70 of the "test" part, which have no proteins."""
    return _views(f"breast_tcga_{part}_", ["mrna", "mirna", "protein"] if part == "train" else ["mrna", "mirna"])


@cache
def subtypes(part: str = "train") -> pd.Series | None:
    table = _table(f"breast_tcga_{part}_subtype")
    return None if table is None else table["subtype"]


@cache
def nutrimouse() -> dict[str, pd.DataFrame]:
    return _views("nutrimouse_", ["gene", "lipid"])
