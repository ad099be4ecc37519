"""Limits on the work of a search."""

import math
import time


class Budget:
    """Nodes are partial or whole solutions whose bound is evaluated."""

    def __init__(self, max_nodes: float | None, seconds: float | None = None) -> None:
        self.max_nodes = math.inf if max_nodes is None else max_nodes
        self.deadline = math.inf if seconds is None else time.time() + seconds
        self.nodes = 0

    def part(self, nodes: float) -> "Budget":
        """A budget of its own, which another process can use, within what is left of this one."""
        part = Budget(min(nodes, self.nodes_left))
        part.deadline = self.deadline
        return part

    @property
    def nodes_left(self) -> float:
        return self.max_nodes - self.nodes

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.time()

    @property
    def spent(self) -> bool:
        return self.nodes_left <= 0 or self.seconds_left <= 0
