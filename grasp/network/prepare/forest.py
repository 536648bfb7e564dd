"""The paths that a set of edges offers, once it is hung from roots."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from grasp.network.model.demands import NO_LIMIT
from grasp.network.prepare.part import NOTHING
from grasp_core.arrays import Ints
from grasp_core.graph.adjacency import Graph
from grasp_core.solutions import trees
from grasp_core.solutions.routes import visits

Counts = NDArray[np.int64]


class Forest:
    """Each node that the roots reach over sorted edges hangs from its root by the fewest hops."""

    def __init__(self, nodes: int, tail: Ints, head: Ints, roots: Ints) -> None:
        self.nodes, self.tail, self.head, self.roots = nodes, tail, head, roots
        self.graph = self._graph(NOTHING, NOTHING)
        self.up, self.order = trees.hang(self.graph, roots)

    def __reduce__(self) -> tuple[type[Forest], tuple[int, Ints, Ints, Ints]]:
        return Forest, (self.nodes, self.tail, self.head, self.roots)

    def hops(self, source: Ints, target: Ints) -> Ints:
        """Between each pair, which must be in one tree."""
        depth = trees.depths(self.graph, self.up, self.order)
        return depth[source] + depth[target] - 2 * depth[self._meetings(source, target)]

    def loads(self, source: Ints, target: Ints) -> Counts:
        """By edge, how many of these pairs have it on their path."""
        ends = np.bincount(np.r_[source, target], minlength=self.nodes)
        return self.below(ends - 2 * np.bincount(self._meetings(source, target), None, self.nodes))

    def below(self, counts: NDArray[np.intp]) -> Counts:
        """By edge, the sum of the counts of the nodes that hang from it."""
        sums = trees.subtree_sums(self.graph, self.up, self.order, counts)
        by_edge, hanging = np.zeros(len(self.tail), np.int64), self.order[len(self.roots) :]
        by_edge[self.up[hanging]] = sums[hanging]
        return by_edge

    def paths(self, source: Ints, target: Ints) -> tuple[Ints, Ints]:
        """(first, nodes): pair i, whose ends differ, has the path nodes[first[i]:first[i + 1]]."""
        graph = self._graph(source, target)
        routes = trees.tree_routes(graph, self.up, self.order)
        assert routes is not None, "each pair is in one tree"
        return node_paths(graph, source, *routes.arrays())

    def _meetings(self, source: Ints, target: Ints) -> Ints:
        return trees.common_ancestors(self.graph, self.up, self.order, source, target)

    def _graph(self, source: Ints, target: Ints) -> Graph:
        limit, cost = np.full(len(source), NO_LIMIT, np.int32), np.zeros(len(self.tail))
        return Graph(
            self.nodes, self.tail, self.head, cost, source, target, limit, np.zeros(self.nodes)
        )


def node_paths(graph: Graph, source: Ints, first: Ints, edges: Ints) -> tuple[Ints, Ints]:
    """Paths of edges as (first, nodes), each with its source in front."""
    reached = visits(graph, first, edges)
    assert reached is not None, "the search holds valid routes only"
    return (first + np.arange(len(first))).astype(np.int32), np.insert(reached, first[:-1], source)
