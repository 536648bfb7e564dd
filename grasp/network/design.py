"""An answer, in the user's own labels."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple

from grasp.errors import InputError, require

Pair = tuple[Hashable, Hashable]


@dataclass(frozen=True, repr=False)
class Design:
    """The links to have, and a path over them for each demand.

    Attributes:
        edges: (u, v, cost) for each link. Links that were built already cost 0.
        routes: The nodes of each demand's path, keyed by (source, target).
        built: The links of `edges` that existed already.
        coordinates: (x, y) of the nodes whose place is known.
        geographic: Whether x and y are longitude and latitude.
    """

    edges: list[tuple[Hashable, Hashable, float]]
    routes: dict[Pair, list[Hashable]]
    built: list[Pair] = field(default_factory=list)
    coordinates: dict[Hashable, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False

    @property
    def cost(self) -> float:
        return total_cost(cost for _, _, cost in self.edges)

    def to_networkx(self) -> Any:
        """A `networkx.Graph` of the design.

        Each edge has `cost`, `load` (the routes that use it) and `built`. Each node whose place is
        known has `pos`, its (x, y).
        """
        graph = require("networkx", "graph").Graph(cost=self.cost, geographic=self.geographic)
        for node in nodes_of(self):
            if node is None:
                raise InputError("networkx does not allow None as a node")
            graph.add_node(node)
            if node in self.coordinates:
                graph.nodes[node]["pos"] = self.coordinates[node]
        for link in links_of(self):
            graph.add_edge(link.u, link.v, cost=link.cost, load=link.load, built=link.built)
        return graph

    def __repr__(self) -> str:
        return f"<Design: cost {self.cost}, {len(self.edges)} links, {len(self.routes)} routes>"


class DesignLink(NamedTuple):
    """A link of a design. `load` counts the routes that use it."""

    u: Hashable
    v: Hashable
    cost: float
    load: int
    built: bool


def links_of(design: Design) -> list[DesignLink]:
    steps = Counter(chain.from_iterable(map(pairwise, design.routes.values())))
    built = set(map(frozenset, design.built))
    return [
        DesignLink(u, v, cost, steps[u, v] + steps[v, u], frozenset((u, v)) in built)
        for u, v, cost in design.edges
    ]


def nodes_of(design: Design) -> list[Hashable]:
    """The nodes that a link or a route touches, in order of appearance."""
    ends = (edge[:2] for edge in design.edges)
    return list(dict.fromkeys(chain(*ends, *design.routes.values())))


def total_cost(costs: Iterable[float]) -> float:
    """An exact sum of whole costs, or a correctly rounded one of fractional costs."""
    listed = list(costs)
    return sum(listed) if all(isinstance(cost, int) for cost in listed) else math.fsum(listed)
