"""Cost perturbation: distorted costs steer a construction, and nothing else."""

from __future__ import annotations

import math
from collections import Counter
from random import Random
from typing import Any

from grasp.engine.config.options import Config
from grasp.engine.protocols import Distortion, Solution

CYCLE = ("diversify", "intensify", "uniform")


class Perturber:
    """Chooses each construction's distortion, from what earlier local optima held."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.optima = 0
        self.counts: Counter[Any] = Counter()  # of the local optima that had each element
        self.persistent: list[Any] = []  # built last time, and still there after local search

    def select(self, rng: Random) -> Distortion | None:
        kind = self.config.perturbation
        if kind == "cycle":
            kind = "none" if self.optima < len(CYCLE) else CYCLE[self.optima % len(CYCLE)]
        slope = 0.75 / max(self.optima, 1)
        match kind:
            case "diversify":
                return Distortion(top=1.25, slope=slope, counts=self.counts)
            case "intensify":
                return Distortion(top=2.0, slope=-slope, counts=self.counts)
            case "uniform":
                return Distortion(top=2.0)
            case "noise":
                return Distortion(low=1 - self.config.noise, top=1 + self.config.noise)
            case "elimination" if self.persistent:
                count = math.ceil(self.config.elimination_share * len(self.persistent))
                return Distortion(shunned=frozenset(rng.sample(self.persistent, count)))
        return None

    def update(self, built: Solution, improved: Solution) -> None:
        self.optima += 1
        if self.config.perturbation == "elimination":
            before = set(built.elements())
            self.persistent = [element for element in improved.elements() if element in before]
        elif self.config.perturbation in ("diversify", "intensify", "cycle"):
            self.counts.update(improved.elements())
