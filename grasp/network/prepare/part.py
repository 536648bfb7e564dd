"""A piece of a network as the kernels see it."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grasp.network.model.demands import NO_LIMIT, REQUIRED
from grasp.network.model.links import are_whole
from grasp_core.arrays import Floats, Ints, Mask
from grasp_core.graph.adjacency import Graph
from grasp_core.graph.connectivity import components
from grasp_core.graph.reach import Corridors
from grasp_core.graph.rules import Rules

NONE = -1
NOTHING: Ints = np.empty(0, np.int32)
_INDEXING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Ports:
    """Limits on links.

    Attributes:
        free: By node, how many may be added to the built ones; the node count if there is no limit.
        ends: By edge, 1 if it takes a port at its tail, plus 2 if at its head.
        is_leaf: By node, whether its limit is 1, so that no path can pass through it.
    """

    free: Ints
    ends: NDArray[np.uint8]
    is_leaf: Mask


@dataclass(frozen=True, eq=False)
class Part:
    """Numbered nodes, edges and demands that can be solved on their own. Workers share it.

    Edges are distinct and sorted by (tail, head), with tail < head. Demands have the columns of
    `Demands`. Gateways hang from a virtual root, the last node, by edges that cost nothing, and a
    demand from any gateway starts there, with one more hop to spend.

    Attributes:
        shares_gateway: All of a demand's paths may start at the same gateway.
        cost_weight: What a unit spent weighs against a unit forgone: tiny under a budget, else 1.
        fallback: (first, edges) of valid paths for every demand, if one path can block another.
    """

    nodes: int
    tail: Ints
    head: Ints
    cost: Floats
    source: Ints
    target: Ints
    limit: Ints
    paths: Ints
    prize: Floats
    site_cost: Floats | None = None
    ports: Ports | None = None
    virtual_root: int = NONE
    shares_gateway: bool = False
    disjoint_sites: bool = False
    budget: float = math.inf
    cost_weight: float = 1.0
    fallback: tuple[Ints, Ints] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def demands(self) -> int:
        return len(self.source)

    @property
    def is_optional(self) -> Mask:
        return self.prize < REQUIRED

    @cached_property
    def rules_in_force(self) -> list[str]:
        """The keywords of the rules that bear on this part."""
        rules = {
            "gateways": self.virtual_root != NONE,
            "site_costs": self.site_cost is not None,
            "max_degree": self.ports is not None,
            "paths": self.paths.max(initial=1) > 1,
            "prizes": self.is_optional.any(),
            "budget": self.budget < math.inf,
        }
        return [name for name, holds in rules.items() if holds]

    @cached_property
    def integral(self) -> bool:
        """Whether every objective is a whole number."""
        amounts = self.cost, self.site_cost, self.prize[self.is_optional]
        return self.cost_weight == 1 and all(are_whole(a) for a in amounts if a is not None)

    @cached_property
    def ends(self) -> NDArray[np.intp]:
        """How many demands end at each node."""
        return np.bincount(np.r_[self.source, self.target], minlength=self.nodes)

    @cached_property
    def terminals(self) -> Ints:
        return np.flatnonzero(self.ends).astype(np.int32)

    @cached_property
    def groups(self) -> Ints:
        """For each node, the smallest node that demands tie it to, directly or through others."""
        return components(self.nodes, self.source, self.target)

    @cached_property
    def root(self) -> int | None:
        """The node that every demand has as an end, if there is one. No pair may use gateways."""
        if self.virtual_root != NONE:
            return self.virtual_root if (self.source == self.virtual_root).all() else None
        if (self.source == self.source[0]).all():
            return int(self.source[0])
        busiest = int(self.ends.argmax())
        is_at_busiest = (self.source == busiest) | (self.target == busiest)
        return busiest if is_at_busiest.all() else None

    @property
    def far_ends(self) -> Ints:
        """For a part that has a root: the other end of each demand."""
        return np.where(self.source == self.root, self.target, self.source)

    @cached_property
    def limits(self) -> Ints:
        """The demands' limits, but at most the edges of the longest path that there can be."""
        return np.minimum(self.limit, self.nodes - 1)

    @cached_property
    def unlimited(self) -> bool:
        return bool((self.limits == self.nodes - 1).all())

    @cached_property
    def node_limits(self) -> Ints:
        """For each node, the tightest limit of its demands; the loosest of all if it has none."""
        tightest = np.full(self.nodes, self.limits.max(), np.int32)
        np.minimum.at(tightest, self.source, self.limits)
        np.minimum.at(tightest, self.target, self.limits)
        return tightest

    @cached_property
    def prize_at(self) -> Floats:
        """By node, what a tree gains by holding it: REQUIRED for a terminal, or else its prize."""
        source, target = self.source, self.target
        if self.demands and self.root is not None:
            source, target = np.full_like(source, self.root), self.far_ends
        prizes = np.zeros(self.nodes)
        np.add.at(prizes, target, self.prize)
        prizes[source[source != target]] = REQUIRED
        return prizes

    @cached_property
    def is_anchor(self) -> Mask:
        """By node, whether it could be a leaf of a best tree. A lesser prize only helps a path."""
        prizes = self.prize_at
        if self.budget < math.inf or not self.is_optional.any():
            return prizes > 0
        cheapest = np.full(self.nodes, np.inf)
        for ends in (self.tail, self.head):
            np.minimum.at(cheapest, ends, self.cost)
        alone = prizes if self.site_cost is None else prizes - self.site_cost
        is_anchor: Mask = (alone > cheapest) | (prizes == REQUIRED)
        is_anchor[alone.argmax()] |= alone.max() > 0  # it may stand alone
        return is_anchor

    @cached_property
    def graph(self) -> Graph:
        return self.priced(self.cost)

    @cached_property
    def corridors(self) -> Corridors:
        has_one_source = self.rules_in_force and (self.source == self.source[0]).all()
        return Corridors(self.graph, int(self.source[0]) if has_one_source else NONE)

    @property
    def leads(self) -> Ints:
        """The graph has a route for each path. This is each demand's first."""
        return (np.cumsum(self.paths) - self.paths).astype(np.int32)

    def priced(self, cost: Floats) -> Graph:
        """The graph under other costs."""
        routes = (
            np.repeat(column, self.paths) for column in (self.source, self.target, self.limit)
        )
        source, target, limit = routes
        rules = self._rules(cost) if self.rules_in_force else None
        edges = self.tail, self.head, cost
        return Graph(self.nodes, *edges, source, target, limit, self.prize_at, rules)

    def ports_taken(self, edges: Ints) -> np.ndarray:
        """By node, for a part that has ports."""
        assert self.ports is not None
        takes = self.ports.ends[edges]
        ends = np.r_[self.tail[edges][takes & 1 > 0], self.head[edges][takes & 2 > 0]]
        return np.bincount(ends, minlength=self.nodes)

    def with_arcs(self) -> Graph:
        """The graph with its adjacency arrays, which a dense one builds only when asked."""
        graph = self.graph
        with _INDEXING:
            graph.index_arcs()
        return graph

    def with_demands(self, chosen: Any) -> Part:
        """The same network, with only these demands."""
        columns = ("source", "target", "limit", "paths", "prize")
        return replace(self, **{name: getattr(self, name)[chosen] for name in columns})

    def with_tree(self, source: Any, target: Any, prize: Any = REQUIRED) -> Part:
        """The same network, with these demands instead, each for one path of any length."""
        count = len(target)
        return replace(
            self,
            source=np.full(count, source, np.int32),
            target=np.asarray(target, np.int32),
            limit=np.full(count, NO_LIMIT, np.int32),
            paths=np.ones(count, np.int32),
            prize=np.full(count, prize, np.float64),
        )

    def restricted(self, edges: Ints) -> tuple[Part, Ints]:
        """The part with only these edges, which are sorted, and the numbers that its nodes had."""
        ends = self.tail[edges], self.head[edges], self.source, self.target
        kept, numbers = renumbered(np.concatenate(ends), self.nodes)
        tail, head, source, target = np.split(numbers, np.cumsum(list(map(len, ends)))[:-1])
        site_cost = None if self.site_cost is None else self.site_cost[kept]
        ports = self.ports
        if ports is not None:
            free = np.minimum(ports.free[kept], len(kept))
            ports = Ports(free, ports.ends[edges], ports.is_leaf[kept])
        return replace(
            self,
            nodes=len(kept),
            tail=tail,
            head=head,
            cost=self.cost[edges],
            source=source,
            target=target,
            site_cost=site_cost if site_cost is not None and site_cost.any() else None,
            ports=ports if ports is not None and (ports.free < len(kept)).any() else None,
            virtual_root=len(kept) - 1 if self.virtual_root in kept[-1:] else NONE,
        ), kept

    def _rules(self, cost: Floats) -> Rules:
        ports = self.ports or Ports(
            np.full(self.nodes, self.nodes, np.int32),
            np.zeros(len(cost), np.uint8),
            np.zeros(self.nodes, bool),
        )
        is_dead_end = ports.is_leaf | (np.arange(self.nodes) == self.virtual_root)
        return Rules(
            self.tail,
            self.head,
            cost,
            site_cost=np.zeros(self.nodes) if self.site_cost is None else self.site_cost,
            ports=ports.free,
            port_ends=ports.ends,
            is_dead_end=is_dead_end.view(np.uint8),
            prize=self.prize,
            paths=self.paths,
            virtual_root=self.virtual_root,
            shares_gateway=self.shares_gateway,
            disjoint_sites=self.disjoint_sites,
            budget=self.budget,
            cost_weight=self.cost_weight,
        )


def renumbered(nodes: Ints, count: int) -> tuple[Ints, Ints]:
    """The distinct nodes of a list, all below `count`, and each entry's place among them."""
    if 20 * len(nodes) < count:
        kept, places = np.unique(nodes, return_inverse=True)
        return kept, places.astype(np.int32)
    is_kept = np.zeros(count, bool)
    is_kept[nodes] = True
    return np.flatnonzero(is_kept).astype(np.int32), np.cumsum(is_kept, dtype=np.int32)[nodes] - 1


def distinct(nodes: Ints, count: int) -> Ints:
    """The distinct entries of a list, all below `count`, in rising order."""
    return renumbered(nodes, count)[0]
