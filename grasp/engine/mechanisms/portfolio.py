"""The choice among kinds of start, with the effort going to those that pay."""

from __future__ import annotations

import math
from collections.abc import Sequence

FIRST_DOUBT = 0.04  # at first, a start this far behind the leader gets half its share
MOST_RACES = 4  # after which the doubt stays as it is
LEAST_WEIGHT = 0.01


class Portfolio:
    """Races the starts: each is tried once, and then as often as it has come near to the leader.

    The doubt that a start is given shrinks as the race goes on. Workers pool what they learn.
    """

    def __init__(self, starts: Sequence[str], first: int, workers: int) -> None:
        self.best = dict.fromkeys(starts, math.inf)
        self.credit = dict.fromkeys(starts, 0.0)
        self.untried = list(starts[first % len(starts) :: workers])  # this worker's share
        self.races = 0  # since it tried those

    def select(self) -> str:
        if self.untried:
            return self.untried.pop(0)
        self.races += 1
        weights = {start: self._weight(start) for start in self.best}
        for start, weight in weights.items():
            self.credit[start] += weight
        chosen = max(self.credit, key=self.credit.__getitem__)
        self.credit[chosen] -= sum(weights.values())
        return chosen

    def update(self, start: str, cost: float) -> None:
        self.best[start] = min(self.best[start], cost)

    def _weight(self, start: str) -> float:
        leader = min(self.best.values())
        if leader == math.inf:  # nothing is feasible yet
            return 1.0
        doubt = FIRST_DOUBT * abs(leader) / min(self.races, MOST_RACES) ** 2 or 1.0
        behind = min((self.best[start] - leader) / doubt, 100)
        return max(1 / (1 + behind * behind), LEAST_WEIGHT)
