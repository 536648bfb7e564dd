"""The choice of alpha in each iteration: fixed, random or reactive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Protocol

from grasp.engine.config.options import Config


class Alpha(Protocol):
    """A way to choose alpha."""

    def select(self, rng: Random) -> float: ...

    def update(self, cost: float, best: float) -> None:
        """Learn what the last selection led to."""


@dataclass
class FixedAlpha:
    """Always the same."""

    value: float

    def select(self, rng: Random) -> float:
        return self.value

    def update(self, cost: float, best: float) -> None:
        pass


class RandomAlpha:
    """Uniform from 0 to 1."""

    def select(self, rng: Random) -> float:
        return rng.random()

    def update(self, cost: float, best: float) -> None:
        pass


class ReactiveAlpha:
    """Tries each value once, then favours those whose mean cost is near the best."""

    def __init__(self, values: Sequence[float], period: int, exponent: float) -> None:
        self.values, self.period, self.exponent = values, period, exponent
        self.totals = [0.0] * len(values)
        self.counts = [0] * len(values)
        self.weights = [1.0] * len(values)
        self.last, self.worst = -1, -math.inf

    def select(self, rng: Random) -> float:
        if 0 in self.counts:
            untried = [i for i, count in enumerate(self.counts) if not count]
            self.last = next((i for i in untried if i > self.last), untried[0])
        else:
            [self.last] = rng.choices(range(len(self.values)), self.weights)
        return self.values[self.last]

    def update(self, cost: float, best: float) -> None:
        if cost == math.inf:  # infeasible: as bad as the worst so far, if there is any
            cost = self.worst
        if cost == -math.inf:
            return
        self.worst = max(self.worst, cost)
        self.totals[self.last] += cost
        self.counts[self.last] += 1
        if sum(self.counts) % self.period == 0 and 0 not in self.counts:
            means = [total / count for total, count in zip(self.totals, self.counts, strict=True)]
            ratios = _ratios(best, means)
            self.weights = [(ratio / max(ratios)) ** self.exponent for ratio in ratios]


def _ratios(best: float, means: Sequence[float]) -> list[float]:
    """best / mean, and its like where costs are not all positive."""
    if best > 0:
        return [best / mean for mean in means]
    if max(means) < 0:  # a maximised objective, negated
        return [mean / best for mean in means]
    scale = max(max(means) - best, 0.0) or 1.0
    return [scale / (scale + max(mean - best, 0.0)) for mean in means]


def make_alpha(config: Config) -> Alpha:
    if config.alpha == "reactive":
        return ReactiveAlpha(config.alphas, config.reactive_period, config.reactive_exponent)
    if config.alpha == "random":
        return RandomAlpha()
    return FixedAlpha(1.0 if isinstance(config.alpha, str) else config.alpha)
