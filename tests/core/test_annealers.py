from random import Random

import numpy as np
import pytest

import grasp
from grasp.network.strategies import annealing
from grasp.network.strategies.toolkit import Toolkit
from grasp_core.solutions import trees
from grasp_core.solutions.routes import visits

from support import about, layout_of, random_instance

WORK = 300_000


def prepared(seed, shape=None, nodes=30, demands=25):
    tools = Toolkit(
        layout_of(random_instance(seed, nodes, demands, shape)), "compiled", bytearray(1)
    )
    return tools, tools.classic.construct(seed)


def temperatures(routes):
    return [routes.cost / len(routes.edges) * share for share in (1, 0.2, 1e-6)]


def true_cost(tools, edges):
    return tools.layout.links.cost[edges[edges >= 0]].sum()


@pytest.mark.parametrize("seed", range(56))
def test_ruin_and_recreate_keeps_a_true_best(seed):
    tools, routes = prepared(seed)
    annealer = tools.route_annealer
    annealer.load(routes, seed)
    for temperature in temperatures(routes):
        annealer.run(temperature, WORK)
        best = annealer.best()
        assert visits(tools.layout.graph, *best.arrays()) is not None
        assert annealer.best_cost == about(best.cost)
        assert best.cost <= routes.cost * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(21))
def test_the_steiner_annealer_keeps_a_true_tree(seed):
    tools, routes = prepared(seed, "tree", demands=8)
    annealer = tools.steiner_annealer
    annealing.load_steiner(tools, routes, Random(seed))
    for temperature in temperatures(routes):
        annealer.run(temperature, WORK)
        assert annealer.best_cost == about(true_cost(tools, annealer.best()))
        assert trees.tree_routes(tools.layout.graph, annealer.best()).cost <= routes.cost * (
            1 + 1e-12
        )


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("shape", ["rooted", "rooted mixed"])
def test_the_level_annealer_keeps_every_limit(seed, shape):
    tools, routes = prepared(seed, shape, demands=12)
    layout, annealer = tools.layout, tools.level_annealer
    roots = np.array([layout.root], np.int32)
    tree = trees.breadth_first(layout.with_arcs(), roots, routes.edges)
    annealing.load_levels(tools, tree, roots, layout.node_limits - (layout.ends == 0), Random(1))
    for temperature in temperatures(routes):
        annealer.run(temperature, WORK)
        found = trees.tree_routes(layout.graph, annealer.best())
        assert visits(layout.graph, *found.arrays()) is not None
        assert found.cost <= annealer.best_cost * (1 + 1e-9) + 1e-9


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("shape", ["two hops", "one or two"])
def test_weighting_records_only_designs_that_serve_everyone(seed, shape):
    tools, routes = prepared(seed, shape, nodes=14, demands=40)
    search = tools.weighting
    search.load(routes.edges, seed)
    search.run(WORK)
    assert search.best_cost == about(true_cost(tools, search.best()))
    assert tools.compiled.construct(1, search.best()).cost <= search.best_cost * (1 + 1e-9)


def test_fusion_takes_the_better_half_of_each_parent():
    edges = [(0, 1, 9), (0, 2, 1), (2, 1, 1), (3, 4, 9), (3, 5, 1), (5, 4, 1)]
    layout = layout_of(grasp.Instance(edges, [(0, 1), (3, 4)]))
    tools = Toolkit(layout, "compiled", bytearray(1))
    left, right = (
        tools.classic.construct(1, np.array([dear], np.int32))
        for dear in np.flatnonzero(layout.links.cost == 9)
    )
    assert (left.cost, right.cost, tools.fuser.fuse(left, right).cost) == (11, 11, 4)


@pytest.mark.parametrize("seed", range(56))
def test_fusion_is_valid_and_no_worse_than_either_parent(seed):
    tools, left = prepared(seed)
    right = tools.classic.construct(seed + 1)
    fused = tools.fuser.fuse(left, right)
    assert visits(tools.layout.graph, *fused.arrays()) is not None
    assert fused.cost <= min(left.cost, right.cost) * (1 + 1e-9)
