"""The general strategy: a path for each demand, annealed by ruin and recreate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from random import Random
from typing import ClassVar

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY, Iteration, Recipe
from grasp.network.prepare.part import NONE, NOTHING, Part
from grasp.network.strategies import regions
from grasp.network.strategies.backends import BACKENDS, Backend, CompiledBackend
from grasp.network.strategies.cooling import Effort, Heat, Pace
from grasp.network.strategies.strategy import Strategy, best_of, seed_from
from grasp_core.arrays import Floats, Ints
from grasp_core.mesh.ruin import RouteAnnealer
from grasp_core.solutions import trees
from grasp_core.solutions.fusion import Fuser
from grasp_core.solutions.routes import Routes, pack

FIRST_SNAPSHOT = 0.35  # of a run; hotter solutions have little to give
WORK_PER_SNAPSHOT_STEP = 1500  # between snapshots, for each step of a route
SHARED_DEMANDS = 4000  # from here on workers share one design; below, their variety is worth more


class Mesh(Strategy[Routes]):
    """For demands with no structure to exploit. The other strategies on routes add to it."""

    pace: ClassVar[Pace] = Pace(first_work=20_000, full_work=2_000_000)
    heat: ClassVar[Heat] = Heat(coolest=0.15, hottest=0.8, end=0.07)

    def __init__(self, part: Part, config: Config, backend: str, alarm: bytearray) -> None:
        super().__init__(part, config, backend, alarm)
        self.classic = self.new_backend()

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        return [GREEDY]

    def new_backend(self, cost: Floats | None = None) -> Backend:
        return BACKENDS[self.backend](self.part, self.alarm, cost)

    @cached_property
    def compiled(self) -> CompiledBackend:
        if isinstance(self.classic, CompiledBackend):
            return self.classic
        return CompiledBackend(self.part, self.alarm)

    @cached_property
    def annealer(self) -> RouteAnnealer:
        return RouteAnnealer(self.compiled.trial)

    @cached_property
    def fuser(self) -> Fuser:
        return Fuser(self.compiled.difference, self.alarm)

    @cached_property
    def positions(self) -> Floats:
        return regions.sweep_positions(self.part)

    def is_shared(self, iteration: Iteration[Routes]) -> bool:
        """Whether the design is so large, and so local, that each worker takes one side of it."""
        part = self.part
        is_large = part.demands >= SHARED_DEMANDS and len(part.cost) < 20 * part.nodes
        return is_large and iteration.workers > 1 and part.budget == np.inf

    def inherit(self, elite: Sequence[Routes], iteration: Iteration[Routes]) -> Routes | None:
        if elite and self.reheats and self.is_shared(iteration):
            return self.fuse(elite[0], elite[1 : iteration.workers], iteration)
        return super().inherit(elite, iteration)

    def construct(self, recipe: Recipe, iteration: Iteration[Routes]) -> Routes | None:
        """The classic construction. A strategy with other starts sees to those first."""
        count, rng, backend = self.part.demands, iteration.rng, self.classic
        pauses = sorted({round(share * count) for share in recipe.pauses} - {0, count})
        if recipe.distortion:
            backend = self.new_backend(self.distorted(recipe.distortion, rng))
        intensity = self.by_edge(recipe.intensity) if recipe.intensity else None
        routes = backend.construct(seed_from(rng), NOTHING, recipe.candidates, intensity, pauses)
        return pack(self.part.graph, *routes.arrays()) if routes and recipe.distortion else routes

    def over(self, edges: Ints, root: int = NONE) -> Routes | None:
        return self.compiled.construct(0, edges)

    def along(self, edges: Ints, rng: Random) -> Routes | None:
        """Routes over these edges, and others where they do not serve; None if aborted."""
        return self.classic.construct(seed_from(rng), edges)

    def along_tree(self, edges: Ints, root: int, rng: Random) -> Routes | None:
        """The same for the edges of a tree, which is quicker if it serves every demand."""
        graph, part = self.part.graph, self.part
        if not graph.dense and not part.rules_in_force:
            hung = trees.hang(graph, np.array([root], np.int32), edges)
            return trees.tree_routes(graph, *hung) or self.along(edges, rng)
        return self.along(edges, rng)

    def improve(self, solution: Routes, method: str, iteration: Iteration[Routes]) -> Routes:
        if method != "anneal":
            return self.reroute(solution, iteration.rng)
        if not solution.cost or self.alarm[0]:
            return solution
        return self.anneal(solution, self.effort(iteration), iteration)

    def anneal(self, solution: Routes, effort: Effort, iteration: Iteration[Routes]) -> Routes:
        return self.ruin_and_recreate(solution, self.heat, effort, iteration)

    def ruin_and_recreate(
        self, routes: Routes, heat: Heat, effort: Effort, iteration: Iteration[Routes]
    ) -> Routes:
        """Cool, and fuse snapshots into the result.

        A large design is never at its best everywhere at once; fusion keeps each part's good
        moments. It also means that a stop at any time loses little.
        """
        annealer, typical, focus = self.annealer, self.typical(routes.edges), None
        if self.is_shared(iteration) and not routes.violation:
            ends = np.repeat(self.part.target, self.part.paths)
            own = np.flatnonzero(regions.is_own(self.positions, ends, iteration)).astype(np.int32)
            focus, effort = own if len(own) else None, effort.share(1 / iteration.workers)
        annealer.load(routes, seed_from(iteration.rng), typical, focus)

        def with_snapshot(snapshot: Routes) -> Routes:
            fused = self.mix(snapshot, routes)
            if focus is not None and (leader := iteration.leader()):
                fused = self.mix(fused, leader)
            iteration.report(fused)
            return fused

        interval, due = WORK_PER_SNAPSHOT_STEP * routes.arrays()[1].size, 0
        for step in self.cooling.slices(heat, typical, effort, iteration):
            annealer.run(step.temperature, step.work, step.is_strict)
            due -= step.work
            if step.progress >= 1 or (step.progress >= FIRST_SNAPSHOT and due <= 0):
                routes, due = with_snapshot(self.compiled.routing.freeze()), interval
        return self.mix(annealer.best(), routes)

    def mix(self, left: Routes, right: Routes) -> Routes:
        """A mixture that is no worse than either, rounding error and all."""
        return best_of(self.fuser.fuse(left, right), left, right)

    def fuse(
        self, solution: Routes, partners: Sequence[Routes], iteration: Iteration[Routes]
    ) -> Routes:
        for partner in partners:
            solution = self.mix(solution, partner)
        return solution

    def relink(self, start: Routes, guide: Routes, walk: str, share: float) -> list[Routes]:
        return self.classic.relink(start, guide, walk, share)

    def tabu(self, solution: Routes, tenure: int, rng: Random) -> Routes:
        return self.classic.tabu(solution, seed_from(rng), tenure)

    def reroute(self, solution: Routes, rng: Random) -> Routes:
        return self.classic.circular(solution, seed_from(rng))

    def neighbourhoods(self) -> Sequence[Callable[[Routes, Random], Routes]]:
        passes = RouteAnnealer.close_each_edge, RouteAnnealer.clear_each_node
        return [self.reroute, *(partial(self._descend, each) for each in passes)]

    def shake(self, solution: Routes, moves: int, rng: Random) -> Routes:
        self.annealer.load(solution, seed_from(rng), self.typical(solution.edges))
        return self.annealer.shake(moves)

    def cross(self, mother: Routes, father: Routes, rng: Random) -> Routes:
        return self.along(self.inherited_edges(mother, father, rng), rng) or mother

    def _descend(
        self, each: Callable[[RouteAnnealer], None], solution: Routes, rng: Random
    ) -> Routes:
        self.annealer.load(solution, seed_from(rng), self.typical(solution.edges))
        each(self.annealer)
        return self.annealer.best()
