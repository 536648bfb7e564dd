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
        self.best: dict[str, float] = {}  # of the starts that any worker has tried
        self.credit = dict.fromkeys(starts, 0.0)
        self.untried = list(starts[first % len(starts) :: workers])  # this worker's share
        self.patience = len(starts) - len(self.untried)  # further trials, while others do theirs
        self.races = 0  # since its trials

    def select(self, may_wait: bool = False) -> str:
        """With `may_wait`, the trials go on a little if some other worker's are not yet in."""
        if self.untried:
            return self.untried.pop(0)
        if may_wait and self.patience and 0 < len(self.best) < len(self.credit):
            self.patience -= 1
            return min(self.best, key=self.best.__getitem__)
        self.races += 1
        weights = {start: self._weight(start) for start in self.credit}
        for start, weight in weights.items():
            self.credit[start] += weight
        chosen = max(self.credit, key=self.credit.__getitem__)
        self.credit[chosen] -= sum(weights.values())
        return chosen

    def update(self, start: str, cost: float) -> None:
        self.best[start] = min(self.best.get(start, cost), cost)

    def leads(self, start: str) -> bool:
        return self.best.get(start, math.inf) == self._least

    @property
    def _least(self) -> float:
        return min(self.best.values(), default=math.inf)

    def _weight(self, start: str) -> float:
        leader = self._least
        if leader == math.inf:  # nothing is feasible yet
            return 1.0
        doubt = FIRST_DOUBT * abs(leader) / min(self.races, MOST_RACES) ** 2 or 1.0
        behind = min((self.best.get(start, math.inf) - leader) / doubt, 100)
        return max(1 / (1 + behind * behind), LEAST_WEIGHT)
