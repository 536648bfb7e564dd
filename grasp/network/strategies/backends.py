"""The classic kernels behind one interface: compiled, or in plain Python."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from grasp.engine.selection import CandidateList
from grasp.network.prepare.part import Part
from grasp.pure import construction, descent, relinking
from grasp.pure.randomness import SplitMix
from grasp.pure.routing import Demand, Network, Path
from grasp.pure.routing import Routing as PureRouting
from grasp_core.arrays import Floats, Ints
from grasp_core.classic.construction import Builder
from grasp_core.classic.descent import descend
from grasp_core.classic.relinking import Relinker
from grasp_core.classic.selection import Selector
from grasp_core.classic.tabu import tabu
from grasp_core.paths.layered import LayeredFinder
from grasp_core.paths.routing import Routing
from grasp_core.paths.two_hop import TwoHopFinder
from grasp_core.solutions.difference import Difference
from grasp_core.solutions.routes import Routes, pack

BLIND = CandidateList()
NO_EDGES: Ints = np.empty(0, np.int32)


class Backend(Protocol):
    def construct(
        self,
        seed: int,
        free: Ints = NO_EDGES,
        rule: CandidateList = BLIND,
        intensity: NDArray[np.float32] | None = None,
        pauses: Sequence[int] = (),
    ) -> Routes | None: ...

    def circular(self, routes: Routes, seed: int) -> Routes: ...

    def tabu(self, routes: Routes, seed: int, tenure: int) -> Routes: ...

    def relink(self, start: Routes, guide: Routes, walk: str, share: float) -> list[Routes]: ...


class CompiledBackend:
    """`cost`, if given, replaces the instance's costs."""

    def __init__(self, layout: Part, alarm: bytearray, cost: Floats | None = None) -> None:
        graph = layout.graph if cost is None else layout.priced(cost)
        finder = TwoHopFinder(graph) if graph.dense else LayeredFinder(graph, layout.corridors)
        self.routing = Routing(finder, alarm)
        self.difference = Difference(graph)
        self.builder, self.relinker = Builder(self.routing), Relinker(self.difference, alarm)
        self.demands = graph.demands

    def construct(
        self,
        seed: int,
        free: Ints = NO_EDGES,
        rule: CandidateList = BLIND,
        intensity: NDArray[np.float32] | None = None,
        pauses: Sequence[int] = (),
    ) -> Routes | None:
        selector = None
        if not rule.is_blind:
            totals = rule.rank_totals(self.demands)
            selector = Selector(self.demands, rule.alpha, rule.size, totals, rule.greed)
        complete = self.builder.build(seed, free, selector, intensity, pauses)
        return self.routing.freeze() if complete else None

    def circular(self, routes: Routes, seed: int) -> Routes:
        self.routing.load(routes)
        descend(self.routing, seed)
        return self.routing.freeze()

    def tabu(self, routes: Routes, seed: int, tenure: int) -> Routes:
        self.routing.load(routes)
        return tabu(self.routing, seed, tenure)

    def relink(self, start: Routes, guide: Routes, walk: str, share: float) -> list[Routes]:
        return self.relinker.relink(start, guide, walk, share)


class PureBackend:
    """`cost`, if given, replaces the instance's costs."""

    def __init__(self, layout: Part, alarm: bytearray, cost: Floats | None = None) -> None:
        links, demands = layout.links, layout.demands
        self.graph, self.alarm = layout.graph, alarm
        limits = np.minimum(demands.limit, layout.nodes)
        rows = zip(demands.source.tolist(), demands.target.tolist(), limits.tolist(), strict=True)
        self.network = Network(
            layout.nodes,
            list(zip(links.tail.tolist(), links.head.tolist(), strict=True)),
            (links.cost if cost is None else cost).tolist(),
            [Demand(s, t, k, layout.corridors.hops(d)) for d, (s, t, k) in enumerate(rows)],
            layout.graph.dense,
        )

    def construct(
        self,
        seed: int,
        free: Ints = NO_EDGES,
        rule: CandidateList = BLIND,
        intensity: NDArray[np.float32] | None = None,
        pauses: Sequence[int] = (),
    ) -> Routes | None:
        listed = None if intensity is None else intensity.tolist()
        paths = construction.construct(
            self.network, SplitMix(seed), self.alarm, free.tolist(), rule, listed, pauses
        )
        return None if paths is None else self._pack(paths)

    def circular(self, routes: Routes, seed: int) -> Routes:
        routing = PureRouting(self.network, _paths(routes))
        descent.circular(routing, list(range(len(routing.paths))), SplitMix(seed), self.alarm)
        return self._pack(routing.paths)

    def tabu(self, routes: Routes, seed: int, tenure: int) -> Routes:
        routing = PureRouting(self.network, _paths(routes))
        return self._pack(descent.tabu(routing, tenure, SplitMix(seed), self.alarm))

    def relink(self, start: Routes, guide: Routes, walk: str, share: float) -> list[Routes]:
        ends = _paths(start), _paths(guide)
        found = relinking.relink(self.network.costs, *ends, walk, share, self.alarm)
        return [self._pack(paths) for paths in found]

    def _pack(self, paths: list[Path]) -> Routes:
        first = np.array([0, *accumulate(map(len, paths))], np.int32)
        return pack(self.graph, first, np.fromiter(chain.from_iterable(paths), np.int32))


def _paths(routes: Routes) -> list[Path]:
    first, edges = (array.tolist() for array in routes.arrays())
    return [edges[start:stop] for start, stop in pairwise(first)]


BACKENDS: dict[str, type[CompiledBackend | PureBackend]] = {
    "compiled": CompiledBackend,
    "pure": PureBackend,
}
