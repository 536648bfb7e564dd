"""Max-cut: split the nodes in two, so that the edges between the sides weigh the most.

python -m grasp.examples.max_cut FILE --time-limit 10
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache

import grasp
from grasp.examples.command import Numbers, main

Placing = tuple[int, int]
"""An element of a solution: a node and its side, 1 or -1."""

# Many flips change nothing, and tabu search crosses such plateaus where a descent would stop.
CONFIG = grasp.Config(alpha=0, local_search="tabu", tabu_tenure=100)


class Cut(set[Placing]):
    """Placed nodes, with running totals that make prices and moves quick."""

    def __init__(self, problem: MaxCut) -> None:
        self.neighbours = problem.neighbours
        self.side = [0] * len(self.neighbours)  # 0 until placed
        self.pull: list[float] = [0] * len(self.neighbours)  # weight to side 1, less that to -1

    def add(self, placing: Placing) -> None:
        super().add(placing)
        self._shift(*placing)

    def remove(self, placing: Placing) -> None:
        super().remove(placing)
        self._shift(placing[0], -placing[1])

    def _shift(self, node: int, step: int) -> None:
        self.side[node] += step
        for other, weight in self.neighbours[node]:
            self.pull[other] += step * weight


class MaxCut(grasp.Problem):
    maximize = True

    def __init__(self, nodes: int, edges: Iterable[tuple[int, int, float]]) -> None:
        """Nodes count from 0. Weights may be negative."""
        self.edges = [(u, v, weight) for u, v, weight in edges if u != v]
        self.neighbours: list[list[tuple[int, float]]] = [[] for _ in range(nodes)]
        for u, v, weight in self.edges:
            self.neighbours[u].append((v, weight))
            self.neighbours[v].append((u, weight))

    def empty(self) -> Cut:
        return Cut(self)

    def candidates(self, cut: Cut) -> list[Placing]:
        """Each node that is not placed yet, on either side."""
        waiting = (node for node, side in enumerate(cut.side) if not side)
        return [(node, side) for node in waiting for side in (1, -1)]

    def incremental_cost(self, cut: Cut, placing: Placing) -> float:
        """How much more this side cuts than the other would."""
        node, side = placing
        return -side * cut.pull[node]

    def objective(self, cut: Cut) -> float:
        return sum(weight for u, v, weight in self.edges if cut.side[u] != cut.side[v])

    def moves(self, cut: Cut) -> Iterator[grasp.Move]:
        """Flip one node to the other side."""
        return map(flip, range(len(cut.side)), cut.side, cut.pull)


@lru_cache(maxsize=100_000)  # most moves outlast a step, and making them anew costs the most
def flip(node: int, side: int, pull: float) -> grasp.Move:
    return grasp.Move(side * pull, add=[(node, -side)], remove=[(node, side)])


def read(path: str) -> MaxCut:
    """Max-cut, from Gset's format: the counts of nodes and edges, then `u v weight` for each."""
    file = Numbers(path)
    nodes, count = file.whole("a count of nodes", 0), file.whole("a count of edges", 0)

    def node() -> int:
        return file.whole("a node", 1, nodes) - 1

    edges = [(node(), node(), file.number("a weight")) for _ in range(count)]
    file.finish()
    return MaxCut(nodes, edges)


if __name__ == "__main__":
    sys.exit(main(read, CONFIG, lambda cut: sorted(node + 1 for node, side in cut if side == 1)))
