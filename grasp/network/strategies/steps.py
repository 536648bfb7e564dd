"""The engine's steps for a network, made from the kernels."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from random import Random

import numpy as np
from numpy.typing import NDArray

from grasp.engine.protocols import GREEDY, Distortion, Iteration, Recipe
from grasp.network.strategies import annealing, starts
from grasp.network.strategies.backends import NO_EDGES
from grasp.network.strategies.toolkit import Toolkit, seed_from
from grasp_core.arrays import Floats
from grasp_core.solutions import trees
from grasp_core.solutions.routes import Routes, pack

SHUNNED_FACTOR = 1e6  # times the dearest cost: a last resort, yet never a missing edge


class NetworkSteps:
    def __init__(self, tools: Toolkit, opens_with_star: bool) -> None:
        self.tools, self.layout, self.opens_with_star = tools, tools.layout, opens_with_star

    def construct(self, recipe: Recipe, turn: Iteration[Routes]) -> Routes | None:
        tools = self.tools
        if self.opens_with_star and turn.is_first and (star := starts.cheapest_star(tools)):
            turn.report(star)
        if turn.start != GREEDY:
            return starts.STARTS[turn.start](tools, turn)

        count = len(self.layout.demands)
        pauses = sorted({round(share * count) for share in recipe.pauses} - {0, count})
        kernels = tools.classic
        if recipe.distortion:
            cost = self.distorted(recipe.distortion, turn.rng)
            kernels = tools.backend(self.layout, tools.alarm, cost)
        intensity = self._by_edge(recipe.intensity) if recipe.intensity else None
        routes = kernels.construct(seed_from(turn.rng), NO_EDGES, recipe.rule, intensity, pauses)
        return pack(self.layout.graph, *routes.arrays()) if routes and recipe.distortion else routes

    def distorted(self, distortion: Distortion, rng: Random) -> Floats:
        true = self.layout.links.cost
        top = distortion.top + distortion.slope * self._by_edge(distortion.counts).astype(float)
        chance = np.random.default_rng(seed_from(rng)).random(len(true))
        cost: Floats = true * (distortion.low + chance * (top - distortion.low))
        if distortion.shunned:
            cost[list(distortion.shunned)] = SHUNNED_FACTOR * true.max()
        return cost

    def improve(self, solution: Routes, method: str, turn: Iteration[Routes]) -> Routes:
        if method == "anneal":
            return annealing.anneal(self.tools, solution, turn)
        return self._reroute(solution, turn.rng)

    def tabu(self, solution: Routes, tenure: int, rng: Random) -> Routes:
        return self.tools.classic.tabu(solution, seed_from(rng), tenure)

    def neighbourhoods(self) -> Sequence[Callable[[Routes, Random], Routes]]:
        if self.layout.is_steiner_tree:
            return [partial(self._sweep_tree, kind) for kind in (0, 1)]
        return [self._reroute, *(partial(self._sweep_routes, kind) for kind in (0, 1))]

    def shake(self, solution: Routes, moves: int, rng: Random) -> Routes:
        self.tools.route_annealer.load(solution, seed_from(rng))
        return self.tools.route_annealer.shake(moves)

    def cross(self, mother: Routes, father: Routes, rng: Random) -> Routes:
        """A construction with the parents' common edges free, and a random half of the others."""
        edges, parents = np.unique(np.r_[mother.edges, father.edges], return_counts=True)
        inherited = np.random.default_rng(seed_from(rng)).random(len(edges)) < parents / 2
        return self.tools.classic.construct(seed_from(rng), edges[inherited]) or mother

    def relink(self, start: Routes, guide: Routes, walk: str, share: float) -> list[Routes]:
        if walk == "fusion":
            return [self.tools.fuse(start, guide)]
        return self.tools.classic.relink(start, guide, walk, share)

    def _by_edge(self, values: Mapping[int, float]) -> NDArray[np.float32]:
        array = np.zeros(len(self.layout.links), np.float32)
        array[np.fromiter(values, np.intp)] = np.fromiter(values.values(), np.float32)
        return array

    def _reroute(self, solution: Routes, rng: Random) -> Routes:
        return self.tools.classic.circular(solution, seed_from(rng))

    def _sweep_routes(self, kind: int, solution: Routes, rng: Random) -> Routes:
        annealer = self.tools.route_annealer
        annealer.load(solution, seed_from(rng))
        annealer.sweep(kind)
        return annealer.best()

    def _sweep_tree(self, kind: int, solution: Routes, rng: Random) -> Routes:
        annealer = self.tools.steiner_annealer
        annealing.load_steiner(self.tools, solution, rng)
        cost = np.inf
        while annealer.best_cost < cost:
            cost = annealer.best_cost
            annealer.sweep(kind)
        return trees.tree_routes(self.layout.graph, annealer.best()) or solution
