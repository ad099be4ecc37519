"""Successive stages, under the restrictions of Kettenring's section 3.9."""

from collections.abc import Callable, Iterator

import numpy as np

from .._core.algebra.linalg import complement
from .._core.types import Array
from .stage import Iteration, Space, Stage, solve_stage


def factor_stages(space: Space, criterion: str) -> Iterator[Stage]:
    """Restriction 3.9.6: a stage for each eigenvalue of R above 1 (MAXVAR) or below 1 (MINVAR)."""
    eigenvalues, axes = space.eigen
    if criterion == "maxvar":
        eigenvalues = 2 - eigenvalues[::-1]
        axes = axes[:, ::-1]
    for k in range(max(int((eigenvalues < 1 - 1e-9).sum()), 1)):
        yield Stage(axes[:, k], True)


def confined_stages(
    space: Space, restricted: Array, against_all: bool, starts: Callable[[], Array], iteration: Iteration
) -> Iterator[Stage]:
    """Restrictions 3.9.1 to 3.9.3, which confine each view to a subspace (4.2.7), while one is left."""
    bases = [np.eye(width) for width in space.widths]
    current = space
    while True:
        points = starts()
        stage = solve_stage(current, np.vstack([b.T @ points[span] for b, span in zip(bases, space.slices)]), iteration)
        vector = np.concatenate([basis @ stage.vector[span] for basis, span in zip(bases, current.slices)])
        yield stage._replace(vector=vector)
        for view in np.flatnonzero(restricted).tolist():
            earlier = (
                space.covariances(vector[:, None], view)[:, :, 0].T if against_all else vector[space.slices[view], None]
            )
            bases[view] = bases[view] @ complement(bases[view].T @ earlier, 1e-7)
        if not all(basis.shape[1] for basis in bases):
            return
        current = space.within(bases)
        if restricted.sum() == 1 and current.eigen[0][-1] <= 1 + 1e-9:
            return  # with one view restricted, stages end when every Φ is the identity
