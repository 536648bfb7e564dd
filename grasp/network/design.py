"""An answer, in the user's own labels."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field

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
        costs = [cost for _, _, cost in self.edges]
        return sum(costs) if all(isinstance(cost, int) for cost in costs) else math.fsum(costs)

    def __repr__(self) -> str:
        return f"<Design: cost {self.cost}, {len(self.edges)} links, {len(self.routes)} routes>"
