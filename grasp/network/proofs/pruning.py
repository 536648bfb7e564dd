"""The arcs that each demand's flow may use: as few as will still hold an optimal design."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grasp.network.prepare.part import Part
from grasp.network.proofs.bounds import Dual, Relaxation
from grasp_core.arrays import Floats, Ints

Index = NDArray[np.intp]
SLACK = 1e-9  # for rounding error, always on the side of keeping an arc
LEAST_SHRINKING = 0.02  # of the arcs in one pass, for another to be worth its time


class TooLargeError(Exception):
    """The programme cannot be built in the time and memory at hand."""


class Flow(NamedTuple):
    """One demand's arcs, in the order of their hops, which are all 0 if hops are not counted."""

    source: int
    target: int
    arcs: Index
    hops: Index

    def only(self, kept: NDArray[np.bool_]) -> Flow:
        return self._replace(arcs=self.arcs[kept], hops=self.hops[kept])


class Pruner:
    def __init__(self, part: Part, relaxation: Relaxation) -> None:
        self.part, self.relaxation = part, relaxation
        # Arc 2e leads to the tail of edge e, and arc 2e + 1 to its head.
        self.origin = np.column_stack([part.head, part.tail]).ravel()
        self.end = np.column_stack([part.tail, part.head]).ravel()

    def flows(self, design: Ints, dual: Dual, most_arcs: float, deadline: float) -> list[Flow]:
        """The flows, which still hold the design with these edges."""
        tasks, cost = self.relaxation.tasks, self.part.cost
        gap = (1 + SLACK) * cost[design].sum() - dual.bound
        began, flows, size = time.monotonic(), [], 0
        for done, (source, target, limit, _) in enumerate(tasks.tolist(), 1):
            flow = self._whole(source, target, limit)
            # No design as good as the known one has a path with more reduced cost than the gap.
            flows.append(
                flow.only(self._through(flow, dual.reduced_costs[self.resources(flow)]) <= gap)
            )
            size += len(flows[-1].arcs)
            # Judge by the pace so far, so that little time is lost on a hopeless model.
            scale = len(tasks) / done if done >= 10 else 1
            if size * scale > most_arcs:
                raise TooLargeError(f"it needs about {size * len(tasks) // done:,} variables")
            if began + (time.monotonic() - began) * scale > deadline:
                raise TooLargeError("it would take too long to build")
        return flows if self.relaxation.directed else self._undominated(flows, design, deadline)

    def resources(self, flow: Flow) -> Index:
        """What the flow must buy for each of its arcs."""
        _, layers, directed = self.relaxation
        if not directed:
            return flow.arcs // 2
        return flow.arcs * layers + flow.hops - 1 if layers else flow.arcs

    def _undominated(self, flows: list[Flow], design: Ints, deadline: float) -> list[Flow]:
        """Drops the paths that cost a demand more than going alone, however others might share.

        No other demand pays more for an edge than its own cheapest path costs. If a demand's path
        still costs it as much as its cheapest one, then selling the unpaid edges and sending their
        users alone loses nothing. So some optimal design has no such path.
        """
        cost = self.part.cost
        is_new = np.ones(len(cost))
        is_new[design] = 0
        alone, protected = [], []
        for flow in flows:
            through = self._through(flow, cost[flow.arcs // 2])
            alone.append(through.min())
            in_design = self._through(flow, is_new[flow.arcs // 2]) == 0
            protected.append(in_design | (through <= (1 + SLACK) * alone[-1]))
        # Sums of whole numbers are exact, so there a tie can go too.
        is_exact = self.part.integral and sum(alone) < 2**53
        margin = -0.5 if is_exact else SLACK * sum(alone)

        before = np.inf
        while (size := sum(len(flow.arcs) for flow in flows)) < (1 - LEAST_SHRINKING) * before:
            before, unpaid = size, cost.copy()
            for flow, price in zip(flows, alone, strict=True):
                unpaid[flow.arcs // 2] -= price
            for i, (flow, price) in enumerate(zip(flows, alone, strict=True)):
                if time.monotonic() > deadline:
                    return flows
                own = np.maximum(unpaid[flow.arcs // 2] + price, 0)
                kept = protected[i] | (self._through(flow, own) <= price + margin)
                flows[i], protected[i] = flow.only(kept), protected[i][kept]
        return flows

    def _whole(self, source: int, target: int, limit: int) -> Flow:
        arcs = np.flatnonzero((self.origin != target) & (self.end != source))
        if not self.relaxation.layers:
            return Flow(source, target, arcs, np.zeros_like(arcs))
        layers = [arcs[self.origin[arcs] == source], *[arcs] * (limit - 1)]
        layers[-1] = layers[-1][self.end[layers[-1]] == target]
        hops = np.repeat(np.arange(1, limit + 1), [len(layer) for layer in layers])
        return Flow(source, target, np.concatenate(layers), hops)

    def _through(self, flow: Flow, cost: Floats) -> Floats:
        """For each arc, the cost of the flow's cheapest path through it."""
        starts = np.flatnonzero(np.diff(flow.hops, prepend=-1)).tolist()
        layers = [slice(a, b) for a, b in zip(starts, [*starts[1:], None], strict=True)]
        origin, end = self.origin[flow.arcs], self.end[flow.arcs]
        before = self._distances(flow.source, origin, end, cost, layers, stay=False)
        after = self._distances(flow.target, end, origin, cost, layers[::-1], stay=True)
        return before + cost + after

    def _distances(
        self, node: int, origin: Ints, end: Ints, cost: Floats, layers: list[slice], stay: bool
    ) -> Floats:
        """For each arc, the distance from the node to its origin, over the layers before its own.

        With `stay`, a path may begin in any layer.
        """
        start = np.where(np.arange(self.part.nodes) == node, 0, np.inf)
        stay = stay or not self.relaxation.layers

        def spread(distance: Floats, layer: slice) -> Floats:
            further = start.copy() if stay else np.full_like(start, np.inf)
            np.minimum.at(further, end[layer], distance[origin[layer]] + cost[layer])
            return further

        distance, found = start, np.empty(len(cost))
        for layer in layers:
            further = spread(distance, layer)
            while not self.relaxation.layers and (further < distance).any():
                distance, further = further, spread(further, layer)
            found[layer], distance = distance[origin[layer]], further
        return found
