"""A demand's cheapest path within its hop limit, at present prices."""

from __future__ import annotations

import math
from itertools import chain
from typing import NamedTuple

from grasp.pure.routing import Demand, Path, Routing

LAST = -1  # as a tie_break: settle ties the other way round from tie_break 0


class Offer(NamedTuple):
    price: float
    path: Path


def cheapest(
    routing: Routing, demand: int, bound: float = math.inf, tie_break: int = 0, banned: int = -1
) -> Offer | None:
    """The cheapest path that costs less than `bound` and avoids `banned`."""
    search = _by_middle_node if routing.network.dense else _by_rounds
    return search(routing, routing.network.demands[demand], bound, tie_break, banned)


def _by_middle_node(
    routing: Routing, demand: Demand, bound: float, tie_break: int, banned: int
) -> Offer | None:
    """Tries each middle node. Either end, as the middle, means the direct edge."""
    source, target, limit, _ = demand
    from_source, from_target = routing.network.edge_to[source], routing.network.edge_to[target]
    middles = range(routing.network.nodes) if limit > 1 else range(target, target + 1)
    best = None
    for middle in reversed(middles) if tie_break == LAST else middles:
        if middle in (source, target):
            if target not in from_source:
                continue
            path = [from_source[target]]
            price = routing.price(path[0])
        elif middle in from_source and middle in from_target:
            path = [from_source[middle], from_target[middle]]
            price = routing.price(path[0]) + routing.price(path[1])
        else:
            continue
        if price < bound and banned not in path:
            bound, best = price, Offer(price, path)
    return best


def _by_rounds(
    routing: Routing, demand: Demand, bound: float, tie_break: int, banned: int
) -> Offer | None:
    """Bellman-Ford from the two ends in tie_break, one hop a round, until the limit is spent."""
    network, best = routing.network, None
    reached = [{end: Offer(0.0, [])} for end in (demand.source, demand.target)]
    frontiers = [dict(side) for side in reached]
    for hop in range(demand.limit):
        side = (tie_break + hop) % 2
        here, there = reached[side], reached[1 - side]
        hops_left = demand.limit - hop // 2 - 1
        fresh: dict[int, Offer] = {}
        for node, (price, path) in frontiers[side].items():
            if price >= bound:
                continue
            free = ((v, edge, 0.0) for v, edge in routing.exits[node])
            paid = ((v, edge, network.costs[edge]) for v, edge in network.edge_to[node].items())
            for neighbour, edge, cost in chain(free, paid):
                further = price + cost
                if further >= bound:
                    break
                if edge == banned or (neighbour in here and further >= here[neighbour].price):
                    continue
                hops = demand.corridor.get(neighbour)
                if demand.corridor and (hops is None or hops[1 - side] > hops_left):
                    continue
                here[neighbour] = fresh[neighbour] = Offer(further, [*path, edge])
                if neighbour in there and further + there[neighbour].price < bound:
                    bound = further + there[neighbour].price
                    whole = [*path, edge, *reversed(there[neighbour].path)]
                    best = Offer(bound, whole[::-1] if side else whole)
        frontiers[side] = fresh
        if not fresh or bound <= 0:
            break
    return best
