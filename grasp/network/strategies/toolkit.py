"""One worker's kernels. Each is made when first needed, since some are large."""

from __future__ import annotations

from functools import cached_property
from operator import attrgetter
from random import Random

from grasp.network.prepare.part import Part
from grasp.network.strategies.backends import BACKENDS, Backend, CompiledBackend
from grasp_core.arrays import Ints
from grasp_core.mesh.ruin import RouteAnnealer
from grasp_core.mesh.weighting import Weighting
from grasp_core.solutions import trees
from grasp_core.solutions.fusion import Fuser
from grasp_core.solutions.routes import Routes
from grasp_core.tree.levels import LevelAnnealer
from grasp_core.tree.steiner import SteinerAnnealer


def seed_from(rng: Random) -> int:
    return rng.getrandbits(64)


class Toolkit:
    def __init__(self, layout: Part, backend: str, alarm: bytearray) -> None:
        self.layout, self.backend, self.alarm = layout, BACKENDS[backend], alarm
        self.classic: Backend = self.backend(layout, alarm)
        self.seconds_per_work = 1.4e-9  # as last measured; only a search paced by the clock asks

    @cached_property
    def compiled(self) -> CompiledBackend:
        if isinstance(self.classic, CompiledBackend):
            return self.classic
        return CompiledBackend(self.layout, self.alarm)

    @cached_property
    def fuser(self) -> Fuser:
        return Fuser(self.compiled.difference, self.alarm)

    @cached_property
    def route_annealer(self) -> RouteAnnealer:
        return RouteAnnealer(self.compiled.routing)

    @cached_property
    def level_annealer(self) -> LevelAnnealer:
        return LevelAnnealer(self.layout.with_arcs(), self.alarm)

    @cached_property
    def steiner_annealer(self) -> SteinerAnnealer:
        return SteinerAnnealer(self.layout.with_arcs(), self.alarm)

    @cached_property
    def weighting(self) -> Weighting:
        return Weighting(self.layout.graph, self.alarm)

    def fuse(self, left: Routes, right: Routes) -> Routes:
        """A mixture that costs no more than either, rounding error and all."""
        return min(self.fuser.fuse(left, right), left, right, key=attrgetter("cost"))

    def along(self, tree: Ints, rng: Random) -> Routes | None:
        """Routes on the tree, with further edges where it does not serve; None if aborted."""
        routes = trees.tree_routes(self.layout.graph, tree)
        return routes or self.classic.construct(seed_from(rng), tree[tree >= 0])
