import math
from itertools import combinations

import pytest

from grasp import InputError
from grasp.formats.writers.two_path import demands_text, edges_text
from grasp.network.instance import network_of
from grasp.network.samples.demo import demo_instance
from grasp.network.samples.families import literature, planar


def test_costs_are_park_and_millers_sequence():
    # Their published check: from seed 1, the 10,000th state is 1043618065.
    edges = literature(150, 1, 1, top_cost=2**31 - 2).edges
    assert (edges[0][2], edges[9999][2]) == (16807, 1043618065)


def test_the_literature_family_as_text():
    instance = literature(4, 3, 1)
    assert edges_text(instance) == "4 6\n1 2 1\n1 3 2\n1 4 8\n2 3 5\n2 4 6\n3 4 3\n"
    assert demands_text(instance) == "3\n1 3\n3 4\n2 3\n"


def test_planar_costs_are_rounded_distances():
    instance = planar(30, 40, 5, hops=3)
    points = network_of(instance).links.coordinates
    assert points[0].tolist() == [1, 658]
    assert instance.edges == [
        (u + 1, v + 1, max(1, round(math.dist(points[u], points[v]))))
        for u, v in combinations(range(30), 2)
    ]
    assert [limit for _, _, limit in instance.demands] == [3] * 40


def test_every_pair_can_be_demanded():
    assert len(literature(12, 66, 9).demands) == 66


@pytest.mark.parametrize("family", [literature, planar])
@pytest.mark.parametrize(
    "arguments",
    [(1, 1, 1), (4, 7, 1), (4, 0, 1), (4, 2, 0), (4, 2, 2**31 - 1), (4.0, 2, 1), (10**9, 1, 1)],
)
def test_impossible_sizes_and_degenerate_seeds_are_refused(family, arguments):
    with pytest.raises(InputError):
        family(*arguments)


def test_the_demo_is_in_whole_kilometres():
    instance = demo_instance()
    assert len(instance.nodes) == 12
    assert ("Rio de Janeiro", "São Paulo", 361) in instance.edges
    assert network_of(instance).links.geographic
