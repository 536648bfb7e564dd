"""The choice among kinds of start, with the effort going to those that pay."""

from __future__ import annotations

import math
from collections.abc import Sequence

FIRST_DOUBT = 0.05  # after one try, a start this far behind the leader gets half its share
LEAST_WEIGHT = 0.01


class Portfolio:
    """Tries each start once, then shares the iterations by how near each has come to the leader.

    The doubt that a start is given shrinks with its tries.
    """

    def __init__(self, starts: Sequence[str], first: int) -> None:
        first %= len(starts)  # workers begin with different starts
        self.best = dict.fromkeys([*starts[first:], *starts[:first]], math.inf)
        self.tries = dict.fromkeys(self.best, 0)
        self.credit = dict.fromkeys(self.best, 0.0)

    @property
    def has_tried_all(self) -> bool:
        return all(self.tries.values())

    def select(self) -> str:
        if not self.has_tried_all:
            return min(self.tries, key=self.tries.__getitem__)
        weights = {start: self._weight(start) for start in self.best}
        for start, weight in weights.items():
            self.credit[start] += weight
        chosen = max(self.credit, key=self.credit.__getitem__)
        self.credit[chosen] -= sum(weights.values())
        return chosen

    def update(self, start: str, cost: float) -> None:
        self.best[start] = min(self.best[start], cost)
        self.tries[start] += 1

    def _weight(self, start: str) -> float:
        leader = min(self.best.values())
        if leader == math.inf:  # nothing is feasible yet
            return 1.0
        doubt = FIRST_DOUBT * abs(leader) / self.tries[start] ** 2 or 1.0
        behind = min((self.best[start] - leader) / doubt, 100)
        return max(1 / (1 + behind * behind), LEAST_WEIGHT)
