"""The search on labels finds the cheapest path, and its fast paths agree with it."""

import math
from itertools import count, pairwise
from random import Random

import numpy as np
import pytest
from own_rules import Crowding, Latency, under

import grasp
from grasp.network.model.rules.site_costs import SITE_COST
from grasp.network.prepare.finders import hop_finder, shortcut_for
from grasp.network.prepare.witnesses import flattened
from grasp_core.paths.labels import LabelFinder
from grasp_core.paths.routing import Routing
from grasp_core.solutions.routes import pack, visits

from support import about, adjacency, node_paths, part_of, random_instance


def label_finder(part, hop_bias=0):
    return LabelFinder(part.with_arcs(), int(part.source[0]), hop_bias)


def with_half_laid(finder, part):
    """Lays the cheapest paths of every second demand in an empty network."""
    alone = label_finder(part)
    found = [None if demand % 2 else alone.cheapest(demand) for demand in range(part.demands)]
    paths = [[] if path is None else path[1].tolist() for path in found]
    routing = Routing(finder, bytearray(1))
    routing.load(pack(part.graph, *flattened(paths)))
    return routing


@pytest.mark.parametrize("site_costs", [False, True])
@pytest.mark.parametrize("seed", range(56))
def test_the_fast_paths_agree_with_it(seed, site_costs):
    instance, rng = random_instance(seed, nodes=12, demands=10), Random(seed)
    costs = {node: rng.randint(0, 9) for node in instance.nodes} if site_costs else None
    part = part_of(grasp.Instance(instance.edges, instance.demands, site_costs=costs))
    fast, general = hop_finder(part), label_finder(part)
    for finder in (fast, general):
        with_half_laid(finder, part)
    for demand in range(part.demands):
        price, path = general.cheapest(demand)
        one = part.with_demands(np.array([demand]))
        assert visits(one.graph, *flattened([path])) is not None
        assert fast.cheapest(demand)[0] == about(price)
        assert general.cheapest(demand, bound=price * (1 - 1e-9)) is None
        detours = [finder.cheapest(demand, banned=path[0]) for finder in (fast, general)]
        fast_price, general_price = (math.inf if d is None else d[0] for d in detours)
        assert fast_price == about(general_price)


@pytest.mark.parametrize("rules", ["none", "site costs", "gateways"])
@pytest.mark.parametrize("shape", ["three hops", "mixed", "forest"])
@pytest.mark.parametrize("seed", range(12))
def test_the_shortcut_finds_the_cheapest_path_with_one_new_link(seed, shape, rules):
    instance = random_instance(seed, nodes=9, demands=8, shape=shape)
    costs = {node: Random(node).randint(0, 9) for node in instance.nodes}
    part = part_of(
        {
            "none": lambda: instance,
            "site costs": lambda: grasp.Instance(
                instance.edges, instance.demands, site_costs=costs
            ),
            "gateways": lambda: grasp.Instance(instance.edges, hops=4, gateways=list(costs)[::3]),
        }[rules]()
    )
    finder = hop_finder(part)
    is_new = with_half_laid(finder, part).usage() == 0
    visited = set(part.nodes_of(np.flatnonzero(~is_new)).tolist())
    edge_of = adjacency(zip(part.tail.tolist(), part.head.tolist(), count(), strict=False))

    def cheapest(demand, banned):
        prices = [math.inf]
        ends = part.source[demand], part.target[demand]
        for path in node_paths(edge_of, *ends, part.limits[demand]):
            edges = [edge_of[u][v] for u, v in pairwise(path)]
            if is_new[edges].sum() <= 1 and banned not in edges:
                tolls = part[SITE_COST][list(set(path) - visited)].sum()
                prices.append((part.cost * is_new)[edges].sum() + tolls)
        return min(prices)

    shortcut = shortcut_for(part, finder)
    for demand in range(part.demands):
        banned = -1
        for _ in range(2):
            price, path = shortcut.cheapest(demand, banned=banned) or (math.inf, None)
            assert price == about(cheapest(demand, banned))
            if path is not None:
                one = part.with_demands(np.array([demand]))
                assert visits(one.graph, *flattened([path])) is not None
                banned = path[-1]


@pytest.mark.parametrize("seed", range(40))
def test_it_is_cheapest_under_a_price_and_two_limits(seed):
    latency, toll = Latency(5 + seed % 4), 3
    instance = random_instance(seed, nodes=8, demands=6, costs="small")
    part = part_of(under(instance, Crowding(99, toll), latency))
    finder = label_finder(part)
    uses = with_half_laid(finder, part).usage()
    prices = np.where(uses > 0, toll, part.cost)
    near = adjacency(zip(part.tail.tolist(), part.head.tolist(), prices.tolist(), strict=True))
    for demand in range(part.demands):
        paths = node_paths(near, part.source[demand], part.target[demand], part.limits[demand])
        kept = [path for path in paths if not latency.worth([path])]
        best = min((sum(near[u][v] for u, v in pairwise(path)) for path in kept), default=None)
        found = finder.cheapest(demand)
        assert (found and found[0]) == best
        assert (label_finder(part, hop_bias=50).cheapest(demand) is None) == (best is None)
