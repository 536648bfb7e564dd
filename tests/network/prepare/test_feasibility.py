from itertools import combinations, pairwise

import pytest

import grasp
from grasp import Instance

CHAIN = [(u, v, 1) for u, v in pairwise("abcde")]
CLIQUE = [(u, v, 1) for u, v in combinations(range(30), 2)]


def complaint(*edges, **keywords):
    with pytest.raises(grasp.InfeasibleError) as caught:
        grasp.solve(Instance(*edges, **keywords))
    return str(caught.value)


def test_a_stray_piece_is_named_once():
    text = complaint([*CLIQUE, ("x", "y", 1)], all_pairs=True)
    assert "the piece with 'x', 'y' is not connected to the rest (60 of the demands)" in text
    assert len(text.splitlines()) == 2


def test_a_distant_site_is_named_once_with_the_limit_that_would_do():
    text = complaint([*CLIQUE, (0, "mid", 1), ("mid", "far", 1)], all_pairs=True, hops=2)
    assert "'far' is too far from 29 sites" in text
    assert "A hop limit of 3 would do." in text
    assert "default" not in text


def test_a_limit_that_nobody_asked_for_is_pointed_out():
    assert "only the default" in complaint(CHAIN, root="a")


def test_hops_from_a_gateway_are_counted_from_it():
    text = complaint(CHAIN, gateways=["a", "b"], hops=2)
    assert "a gateway to 'e': needs 3 hops, but the limit is 2" in text


def test_a_leaf_is_no_relay():
    assert "limited to one link" in complaint(CHAIN, root="a", hops=None, max_degree={"c": 1})


def test_bridges_that_overfill_a_site():
    edges = [("hub", leaf, 1) for leaf in "abc"]
    assert "'hub' needs 3 links, but its limit is 2" in complaint(edges, root="a", max_degree=2)


def test_more_partners_than_ports_and_hops_can_reach():
    assert "leave room for 9" in complaint(CLIQUE, root=0, hops=2, max_degree=3)


BOW_TIE = [(u, v, 1) for side in ("abm", "mxy") for u, v in combinations(side, 2)]


@pytest.mark.parametrize(
    ("edges", "keywords", "cause"),
    [
        ([*BOW_TIE, ("y", "z", 1)], {"terminals": ["a", "z"]}, "the link 'y' to 'z'"),
        (BOW_TIE, {"terminals": ["a", "y"], "disjoint": "sites"}, "the site 'm'"),
        (BOW_TIE, {"terminals": ["a", "y"], "hops": 2}, "not that many within 2 hops"),
    ],
)
def test_what_rules_out_a_spare_path(edges, keywords, cause):
    assert cause in complaint(edges, **{"hops": None, "paths": 2, **keywords})
