from dataclasses import replace

import pytest

from grasp import Design, Instance
from grasp.network.instance import network_of
from grasp.network.model.checking import faults

INSTANCE = Instance(
    [(1, 2, 3), (2, 3, 5), (1, 3, 9), (3, 4, 1)], [(1, 3), (1, 2, 1), (4, 4)], built=[(3, 4)]
)
EDGES = [(1, 2, 3), (2, 3, 5), (3, 4, 0)]
ROUTES = {(1, 3): [1, 2, 3], (1, 2): [1, 2]}
DESIGN = Design(EDGES, ROUTES, [(3, 4)])


def test_a_right_design_has_no_faults():
    assert faults(network_of(INSTANCE), DESIGN, 8) == []


def test_direction_and_the_spelling_of_numbers_do_not_matter():
    edges = [("2", "1", 3.0), ("3", "2", 5), (4, "3", 0)]
    assert (
        faults(network_of(INSTANCE), Design(edges, {("3", 1): [3, "2", "1"], (2, 1): [2, 1]}), 8.0)
        == []
    )


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"edges": [*EDGES, (1, 4, 0)]}, ["the link 1 to 4 is not in the instance"]),
        (
            {"edges": [*EDGES, (1, 9, 0)]},
            ["unknown node 9", "the link 1 to 9 is not in the instance"],
        ),
        ({"edges": [*EDGES, (2, 1, 3)]}, ["the link 2 to 1 is listed twice"]),
        ({"edges": [(1, 2, 2), *EDGES[1:]]}, ["the link 1 to 2 costs 3, not 2"]),
        ({"edges": [*EDGES, (1, 3, 9)]}, ["the links cost 17 in all, not 8"]),
        ({"edges": EDGES[:2]}, ["the built link 3 to 4 is missing"]),
        ({"built": [(1, 2)]}, ["the link 1 to 2 is marked as built, but is not"]),
        ({"routes": {(1, 2): [1, 2]}}, ["the demand from 1 to 3 has no route"]),
    ],
)
def test_each_fault_is_named(change, expected):
    assert faults(network_of(INSTANCE), replace(DESIGN, **change), 8) == expected


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ([], "is empty"),
        ([1, 2], "runs from 1 to 2"),
        ([1, 3], "uses the link 1 to 3, which is not in the design"),
        ([1, 2, 3, 4, 3], "has 4 hops, but the limit is 2"),
    ],
)
def test_each_fault_of_a_route_is_named(path, expected):
    design = replace(DESIGN, routes=ROUTES | {(1, 3): path})
    assert faults(network_of(INSTANCE), design) == [f"the route from 1 to 3 {expected}"]


@pytest.mark.parametrize(
    ("costs", "right", "wrong"), [((0.1, 0.2), 0.3, 0.3001), ((10**15, 1), 10**15 + 1, 10**15)]
)
def test_only_fractional_totals_may_be_rounded(costs, right, wrong):
    edges = [(1, 2, costs[0]), (2, 3, costs[1])]
    instance, design = Instance(edges, []), Design(edges, {})
    assert not faults(network_of(instance), design, right)
    assert faults(network_of(instance), design, wrong)
