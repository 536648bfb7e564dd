from itertools import combinations

import numpy as np
import pytest

from grasp_core.bounds.digraph import Digraph

NODES = 7


def random_arcs(seed):
    rng = np.random.default_rng(seed)
    tail, head = np.nonzero((rng.random((NODES, NODES)) < 0.5) & ~np.eye(NODES, dtype=bool))
    return tail, head, rng.integers(0, 5, len(tail)) / 8


@pytest.mark.parametrize("seed", range(20))
def test_distances_match_repeated_relaxation(seed):
    tail, head, cost = random_arcs(seed)
    for backward, (near, far) in enumerate([(tail, head), (head, tail)]):
        expected = np.where(np.arange(NODES) < 2, 0, np.inf)
        for _ in range(NODES):
            np.minimum.at(expected, far, expected[near] + cost)
        found = Digraph(NODES, tail, head).distances(np.arange(2), cost, backward)
        assert found.tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(60))
def test_the_first_cut_is_a_minimum_and_all_are_disjoint_and_too_narrow(seed):
    tail, head, capacity = random_arcs(seed)
    sinks, graph = np.array([5, 6]), Digraph(NODES, tail, head)
    sides = [[*sinks, *more] for size in range(5) for more in combinations(range(1, 5), size)]
    every = [np.flatnonzero(np.isin(head, side) & ~np.isin(tail, side)) for side in sides]
    least = min(capacity[cut].sum() for cut in every)
    cuts = graph.cuts(0, sinks, capacity, 1, 10)
    assert [capacity[cut].sum() for cut in cuts[:1]] == [least] * int(least < 1)
    for cut in cuts:
        assert capacity[cut].sum() < 1
        assert sorted(cut) in [other.tolist() for other in every]
    assert all(not set(one) & set(other) for one, other in combinations(cuts, 2))
