"""Links between near sites, against all the distances."""

import networkx as nx
import numpy as np
import pytest

from grasp import InputError, Instance, read
from grasp.network.model.geometry import distances

SHAPES = {
    "plane": (False, (0, 0), (1000, 1000), 9),
    "line": (False, (0, 0), (1000, 0), (9, 0)),
    "town": ("lonlat", (179.99, 60), (0.02, 0.02), 1e-4),
    "globe": ("lonlat", (-180, -80), (360, 160), 1),
}


def clusters(shape, seed):
    geographic, corner, extent, spread = SHAPES[shape]
    rng = np.random.default_rng(seed)
    centres = corner + rng.random((8, 2)) * extent
    points = np.repeat(centres, 6, axis=0) + rng.normal(size=(48, 2)) * spread
    return points, geographic, distances(points[:, None], points, bool(geographic))


def pairs(instance):
    return {edge[:2] for edge in instance.edges}


def nearest(lengths, count):
    order = np.argsort(lengths, axis=1)[:, 1 : count + 1]
    return {(min(u, v), max(u, v)) for u, row in enumerate(order.tolist()) for v in row}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shape", SHAPES)
def test_the_nearest_are_linked_and_the_pieces_joined_by_the_shortest_links(shape, seed):
    points, geographic, lengths = clusters(shape, seed)
    instance = Instance.from_coordinates(points, [], geographic=geographic, nearest=2)
    near, complete = nearest(lengths, 2), nx.from_numpy_array(lengths)
    nx.set_edge_attributes(complete, dict.fromkeys(near, 0), "weight")
    assert pairs(instance) == near | {
        tuple(sorted(e)) for e in nx.minimum_spanning_tree(complete).edges
    }
    assert all(cost == pytest.approx(lengths[u, v]) for u, v, cost in instance.edges)
    assert (
        f"leave {nx.number_connected_components(nx.Graph(near))} pieces" in instance.understood[0]
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_no_link_passes_the_greatest_length(shape):
    points, geographic, lengths = clusters(shape, 1)
    limit = np.sort(lengths.ravel())[200:204].mean()
    short = {(u, v) for u, v in np.argwhere(lengths <= limit).tolist() if u < v}
    options = {"geographic": geographic, "max_length": limit}
    assert pairs(Instance.from_coordinates(points, [], **options)) == short
    both = Instance.from_coordinates(points, [], nearest=3, **options)
    assert pairs(both) == short & nearest(lengths, 3)


@pytest.mark.parametrize(
    "points", [[(0, 0)], [(0, 0)] * 9, [(x * 1e-20, 0) for x in (0, 1, 5, 6, 1e20, 1.1e20)]]
)
def test_sites_that_share_a_place_are_joined_too(points):
    graph = nx.empty_graph(len(points))
    graph.add_edges_from(pairs(Instance.from_coordinates(points, [], nearest=1)))
    assert nx.is_connected(graph)


def test_joins_are_the_shortest_all_round_the_globe():
    rng = np.random.default_rng(1)
    for _ in range(40):
        centres = np.unique(rng.integers((-6, -2), (6, 3), (12, 2)) * 30, axis=0)
        points = np.vstack([centres, np.add(centres, (0, 0.1))])
        instance = Instance.from_coordinates(points, [], geographic="lonlat", nearest=1)
        complete = nx.from_numpy_array(distances(points[:, None], points, True))
        shortest = nx.minimum_spanning_tree(complete).size("weight")
        assert sum(cost for *_, cost in instance.edges) == pytest.approx(shortest)


def test_too_many_points_are_shown_the_way():
    with pytest.raises(InputError, match=r"--nearest.*--max-length"):
        Instance.from_coordinates(np.zeros((20_001, 2)), [])


def test_near_links_add_to_the_listed_ones(tmp_path):
    links, sites = tmp_path / "links", tmp_path / "sites"
    links.write_text("a,d,7\n")
    sites.write_text("name,x,y\na,0,0\nb,1,0\nc,50,0\nd,52,0\n")
    assert read(sites, [], max_length=2).edges == [("a", "b", 1), ("c", "d", 2)]
    assert read(links, [], sites=sites, nearest=1).edges == [
        ("a", "d", 7),
        ("a", "b", 1),
        ("d", "c", 2),
    ]
    with pytest.raises(InputError, match="need coordinates"):
        read(links, [], nearest=1)
    with pytest.raises(InputError, match="goes without nearest"):
        read(sites, [], nearest=1, complete=True)
