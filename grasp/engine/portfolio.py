"""The choice among kinds of start, with the effort going to those that pay."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from random import Random

from grasp.engine.protocols import ELITE

ELITE_SHARE = float(os.environ.get("ES", 0.5))  # of the iterations go on from an elite solution
HALF_WEIGHT_GAP = 0.02  # a start whose best result is this far behind is chosen half as often


class Portfolio:
    """Tries each start once, then weighs it by how near its best result is to the leader's."""

    def __init__(self, starts: Sequence[str], first: int) -> None:
        first %= len(starts)  # workers begin with different starts
        self.best = dict.fromkeys([*starts[first:], *starts[:first]], math.inf)

    def select(self, rng: Random, has_elite: bool) -> str:
        for start, cost in self.best.items():
            if cost == math.inf:
                return start
        if has_elite and rng.random() < ELITE_SHARE:
            return ELITE
        leader = min(self.best.values())
        scale = HALF_WEIGHT_GAP * abs(leader) or 1.0
        gaps = [min((cost - leader) / scale, 10) for cost in self.best.values()]
        return rng.choices(list(self.best), [1 / (1 + gap * gap) for gap in gaps])[0]

    def update(self, start: str, cost: float) -> None:
        if start in self.best:
            self.best[start] = min(self.best[start], cost)
