"""The annealers on routes keep true books. That they search well is for the strategies' tests."""

from random import Random

import numpy as np
import pytest

import grasp
from grasp.engine.protocols import GREEDY, Iteration
from grasp.network.strategies.cooling import Effort
from grasp.network.strategies.hubs import TwoHops
from grasp.network.strategies.mesh import Mesh
from grasp.network.strategies.rooted import RootedTree
from grasp_core.solutions import trees
from grasp_core.solutions.routes import visits

from support import about, part_of, random_instance

WORK = 300_000


def prepared(seed, kind=Mesh, shape=None, nodes=30, demands=25):
    part = part_of(random_instance(seed, nodes, demands, shape))
    strategy = kind(part, grasp.Config(), "compiled", bytearray(1))
    return strategy, strategy.classic.construct(seed)


@pytest.mark.parametrize("seed", range(56))
def test_ruin_and_recreate_keeps_a_true_best(seed):
    strategy, routes = prepared(seed)
    annealer, typical = strategy.annealer, strategy.typical(routes.edges)
    annealer.load(routes, seed, typical)
    for share in (1, 0.2, 1e-6):
        annealer.run(share * typical, WORK)
        best = annealer.best()
        assert visits(strategy.part.graph, *best.arrays()) is not None
        assert best.cost <= min(routes.cost, strategy.compiled.routing.freeze().cost) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("shape", ["rooted", "rooted mixed"])
def test_level_and_branch_moves_keep_every_limit(seed, shape):
    strategy, routes = prepared(seed, RootedTree, shape, demands=12)
    part, effort = strategy.part, Effort(3 * WORK, True)
    roots = np.array([part.root], np.int32)
    iteration = Iteration(Random(1), False, 0, GREEDY, print, lambda: None, None)
    for edges in (
        strategy.leveled(routes.edges, effort, iteration),
        strategy.regrafted(part, routes.edges, effort, iteration),
    ):
        found = trees.tree_routes(part.graph, *trees.hang(part.with_arcs(), roots, edges))
        assert visits(part.graph, *found.arrays()) is not None
        assert found.cost <= routes.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("shape", ["two hops", "one or two"])
def test_weighting_records_only_designs_that_serve_everyone(seed, shape):
    strategy, routes = prepared(seed, TwoHops, shape, nodes=14, demands=40)
    search = strategy.weighting
    search.load(routes.edges, seed)
    search.run(WORK)
    assert search.best_cost == about(strategy.part.cost[search.best()].sum())
    assert strategy.over(search.best()).cost <= search.best_cost * (1 + 1e-9)


def test_fusion_takes_the_better_half_of_each_parent():
    edges = [(0, 1, 9), (0, 2, 1), (2, 1, 1), (3, 4, 9), (3, 5, 1), (5, 4, 1)]
    part = part_of(grasp.Instance(edges, [(0, 1), (3, 4)]))
    strategy = Mesh(part, grasp.Config(), "compiled", bytearray(1))
    left, right = (strategy.over(np.array([e], np.int32)) for e in np.flatnonzero(part.cost == 9))
    assert (left.cost, right.cost, strategy.fuser.fuse(left, right).cost) == (11, 11, 4)


@pytest.mark.parametrize("seed", range(56))
def test_fusion_is_valid_and_no_worse_than_either_parent(seed):
    strategy, left = prepared(seed)
    right = strategy.classic.construct(seed + 1)
    fused = strategy.fuser.fuse(left, right)
    assert visits(strategy.part.graph, *fused.arrays()) is not None
    assert fused.cost <= min(left.cost, right.cost) * (1 + 1e-9)
