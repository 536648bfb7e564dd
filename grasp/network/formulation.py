"""The integer programme: a unit of flow for each demand through a hop-layered graph.

A binary variable buys each resource of the dual ascent, and a demand's flow over a resource is at
most that variable. A flow arc is left out if every path through it has more reduced cost than the
gap between the known design and the dual bound, since no design as good could use it.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from grasp.network.bounds import Dual, Relaxation
from grasp.network.layout import Layout
from grasp.network.links import Floats, Ints
from grasp_core import trees

Index = NDArray[np.intp]


class TooLargeError(Exception):
    """The programme cannot be built in the time and memory at hand."""


@dataclass(frozen=True)
class Programme:
    """Minimise cost · x over the first len(cost) columns, which are binary; the others are flows."""

    cost: Floats
    edge: Index  # what each binary column buys
    start: Floats  # the known design, in the binary columns
    column_starts: Ints
    rows: Ints
    values: Floats
    lower: Floats  # by row
    upper: Floats


class Formulation:
    def __init__(self, layout: Layout, relaxation: Relaxation, dual: Dual) -> None:
        links = layout.links
        self.layout, self.relaxation, self.dual = layout, relaxation, dual
        # Arc 2e leads to the tail of edge e, and arc 2e + 1 to its head.
        self.origin = np.column_stack([links.head, links.tail]).ravel()
        self.end = np.column_stack([links.tail, links.head]).ravel()
        self.per_edge = 2 * max(relaxation.layers, 1) if relaxation.directed else 1

    def build(self, design: Ints, most_flows: float, deadline: float) -> Programme:
        """The programme that has every design as cheap as the one with these edges."""
        layout, tasks = self.layout, self.relaxation.tasks
        known = layout.links.cost[design].sum()
        gap = known - self.dual.bound + 1e-9 * known
        began, blocks, flows, row_count = time.monotonic(), [], 0, 0
        for done, (source, target, limit, _) in enumerate(tasks.tolist(), 1):
            blocks.append(self._block(source, target, limit, gap, row_count))
            flows, row_count = flows + len(blocks[-1][0]), row_count + len(blocks[-1][3])
            # Judge by the pace so far, so that little time is lost on a hopeless model.
            scale = len(tasks) / done if done >= 10 else 1
            if flows * scale > most_flows:
                raise TooLargeError(f"it needs about {flows * len(tasks) // done:,} variables")
            if began + (time.monotonic() - began) * scale > deadline:
                raise TooLargeError("it would take too long to build")
        entries, link_rows, resources, lower, upper = map(np.concatenate, zip(*blocks, strict=True))

        order = np.argsort(resources, kind="stable")
        bought, counts = np.unique(resources, return_counts=True)
        present = entries >= 0
        sizes = np.concatenate([[0], counts, present.sum(axis=1)])
        signs = np.broadcast_to([1.0, -1.0, 1.0], entries.shape)
        return Programme(
            layout.links.cost[bought // self.per_edge],
            bought // self.per_edge,
            np.isin(bought, self._resources_of(design)).astype(float),
            np.cumsum(sizes).astype(np.int32),
            np.concatenate([link_rows[order], entries[present]]).astype(np.int32),
            np.concatenate([np.full(len(order), -1.0), signs[present]]),
            lower,
            upper,
        )

    def _block(
        self, source: int, target: int, limit: int, gap: float, first_row: int
    ) -> tuple[Index, Index, Index, Floats, Floats]:
        """One demand's part: each flow's three rows, the linking rows' resources, row bounds."""
        arcs, hops = self._usable_arcs(source, target, limit, gap)
        nodes, step = self.layout.nodes, bool(self.relaxation.layers)
        leaves = (hops - step) * nodes + self.origin[arcs]
        enters = hops * nodes + self.end[arcs]
        arrives = self.end[arcs] == target
        states = np.unique(np.concatenate([leaves, enters[~arrives]]))
        resources, link = np.unique(self._resource(arcs, hops), return_inverse=True)
        entries = first_row + np.column_stack(
            [np.searchsorted(states, leaves), np.searchsorted(states, enters), len(states) + link]
        )
        entries[arrives, 1] = -1
        supply = (states == source).astype(float)
        return (
            entries,
            first_row + len(states) + np.arange(len(resources)),
            resources,
            np.concatenate([supply, np.full(len(resources), -np.inf)]),
            np.concatenate([supply, np.zeros(len(resources))]),
        )

    def _usable_arcs(self, source: int, target: int, limit: int, gap: float) -> tuple[Index, Index]:
        """The arcs on paths of reduced cost within the gap, each with its hop (0 if uncounted)."""
        arcs = np.flatnonzero((self.origin != target) & (self.end != source))
        origin, end = self.origin[arcs], self.end[arcs]
        hops = range(1, limit + 1) if self.relaxation.layers else range(1)
        costs = [self.dual.reduced_costs[self._resource(arcs, hop)] for hop in hops]
        before = self._distances(source, origin, end, costs, stay=False)
        after = self._distances(target, end, origin, costs[::-1], stay=True)[::-1]
        usable = [
            arcs[(to_arc[origin] + cost + from_arc[end] <= gap)]
            for to_arc, cost, from_arc in zip(before, costs, after, strict=True)
        ]
        return np.concatenate(usable), np.repeat(hops, [len(part) for part in usable])

    def _distances(
        self, node: int, origin: Ints, end: Ints, costs: list[Floats], stay: bool
    ) -> list[Floats]:
        """From the node, before each layer. With `stay`, a path may begin in any layer."""

        def spread(distance: Floats, cost: Floats, keep: bool) -> Floats:
            further = np.full_like(distance, np.inf)
            np.minimum.at(further, end, distance[origin] + cost)
            if keep:
                further[node] = 0
            return further

        found = [np.where(np.arange(self.layout.nodes) == node, 0, np.inf)]
        if self.relaxation.layers:
            for cost in costs[:-1]:
                found.append(spread(found[-1], cost, stay))
            return found
        distance = found[0]
        while ((further := spread(distance, costs[0], True)) < distance).any():
            distance = further
        return [distance]

    def _resource(self, arcs: Index, hops: Index | int) -> Index:
        _, layers, directed = self.relaxation
        if not directed:
            return arcs // 2
        return arcs * layers + hops - 1 if layers else arcs

    def _resources_of(self, design: Ints) -> Index:
        if not self.relaxation.directed:
            return design.astype(np.intp)
        graph = self.layout.graph
        tree = trees.breadth_first(graph, self.relaxation.tasks[0, :1], design)
        nodes = np.flatnonzero(tree >= 0)
        arcs = 2 * tree[nodes].astype(np.intp) + (self.layout.links.head[tree[nodes]] == nodes)
        return self._resource(arcs, trees.depths(graph, tree)[nodes].astype(np.intp))
