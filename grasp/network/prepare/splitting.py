"""From a network to independent parts, with what every design needs already paid for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from grasp.network.model.demands import ANY_GATEWAY, NO_LIMIT, Demands, pair_keys
from grasp.network.model.links import are_whole
from grasp.network.model.network import Network
from grasp.network.prepare.part import NONE, Part, Ports
from grasp_core.arrays import Floats, Ints
from grasp_core.graph.connectivity import bridges, components

MOST_PARTS = 8  # the smallest pieces beyond these make one part together


@dataclass(frozen=True, eq=False)
class Placed:
    """A part, and the network's numbers for its nodes, edges and demands.

    The virtual root and its edges have NONE. `links` is None where the numbers are the same.
    """

    part: Part
    sites: Ints
    links: Ints | None
    demands: Ints

    def links_of(self, edges: Ints) -> Ints:
        return edges if self.links is None else self.links[edges]

    def edges_among(self, links: Ints) -> Ints:
        if self.links is None:
            return links
        return np.flatnonzero(np.isin(self.links, links)).astype(np.int32)

    def with_demands(self, chosen: np.ndarray) -> Placed:
        return replace(self, part=self.part.with_demands(chosen), demands=self.demands[chosen])


def whole(network: Network) -> Placed:
    """All of the network as one part."""
    links, demands, rules = network.links, network.demands, network.rules
    nodes = len(links.nodes)
    source, target = _from_busier_end(demands, nodes)
    part = Part(
        nodes,
        links.tail,
        links.head,
        links.cost,
        source,
        target,
        demands.limit,
        demands.paths,
        demands.prize,
        site_cost=rules.site_cost,
        ports=_ports(network),
        disjoint_sites=rules.disjoint_sites,
    )
    if rules.budget is not None:
        # All that can be spent weighs less than the least step in prizes, so it only settles ties.
        weight = _least_step(demands.prize[demands.is_optional]) / 2 / (rules.budget or 1)
        part = replace(part, budget=network.most_spent, cost_weight=weight)
    sites, numbers = np.arange(nodes, dtype=np.int32), np.arange(len(demands), dtype=np.int32)
    placed = Placed(part, sites, None, numbers)
    return _with_virtual_root(placed, network) if ANY_GATEWAY in demands.source else placed


def split(placed: Placed) -> Iterator[Placed]:
    """The pieces of the graph that have demands, the busiest first. A budget ties them together."""
    part = placed.part
    if not part.demands:
        return
    piece = components(part.nodes, part.tail, part.head)
    if part.budget < math.inf or not piece.any():
        yield placed
        return
    busy, counts = np.unique(piece[part.source], return_counts=True)
    number = np.full(part.nodes, NONE)
    number[busy[np.argsort(-counts, kind="stable")]] = np.minimum(np.arange(len(busy)), MOST_PARTS)
    of_edge, of_demand = number[piece[part.tail]], number[piece[part.source]]
    for i in range(min(len(busy), MOST_PARTS + 1)):
        edges = np.flatnonzero(of_edge == i).astype(np.int32)
        own = placed.with_demands(of_demand == i)
        small, nodes = own.part.restricted(edges)
        yield Placed(small, placed.sites[nodes], placed.links_of(edges), own.demands)


def unavoidable_edges(part: Part) -> Ints:
    """The bridges that a required demand must cross, and the links of those with one hop."""
    required = ~part.is_optional
    source, target = part.source[required], part.target[required]
    crossed, _ = bridges(part.nodes, part.tail, part.head, source, target)
    direct = part.limit[required] == 1
    if direct.any():
        edges = np.searchsorted(pair_keys(part.tail, part.head), pair_keys(source, target)[direct])
        crossed = np.union1d(crossed, edges).astype(np.int32)
    return crossed


def with_sites_paid(placed: Placed, sites: Ints) -> Placed:
    """With these sites paid for already, out of the budget if there is one."""
    part = placed.part
    if part.site_cost is None or not len(sites):
        return placed
    site_cost = part.site_cost.copy()
    budget, site_cost[sites] = part.budget - site_cost[sites].sum(), 0
    return replace(placed, part=replace(part, site_cost=site_cost, budget=budget))


def prepaid(part: Part) -> tuple[Part, list[float]]:
    """The part with all that every design needs made free, and what that cost.

    The search then spends no effort on those, nor takes its temperatures from them.
    """
    if part.budget < math.inf:
        return part, []
    edges, paid = unavoidable_edges(part), []
    if part.cost[edges].any():
        paid, cost = part.cost[edges].tolist(), part.cost.copy()
        cost[edges] = 0
        part = replace(part, cost=cost)
    if part.site_cost is not None:
        required, site_cost = ~part.is_optional, part.site_cost.copy()
        ends = part.source[required], part.target[required], part.tail[edges], part.head[edges]
        sites = np.unique(np.concatenate(ends))
        paid += site_cost[sites].tolist()
        site_cost[sites] = 0
        part = replace(part, site_cost=site_cost if site_cost.any() else None)
    return part, paid


def _from_busier_end(demands: Demands, nodes: int) -> tuple[Ints, Ints]:
    """The sources and targets, such that the direction in which a pair was written is forgotten."""
    low = np.minimum(demands.source, demands.target)
    high = np.maximum(demands.source, demands.target)
    is_pair = low != ANY_GATEWAY
    ends = np.bincount(np.r_[low[is_pair], high[is_pair]], minlength=nodes)
    is_high_busier = is_pair & (ends[high] > ends[low])
    return np.where(is_high_busier, high, low), np.where(is_high_busier, low, high)


def _ports(network: Network) -> Ports | None:
    links, limit = network.links, network.rules.max_degree
    if limit is None:
        return None
    ends = np.full(len(links), 3, np.uint8)
    ends[links.built] = 0
    free = np.minimum(limit - links.degrees(links.built), len(limit)).astype(np.int32)
    return Ports(free, ends, limit == 1)


def _with_virtual_root(placed: Placed, network: Network) -> Placed:
    part, rules = placed.part, network.rules
    root, gateways = part.nodes, np.sort(rules.gateways)
    places = np.searchsorted(part.tail, gateways, "right")
    from_gateway = part.source == ANY_GATEWAY
    limit = part.limit + (from_gateway & (part.limit < NO_LIMIT))
    paths, ports = part.paths, part.ports
    if rules.rootless:
        ports = ports or Ports(
            np.full(root, root, np.int32), np.zeros(len(part.cost), np.uint8), np.zeros(root, bool)
        )
    else:  # a gateway serves itself, with no link to fail
        is_own = from_gateway & np.isin(part.target, gateways) & (paths > 1)
        paths, limit = np.where(is_own, 1, paths), np.where(is_own, 1, limit)
    if ports is not None:
        free = np.where(ports.free < root, ports.free, root + 1)
        ports = Ports(
            np.append(free, 1 if rules.rootless else root + 1).astype(np.int32),
            np.insert(ports.ends, places, 2 * rules.rootless),
            np.append(ports.is_leaf & ~np.isin(np.arange(root), gateways), False),
        )
    rooted = replace(
        part,
        nodes=root + 1,
        tail=np.insert(part.tail, places, gateways),
        head=np.insert(part.head, places, root),
        cost=np.insert(part.cost, places, 0),
        source=np.where(from_gateway, np.int32(root), part.source),
        limit=limit,
        paths=paths,
        site_cost=None if part.site_cost is None else np.append(part.site_cost, 0),
        ports=ports,
        virtual_root=root,
        shares_gateway=rules.rootless or len(gateways) == 1,
    )
    links = np.insert(np.arange(len(part.cost), dtype=np.int32), places, NONE)
    return Placed(rooted, np.append(placed.sites, np.int32(NONE)), links, placed.demands)


def _least_step(prizes: Floats) -> float:
    """The least difference between two sums of prizes that is worth telling."""
    for step in 10.0 ** -np.arange(5):
        if are_whole(np.round(prizes / step, 6)) and (prizes[prizes > 0] >= step).all():
            return float(step)
    return 1e-8 * float(prizes.sum())
