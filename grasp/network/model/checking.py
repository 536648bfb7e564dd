"""Checking a design against its instance, with none of the code that searches for designs."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from itertools import pairwise

from grasp.network.model.demands import NO_LIMIT
from grasp.network.model.design import Design, nodes_of, total_cost
from grasp.network.model.links import Links
from grasp.network.model.network import Network

TOLERANCE = 1e-9
"""Fractional costs may differ by this share, for the rounding of sums and of other programs."""

Ends = frozenset[Hashable]


def faults(network: Network, design: Design, claimed_cost: float | None = None) -> list[str]:
    """Everything that keeps a design from being a true answer; empty if it is one."""
    links = network.links
    named = [*nodes_of(design), *(end for pair in [*design.routes, *design.built] for end in pair)]
    numbers = {label: links.nodes.find(label) for label in named}
    unknown = [f"unknown node {label!r}" for label, number in numbers.items() if number is None]
    checker = _Checker(links, design, numbers)
    return [
        *unknown,
        *checker.link_faults(claimed_cost),
        *checker.built_faults(),
        *checker.route_faults(network),
    ]


class _Checker:
    def __init__(self, links: Links, design: Design, numbers: dict[Hashable, int | None]) -> None:
        self.links, self.design = links, design
        # An unknown node is reported once; after that it stands for itself, with a negative number.
        self.numbers = {
            label: -1 - place if number is None else number
            for place, (label, number) in enumerate(numbers.items())
        }
        self.chosen = {self.ends(u, v) for u, v, _ in design.edges}

    def ends(self, u: Hashable, v: Hashable) -> Ends:
        return frozenset((self.numbers[u], self.numbers[v]))

    def link_faults(self, claimed_cost: float | None) -> Iterator[str]:
        edges = self.design.edges
        first, second = ([self.numbers[edge[end]] for edge in edges] for end in (0, 1))
        costs: dict[Ends, float] = {}
        for (u, v, stated), link in zip(edges, self.links.find(first, second), strict=True):
            name = f"the link {u!r} to {v!r}"
            if self.ends(u, v) in costs:
                yield f"{name} is listed twice"
                continue
            costs[self.ends(u, v)] = cost = stated if link < 0 else self.cost_of(link)
            if link < 0:
                yield f"{name} is not in the instance"
            elif not self.agree(stated, cost):
                yield f"{name} costs {cost}, not {stated}"
        total = total_cost(costs.values())
        if claimed_cost is not None and not self.agree(claimed_cost, total):
            yield f"the links cost {total} in all, not {claimed_cost}"

    def built_faults(self) -> Iterator[str]:
        built = set()
        labels = self.links.nodes.labels
        for link in self.links.built:
            tail, head = int(self.links.tail[link]), int(self.links.head[link])
            built.add(frozenset((tail, head)))
            if frozenset((tail, head)) not in self.chosen:
                yield f"the built link {labels[tail]!r} to {labels[head]!r} is missing"
        for u, v in self.design.built:
            if self.ends(u, v) not in built:
                yield f"the link {u!r} to {v!r} is marked as built, but is not"

    def route_faults(self, network: Network) -> Iterator[str]:
        demands, labels = network.demands.spelt_out(), self.links.nodes.labels
        pairs = list(zip(demands.source.tolist(), demands.target.tolist(), strict=True))
        limits = dict(zip(map(frozenset, pairs), demands.limit.tolist(), strict=True))
        routed = set()
        for (source, target), path in self.design.routes.items():
            name, ends = f"the route from {source!r} to {target!r}", self.ends(source, target)
            routed.add(ends)
            if not path:
                yield f"{name} is empty"
                continue
            start, end = self.numbers[path[0]], self.numbers[path[-1]]
            if (start, end) != (self.numbers[source], self.numbers[target]):
                yield f"{name} runs from {path[0]!r} to {path[-1]!r}"
            for u, v in pairwise(path):
                if self.ends(u, v) not in self.chosen:
                    yield f"{name} uses the link {u!r} to {v!r}, which is not in the design"
            if len(path) - 1 > limits.get(ends, NO_LIMIT):
                yield f"{name} has {len(path) - 1} hops, but the limit is {limits[ends]}"
        for s, t in pairs:
            if frozenset((s, t)) not in routed:
                yield f"the demand from {labels[s]!r} to {labels[t]!r} has no route"

    def cost_of(self, link: int) -> float:
        cost = float(self.links.cost[link])
        return int(cost) if self.links.integral else cost

    def agree(self, stated: float, true: float) -> bool:
        if self.links.integral:
            # A total beyond 2**53 that was kept as a float is as right as it can be.
            return stated == (float(true) if isinstance(stated, float) else true)
        return math.isclose(stated, true, rel_tol=TOLERANCE)
