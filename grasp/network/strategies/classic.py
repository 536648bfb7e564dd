"""Textbook GRASP on routes: construct, search locally, relink. It knows no rules."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from grasp.engine.protocols import GREEDY, Iteration, Recipe
from grasp.network.model.tables import NONE, NOTHING
from grasp.network.prepare.part import Part
from grasp.network.strategies.backends import BACKENDS
from grasp.network.strategies.strategy import (
    PartOperators,
    Setting,
    best_of,
    by_edge,
    distorted,
    seed_from,
)
from grasp_core.arrays import Ints
from grasp_core.solutions.routes import Routes, pack


class ClassicMethod:
    """For a configuration that needs no annealer, no fusion and no other start."""

    name = "classic"
    start_names = (GREEDY,)

    def operators(self, part: Part, setting: Setting) -> Classic:
        return Classic(part, setting)


class Classic(PartOperators[Routes]):
    """Its operators, on the compiled kernels or on their pure twins."""

    def __init__(self, part: Part, setting: Setting) -> None:
        self.part, self.alarm = part, setting.alarm
        self.backend = BACKENDS[setting.backend](part, self.alarm)

    def construct(self, recipe: Recipe, iteration: Iteration[Routes]) -> Routes | None:
        part, rng, backend = self.part, iteration.rng, self.backend
        pauses = _counts_at(recipe.pauses, part.demands) if recipe.pauses else ()
        if recipe.distortion:
            backend = type(backend)(part, self.alarm, distorted(part, recipe.distortion, rng))
        intensity = by_edge(part, recipe.intensity) if recipe.intensity else None
        seed = seed_from(rng)
        routes = backend.construct(seed, NOTHING, recipe.candidates, intensity, pauses)
        if routes and recipe.distortion:
            return pack(part.graph, *routes.arrays())  # at the true costs
        return routes

    def over(self, edges: Ints, root: int = NONE) -> Routes | None:
        return self.backend.construct(0, edges)

    def along(self, edges: Ints, rng: Random) -> Routes | None:
        """Routes over these edges, and others where they do not serve; None if aborted."""
        return self.backend.construct(seed_from(rng), edges)

    def improve(self, solution: Routes, method: str, iteration: Iteration[Routes]) -> Routes:
        return self.circular(solution, iteration.rng)

    def circular(self, solution: Routes, rng: Random) -> Routes:
        return self.backend.circular(solution, seed_from(rng))

    def tabu(self, solution: Routes, tenure: int, rng: Random) -> Routes:
        return self.backend.tabu(solution, seed_from(rng), tenure)

    def relink(self, start: Routes, guide: Routes, walk: str, share: float) -> list[Routes]:
        return self.backend.relink(start, guide, walk, share)

    def fuse(
        self, solution: Routes, partners: Sequence[Routes], iteration: Iteration[Routes]
    ) -> Routes:
        """It has no fusion, but exact solving asks for one when it rounds."""
        return best_of(solution, *partners)


def _counts_at(shares: Sequence[float], demands: int) -> Sequence[int]:
    """Rising, and without those at which none or all are routed."""
    return sorted({round(share * demands) for share in shares} - {0, demands})
