"""The network, and a solution under change."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

Path = list[int]
"""Edge numbers, from the source to the target."""


class Demand(NamedTuple):
    source: int
    target: int
    limit: int
    corridor: Mapping[int, Sequence[int]]  # the usable nodes' hops from each end; empty if all


def just_under(cost: float) -> float:
    """A gain must exceed rounding error, or a search on float costs might never end."""
    return cost * (1 - 1e-12)


def add_up(costs: Iterable[float]) -> float:
    """Left to right, as C does: the built-in `sum` rounds differently from Python 3.12 on."""
    total = 0.0
    for cost in costs:
        total += cost
    return total


@dataclass(frozen=True)
class Network:
    nodes: int
    ends: Sequence[tuple[int, int]]
    costs: Sequence[float]
    demands: Sequence[Demand]
    dense: bool  # route by trying each middle node, since no limit is above 2

    @cached_property
    def edge_to(self) -> list[dict[int, int]]:
        """For each node, the edge to each neighbour, cheapest first."""
        table: list[dict[int, int]] = [{} for _ in range(self.nodes)]
        for edge in sorted(range(len(self.costs)), key=self.costs.__getitem__):
            u, v = self.ends[edge]
            table[u][v] = table[v][u] = edge
        return table


class Routing:
    """Each demand's path, and how many paths use each edge. An edge in use is free."""

    def __init__(self, network: Network, paths: Sequence[Path] = ()) -> None:
        self.network = network
        self.uses = [0] * len(network.costs)
        self.exits: list[list[tuple[int, int]]] = [[] for _ in range(network.nodes)]
        self.paths: list[Path] = list(paths) or [[] for _ in network.demands]
        for path in self.paths:
            self.take(path)

    def price(self, edge: int) -> float:
        return 0.0 if self.uses[edge] else self.network.costs[edge]

    def take(self, path: Iterable[int]) -> float:
        """Count one more route on these edges, and return what that costs."""
        paid = 0.0
        for edge in path:
            if not self.uses[edge]:
                paid += self.network.costs[edge]
                u, v = self.network.ends[edge]
                self.exits[u].append((v, edge))
                self.exits[v].append((u, edge))
            self.uses[edge] += 1
        return paid

    def drop(self, path: Iterable[int]) -> float:
        """Count one route fewer on these edges, and return what that saves."""
        saved = 0.0
        for edge in path:
            self.uses[edge] -= 1
            if not self.uses[edge]:
                saved += self.network.costs[edge]
                u, v = self.network.ends[edge]
                for exits, gone in ((self.exits[u], (v, edge)), (self.exits[v], (u, edge))):
                    exits[exits.index(gone)] = exits[-1]
                    exits.pop()
        return saved
