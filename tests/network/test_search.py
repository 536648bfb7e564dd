import itertools
import tracemalloc
from random import Random

import numpy as np
import pytest

import grasp
from grasp.network.samples import families

from support import about, adjacency, assert_valid, brute_force, random_instance


@pytest.mark.parametrize("seed", range(168))
def test_the_default_matches_brute_force(seed):
    instance = random_instance(seed, nodes=Random(seed).randint(2, 7), demands=5)
    result = grasp.solve(instance, seed=seed, iterations=30, workers=1)
    assert_valid(instance, result)
    assert result.cost == about(brute_force(instance))


@pytest.mark.parametrize("seed", range(28))
def test_classic_with_noise_matches_brute_force(seed):
    instance = random_instance(seed, nodes=6, demands=4)
    config = grasp.Config.classic(perturbation="noise", noise=0.9)
    result = grasp.solve(instance, config, seed=seed, iterations=100, workers=1)
    assert result.cost == about(brute_force(instance))


@pytest.mark.parametrize("hops", [2, 3, None])
@pytest.mark.parametrize("limit", [{"iterations": 1}, {"time_limit": 0}])
def test_never_worse_than_the_cheapest_star(hops, limit):
    instance = families.literature(40, 600, 1, hops)
    star = min(sum(costs.values()) for costs in adjacency(instance.edges).values())
    assert grasp.solve(instance, seed=1, **limit).cost <= star


def test_the_default_beats_classic_on_dense_demands():
    instance = families.literature(60, 900, 1)
    classic = grasp.solve(instance, grasp.Config.classic(), seed=1, iterations=50)
    assert grasp.solve(instance, seed=1, iterations=1).cost < 0.9 * classic.cost


def test_a_spanning_tree_with_no_limit_is_the_minimum_one():
    import networkx

    edges = families.planar(40, 1, 1).edges
    graph = networkx.Graph([(u, v, {"weight": cost}) for u, v, cost in edges])
    result = grasp.solve(grasp.Instance(edges, root=1, hops=None), iterations=1)
    assert result.cost == networkx.minimum_spanning_tree(graph).size("weight")


def test_costs_whose_sum_outgrows_a_float_stay_exact():
    edges = [(i, i + 1, 2**52 + 1) for i in range(5)]
    result = grasp.solve(grasp.Instance(edges, [(0, 5)], hops=None), iterations=1)
    assert result.cost == 5 * (2**52 + 1)


def test_repeated_reversed_and_self_demands_and_parallel_edges_are_harmless():
    edges = [("a", "b", 5), ("b", "a", 2), ("b", "c", 1), ("x", "y", 1)]
    result = grasp.solve(grasp.Instance(edges, [("a", "c"), ("c", "a"), ("x", "x")]))
    assert result.cost == 3
    assert result.solution.routes == {("a", "c"): ["a", "b", "c"], ("x", "x"): ["x"]}


def test_with_nothing_to_connect_the_design_is_what_is_built():
    instance = grasp.Instance([(1, 2, 3), (2, 3, 4)], [], built=[(1, 2)])
    result = grasp.solve(instance, bound=True)
    assert (result.cost, result.solution.edges, result.gap) == (0, [(1, 2, 0)], 0)
    assert result.stop_reason == "optimal"


def test_built_links_are_free_and_kept():
    edges = [(1, 2, 9), (2, 3, 9), (1, 3, 5), (3, 4, 7)]
    result = grasp.solve(grasp.Instance(edges, [(1, 3)], built=[(1, 2), (2, 3), (3, 4)]))
    assert result.cost == 0
    assert {edge[:2] for edge in result.solution.edges} == {(1, 2), (2, 3), (3, 4)}


def test_an_infeasible_instance_lists_each_demand_and_why():
    edges = [*((i, i + 1, 1) for i in range(4)), ("x", "y", 1)]
    with pytest.raises(grasp.InfeasibleError) as caught:
        grasp.solve(grasp.Instance(edges, [(0, 2), (0, 4), (0, "x")]))
    assert [tuple(demand) for demand in caught.value.unserved] == [(0, 4, 2, 4), (0, "x", 2, None)]
    assert "not connected" in str(caught.value)


@pytest.mark.parametrize("hops", [2, 5, None])
def test_a_sparse_graph_never_takes_a_matrix(hops):
    nodes = 30_000
    edges = np.column_stack([np.arange(nodes - 1), np.arange(1, nodes), np.ones(nodes - 1, int)])
    instance = grasp.Instance(edges.tolist(), [(i, i + 2) for i in range(0, 300, 3)], hops)
    tracemalloc.start()
    cost = grasp.solve(instance, iterations=2, workers=1).cost
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert cost == 200
    assert peak < nodes**2 / 10


def test_any_hashable_label_comes_back_unchanged():
    labels = [None, (1, 2), frozenset("x"), "007", 7.5]
    edges = [(u, v, 1) for u, v in itertools.pairwise(labels)]
    result = grasp.solve(grasp.Instance(edges, [(None, 7.5)], hops=None))
    assert result.solution.routes == {(None, 7.5): labels}
