"""The strategy for routes under a planner's rules. The annealer is the usual one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import ClassVar

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY, Iteration, Recipe
from grasp.network.prepare.part import NONE, NOTHING, Part
from grasp.network.strategies.backends import CompiledBackend
from grasp.network.strategies.cooling import Effort, Heat, Pace
from grasp.network.strategies.hubs import Hubs, draw_rank
from grasp.network.strategies.rooted import RootedTree
from grasp.network.strategies.strategy import best_of, numpy_rng, seed_from
from grasp_core.arrays import Floats, Ints
from grasp_core.mesh import stars
from grasp_core.solutions.routes import Routes, pack

MOST_EAGERNESS = 8  # times its prize, that a demand may pay in a construction
MOST_RING_SITES = 1500
RELIEF_ROUNDS, RELIEF_WORK, RELIEF_HEAT = 4, 1_000_000, 0.5  # the work is for each route
RELIEF_SHARE = 0.03  # of the routes: if more are at overfull sites, the annealer meets them anyway


class RuledMesh(Hubs):
    """For any rules, where the best design need not be a tree."""

    pace: ClassVar[Pace] = Pace(first_work=40_000, full_work=500_000)
    heat: ClassVar[Heat] = Heat(coolest=0.5, hottest=1.5, end=0.12)

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        sites = len(part.terminals)
        if part.virtual_root != NONE or 8 * len(part.cost) < sites**2:
            return [GREEDY]
        has_spares, hops = part.paths.max() > 1, np.median(part.limits)
        ring = ["ring"] if has_spares and hops > sites / 2 and sites <= MOST_RING_SITES else []
        tree = ["tree"] if not has_spares and hops > 2 and part.ports is None else []
        return [*ring, *tree, GREEDY, "star"]

    def construct(self, recipe: Recipe, iteration: Iteration[Routes]) -> Routes | None:
        rng = iteration.rng
        match iteration.start:
            case "star":
                return self.along(self.stars(iteration), rng)
            case "ring":
                return self.along(self.ring(rng), rng)
            case "tree":
                return self.shallow_tree(iteration)
        backend, eagerness = self.compiled, MOST_EAGERNESS ** rng.random()
        if recipe.distortion:
            backend = CompiledBackend(self.part, self.alarm, self.distorted(recipe.distortion, rng))
        return self.built(backend, NOTHING, eagerness, rng)

    def along(self, edges: Ints, rng: Random) -> Routes | None:
        return self.built(self.compiled, edges, 1, rng)

    def over(self, edges: Ints, root: int = NONE) -> Routes | None:
        part = self.part
        if root != NONE and part.virtual_root != NONE:
            joins = np.flatnonzero((part.tail == root) & (part.head == part.virtual_root))
            edges = np.union1d(edges, joins).astype(np.int32)
        return self.along(edges, Random(0))

    def built(
        self, backend: CompiledBackend, free: Ints, eagerness: float, rng: Random
    ) -> Routes | None:
        """The required demands in random order, then those optional ones that pay together."""
        part = self.part
        order = numpy_rng(rng).permutation(part.demands)
        order = order[np.argsort(part.is_optional[order], kind="stable")]
        fallback = None if part.fallback is None else pack(part.graph, *part.fallback)
        eagerness = np.inf if part.budget < np.inf else eagerness
        if not backend.trial.build(seed_from(rng), part.leads[order], free, eagerness, fallback):
            return None
        return self.pruned(self.relieved(pack(part.graph, *backend.routing.freeze().arrays()), rng))

    def relieved(self, routes: Routes, rng: Random) -> Routes:
        """With a few overfull sites annealed alone, which moves all over would seldom touch."""
        part, annealer = self.part, self.annealer
        for _ in range(RELIEF_ROUNDS if part.ports is not None else 0):
            focus = routes_at_overfull_sites(part, routes) if routes.violation else NOTHING
            if not 0 < len(focus) < RELIEF_SHARE * part.demands or self.alarm[0]:
                break
            typical = self.typical(routes.edges)
            annealer.load(routes, seed_from(rng), typical, focus)
            annealer.run(RELIEF_HEAT * typical, RELIEF_WORK * len(focus), True)
            routes = best_of(routes, self.compiled.routing.freeze(), annealer.best())
        return routes

    def pruned(self, routes: Routes) -> Routes:
        """Without the set of optional demands whose leaving saves most, which fusion finds."""
        part = self.part
        if not part.is_optional.any() or part.budget < np.inf:
            return routes
        first, edges = routes.arrays()
        is_required = np.repeat(~part.is_optional, part.paths)
        lengths = np.diff(first)
        first = np.r_[0, np.cumsum(lengths * is_required)].astype(np.int32)
        return self.mix(routes, pack(part.graph, first, edges[np.repeat(is_required, lengths)]))

    def anneal(self, solution: Routes, effort: Effort, iteration: Iteration[Routes]) -> Routes:
        return self.pruned(super().anneal(solution, effort, iteration))

    def mix(self, left: Routes, right: Routes) -> Routes:
        weight = self.annealer.prize_weight
        return best_of(self.fuser.fuse(left, right, weight), left, right)

    def neighbourhoods(self) -> Sequence[Callable[[Routes, Random], Routes]]:
        return super().neighbourhoods()[1:]

    def stars(self, iteration: Iteration[Routes]) -> Ints:
        """The spokes of one hub for each path, which give every pair disjoint paths of two hops."""
        ranked, hubs = self.centres[0].tolist(), []
        for _ in range(min(self.part.paths.max(), len(ranked))):
            hubs.append(
                ranked.pop(draw_rank(len(ranked), iteration.rng) * (iteration.maturity > 0))
            )
        spokes = np.concatenate(
            [stars.spokes(self.part.graph, hub)[self.part.terminals] for hub in hubs]
        )
        return np.unique(spokes[spokes >= 0])

    def ring(self, rng: Random) -> Ints:
        """The edges of a short tour of the terminals, which gives every pair two paths."""
        part, sites = self.part, self.part.terminals
        edges = np.array([stars.spokes(part.graph, site)[sites] for site in sites])
        cost = np.where(edges < 0, 3 * part.cost.max(), part.cost[edges])
        tour = _two_opt(cost, numpy_rng(rng).permutation(len(sites)), self.alarm)
        ring: Ints = edges[tour, np.roll(tour, 1)]
        return np.unique(ring[ring >= 0])


class RuledTree(RootedTree, RuledMesh):
    """For a tree of limited depth under any rules, from a root or from gateways."""

    pace: ClassVar[Pace] = Pace(first_work=20_000, full_work=2_000_000)

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        return [GREEDY]

    def anneal(self, solution: Routes, effort: Effort, iteration: Iteration[Routes]) -> Routes:
        return self.pruned(super().anneal(solution, effort, iteration))

    def reshaped(self, edges: Ints, effort: Effort, iteration: Iteration[Routes]) -> Ints:
        return self.regrafted(self.part, edges, effort, iteration)


def routes_at_overfull_sites(part: Part, routes: Routes) -> Ints:
    assert part.ports is not None
    is_over = part.ports_taken(routes.edges) > part.ports.free
    first, steps = routes.arrays()
    places = np.flatnonzero(is_over[part.tail[steps]] | is_over[part.head[steps]])
    return np.unique(np.searchsorted(first, places, "right") - 1).astype(np.int32)


def _two_opt(cost: Floats, tour: np.ndarray, alarm: bytearray) -> np.ndarray:
    """Reverse stretches of the tour for as long as that shortens it."""
    idle = 0
    while idle < len(tour) > 3 and not alarm[0]:
        tour = np.roll(tour, 1)
        ends, after = tour[2:-1], tour[3:]
        old = cost[tour[0], tour[1]] + cost[ends, after]
        gains = old * (1 - 1e-9) - cost[tour[0], ends] - cost[tour[1], after]
        best, idle = int(gains.argmax()), idle + 1
        if gains[best] > 0:
            tour[1 : best + 3], idle = tour[best + 2 : 0 : -1].copy(), 0
    return tour
