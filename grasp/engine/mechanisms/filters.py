"""Filters: constructions that are not worth a local search."""

from __future__ import annotations

from collections.abc import Hashable

from grasp.engine.protocols import Solution

REMEMBERED = 100_000


class Filters:
    """Turns away a construction that was seen before, or that is far above the best."""

    def __init__(self, by_hash: bool, threshold: float | None) -> None:
        self.by_hash, self.threshold = by_hash, threshold
        self.seen: set[Hashable] = set()

    def admit(self, built: Solution, best_cost: float) -> bool:
        if self.threshold is not None and built.cost - best_cost > self.threshold * abs(best_cost):
            return False
        if self.by_hash:
            if built.key in self.seen:
                return False
            if len(self.seen) == REMEMBERED:
                self.seen.clear()
            self.seen.add(built.key)
        return True
