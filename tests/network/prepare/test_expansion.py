import pickle
import tracemalloc
from collections import Counter
from itertools import combinations, pairwise
from random import Random

import networkx as nx
import pytest

import grasp
from grasp import Config, Instance
from grasp.network.model.design import links_of

from support import assert_valid, grid, random_instance


@pytest.mark.parametrize("config", [Config(), Config.classic()], ids=["default", "classic"])
@pytest.mark.parametrize("seed", range(24))
def test_a_rooted_design_is_a_tree_with_the_shortest_routes(seed, config):
    edges = random_instance(seed, 12, costs="zeros").edges
    graph = nx.Graph([edge[:2] for edge in edges])
    hops = [nx.eccentricity(graph, 0) + 1, None][seed % 2]
    instance = Instance(edges, root=0, hops=hops, built=edges[: seed % 4])
    design = grasp.solve(instance, config, iterations=3, seed=seed).solution
    used = nx.Graph([(link.u, link.v) for link in links_of(design) if link.load or not link.built])
    assert nx.is_tree(used)
    fewest = nx.shortest_path_length(nx.Graph([edge[:2] for edge in design.edges]), 0)
    assert all(len(path) - 1 == fewest[end] for (_, end), path in design.routes.items())


def test_one_terminal_is_a_design_of_one_node():
    assert grasp.solve(Instance([(1, 2, 5)], terminals=[1])).solution.routes == {(1, 1): [1]}


@pytest.mark.parametrize("extra", [[], [(0, 35, None), (7, 8, None)], [(0, 2, 2), (30, 35, 5)]])
def test_loads_that_are_counted_without_routes_are_those_of_the_routes(extra):
    among = [0, 2, *Random(1).sample(range(3, 36), 7)]
    instance = Instance(grid(6, 1), extra, None, all_pairs=among)
    result = pickle.loads(pickle.dumps(grasp.solve(instance, iterations=2, seed=1)))
    counted, shown = links_of(result.solution), repr(result.solution)
    routes = result.solution.routes
    steps = Counter(frozenset(step) for path in routes.values() for step in pairwise(path))
    assert {frozenset(link[:2]): link.load for link in counted} == steps
    assert set(map(frozenset, routes)) >= set(map(frozenset, combinations(among, 2)))
    assert shown == repr(result.solution)
    assert_valid(instance, result)


@pytest.mark.parametrize("keywords", [{"root": 0}, {"all_pairs": True}])
def test_a_deep_tree_takes_memory_by_its_size(keywords):
    ring = [(v, (v + 1) % 20_000, 1 + (v == 7)) for v in range(20_000)]
    tracemalloc.start()
    result = grasp.solve(Instance(ring, hops=None, **keywords), iterations=1)
    most = max(link.load for link in links_of(result.solution))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (result.cost, most) == (19_999, 19_992 if "root" in keywords else 10_000**2)
    assert peak < 40e6
