import itertools
import math
import pickle
import subprocess
import sys
from datetime import date
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from grasp import Design, InputError, Instance
from grasp.network.instance import network_of

EDGES = [("a", "b", 3), ("b", "c", 5), ("a", "c", 9), ("c", "d", 1)]


def test_loops_go_and_the_cheapest_parallel_link_stays():
    instance = Instance([("a", "b", 4), ("b", "a", 2), ("a", "a", 1)], [("a", "b")])
    assert instance.edges == [("a", "b", 2)]


def test_demands_merge_and_keep_their_tightest_limit():
    demands = [("a", "b"), ("b", "a", 1), ("c", "c"), ("a", "c", None), ("a", "d", math.nan)]
    assert Instance(EDGES, demands, 3).demands == [("a", "b", 1), ("a", "c", None), ("a", "d", 3)]


def test_labels_come_back_unchanged_also_from_a_pickle():
    labels = [(1, "x"), frozenset([2]), date(2020, 1, 2), "007", 7, None, 2.5]
    instance = Instance([(u, v, 1) for u, v in itertools.pairwise(labels)], [(7, "007")])
    copy = pickle.loads(pickle.dumps(instance))
    assert copy.nodes == labels
    assert copy.demands == [(7, "007", 2)]


def test_built_links_are_free_whether_candidates_or_not():
    instance = Instance(EDGES, root="a", built=[("c", "a"), ("d", "a"), ("b", "d"), ("a", "d")])
    links = network_of(instance).links
    assert links.rows(links.built) == [("a", "c", 0), ("a", "d", 0), ("b", "d", 0)]
    assert [cost for _, _, cost in instance.edges] == [3, 0, 0, 5, 0, 1]


def test_built_links_add_to_those_built_before():
    first = network_of(Instance(EDGES, root="a", built=[("c", "d")])).links
    links = network_of(Instance(first, root="a", built=[("a", "d")])).links
    assert links.rows(links.built) == [("a", "d", 0), ("c", "d", 0)]
    assert len(first) == 4


@pytest.mark.parametrize(
    ("edges", "demands", "message"),
    [
        ([("a", "b", -1)], [], "edge 1: the cost -1 is negative"),
        ([("a", "b", "3")], [], "not a number"),
        ([("a", "b")], [], "expected"),
        ([("Recife", "Natal", 1)], [("Recife", "Natl")], "did you mean 'Natal'"),
        (EDGES, [("a", "b", 0)], "demand 1: a hop limit"),
        (EDGES, {("a", "b"): 40}, "not a dict"),
        ("links.csv", [], "grasp.read"),
    ],
)
def test_bad_input_names_its_cause(edges, demands, message):
    with pytest.raises(InputError, match=message):
        Instance(edges, demands)


ODDITIES = [
    *(None, True, 0, -1, 2.5, math.nan, 10**400, 1j, "", "ab", b"ab", object(), Decimal("sNaN")),
    *([], [[]], [None], [[[1]], 2], [[0, [1], 2]], {}, {1: 2}, {0: (1, "x")}, {1, 2}, range(4)),
    *([(0, 1, 10**400)], [(0, 1, Decimal("sNaN"))], [[10**400] * 2] * 2, [(0, 1, np.ones(2))]),
    *(np.array(1), np.ones(4), np.ones((0, 0)), np.ones((2, 2, 2)), np.ones((4, 4), complex)),
    *(np.ones((4, 4), bool), np.full((4, 4), "1"), np.full((4, 4), None), np.ones((4, 4), "m8[s]")),
    *(np.zeros(2, "i4,i4,f8"), np.ma.masked_all((4, 3)), np.ma.masked_all((4, 4), object)),
    *(pd.DataFrame(), pd.Series([1, 2]), pd.DataFrame([[[1], pd.NA, {}]]), pd.NA, pd.NaT),
    *(
        pd.DataFrame([[0, 1, pd.NA]]),
        [(0, 1, pd.NA)],
        [pd.NA] * 4,
        pd.DataFrame({"x": [], "y": []}),
    ),
    *(nx.Graph(), nx.path_graph(4), scipy.sparse.csr_array((4, 4)), scipy.sparse.eye(2, 3)),
]
ORDINARY = np.ones((4, 4))
CALLS = {
    "edges": lambda x: Instance(x, all_pairs=True),
    "matrix": lambda x: Instance.from_matrix(x, all_pairs=True),
    "points": lambda x: Instance.from_coordinates(x, all_pairs=True),
    "graph": lambda x: Instance.from_networkx(x, all_pairs=True),
    "weight": lambda x: Instance.from_networkx(nx.path_graph(3), [], weight=x),
    "geographic": lambda x: Instance.from_coordinates([(0, 0), (1, 1)], [], geographic=x),
    "demands": lambda x: Instance(ORDINARY, x),
    **{
        key: lambda x, key=key: Instance.from_matrix(ORDINARY, [], **{key: x})
        for key in ("hops", "root", "terminals", "all_pairs", "built", "coordinates", "labels")
    },
    **{
        key: lambda x, key=key: Instance(ORDINARY, [], **{key: x})
        for key in ("gateways", "site_costs", "max_degree", "paths", "disjoint", "prizes", "budget")
    },
    **{
        key: lambda x, key=key: Instance.from_coordinates([(0, 0), (1, 1)], [], **{key: x})
        for key in ("nearest", "max_length")
    },
}


@pytest.mark.parametrize("argument", CALLS)
def test_an_odd_argument_gives_an_instance_or_an_input_error(argument):
    for oddity in ODDITIES:
        try:
            instance = CALLS[argument](oddity)
        except InputError:
            continue
        assert all(0 <= cost < math.inf for _, _, cost in instance.edges)


def test_no_optional_library_is_imported_to_build_or_write():
    script = (
        "import sys, numpy, grasp, grasp.plot, grasp.formats.writing;"
        "grasp.Instance(numpy.ones((4, 4)), [(0, 1)]); grasp.Instance([(0, 1, 2)], [(0, 1)]);"
        "assert not {'pandas', 'scipy', 'networkx', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_design_becomes_a_graph_with_loads_and_positions():
    routes = {("a", "c"): ["a", "b", "c"], ("b", "a"): ["b", "a"]}
    design = Design([("a", "b", 0), ("b", "c", 5)], routes, [("b", "a")], {"a": (1.0, 2.0)})
    graph = design.to_networkx()
    assert graph.edges["a", "b"] == {"cost": 0, "load": 2, "built": True}
    assert graph.edges["b", "c"] == {"cost": 5, "load": 1, "built": False}
    assert dict(graph.nodes(data="pos")) == {"a": (1, 2), "b": None, "c": None}
    links = network_of(Instance.from_networkx(graph, [], weight="cost")).links
    assert links.rows(links.built) == [("a", "b", 0)]
    assert links.coordinates[0].tolist() == [1, 2]
