"""Long-term memory: constructions lean towards the elements that the elite share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import chain
from typing import Any

from grasp.engine.protocols import Solution

LEAST_GREED = 0.05  # above zero, so that an element that no elite solution has keeps a chance


class Memory:
    """Lambda, the weight of greed, starts high and decays as the elite becomes worth trusting."""

    def __init__(self, weight: float, decay: float) -> None:
        self.weight, self.decay, self.greed = weight, decay, weight
        self._keys: list[Hashable] = []
        self._intensity: dict[Any, float] = {}

    def intensity(self, elite: Sequence[Solution]) -> dict[Any, float]:
        """The share of the elite solutions that have each element."""
        keys = [solution.key for solution in elite]
        if keys != self._keys:
            counts = Counter(chain.from_iterable(solution.elements() for solution in elite))
            self._keys = keys
            self._intensity = {element: count / len(elite) for element, count in counts.items()}
        return self._intensity

    def update(self) -> None:
        self.greed = max(self.greed * self.decay, min(self.weight, LEAST_GREED))

    def reset(self) -> None:
        self.greed = self.weight
