"""Each part of the default search earns its place: without it, the same run ends dearer."""

from itertools import combinations, pairwise
from random import Random

import pytest

import grasp
from grasp.network.prepare.part import NOTHING
from grasp.network.samples.families import literature, planar
from grasp.network.strategies import choice
from grasp.network.strategies.hubs import CentralTree, Hubs, TwoHops
from grasp.network.strategies.large_tree import LargeTree, for_size
from grasp.network.strategies.mesh import Mesh
from grasp.network.strategies.nearly_tree import NearlyRooted, NearlyUnlimited
from grasp.network.strategies.rooted import RootedTree
from grasp.network.strategies.ruled import RuledMesh, RuledTree
from grasp.network.strategies.steiner import SteinerTree

from support import assert_valid, grid, part_of


def on_grid(side, count, hops=None, **rules):
    """A tree from the middle of a grid to so many random sites."""
    root = side * (side // 2) + side // 2
    sites = Random(1).sample([v for v in range(side * side) if v != root], count)
    return grasp.Instance(grid(side, 1), hops=hops, root=root, terminals=sites, **rules)


def local_pairs(side=14):
    rng = Random(1)
    corners = [v for v in range(side * (side - 2)) if v % side < side - 2]
    pairs = {(v, v + rng.randint(1, 2) * side + rng.randint(0, 2)) for v in corners}
    return grasp.Instance(grid(side, 1), sorted(pairs), 6)


def in_the_plane(sites, pairs=None, **keywords):
    pairs = pairs or (None if "root" in keywords else list(combinations(range(1, sites + 1), 2)))
    return grasp.Instance(planar(sites, 1, 1).edges, pairs, **keywords)


def nearly_rooted():
    return in_the_plane(80, [*((1, v) for v in range(2, 81)), (2, 3)], hops=4)


def nearly_unlimited():
    sites = Random(1).sample(range(900), 121)
    return grasp.Instance(grid(30, 1), [*pairwise(sites), (0, 1, 1)], None)


def cube(dimensions=7):
    nodes = range(1 << dimensions)
    edges = [(u, u | 1 << bit, 1) for u in nodes for bit in range(dimensions) if not u >> bit & 1]
    return grasp.Instance(edges, hops=None, terminals=[u for u in nodes if u.bit_count() % 2])


def prized():
    rng = Random(1)
    prizes = {v: rng.randint(1, 90) for v in rng.sample(range(1, 400), 150)}
    return grasp.Instance(grid(20, 1), hops=None, root=0, prizes=prizes)


def unchanged(self, solution, *_):
    return solution


def only_greedy(cls, part, config):
    return ["greedy"]


def cost(instance, iterations, seed=1, **options):
    config = grasp.Config(**options)
    result = grasp.solve(instance, config, iterations=iterations, workers=1, seed=seed)
    assert_valid(instance, result)
    return result.objective


@pytest.mark.parametrize(
    ("make", "strategy"),
    [
        (local_pairs, Mesh),
        (lambda: literature(30, 90, 1), TwoHops),
        (lambda: planar(30, 90, 1, hops=4), Hubs),
        (lambda: in_the_plane(50, hops=4), CentralTree),
        (lambda: in_the_plane(30, root=1, hops=3), RootedTree),
        (nearly_rooted, NearlyRooted),
        (nearly_unlimited, NearlyUnlimited),
        (lambda: on_grid(10, 20), SteinerTree),
        (lambda: on_grid(50, 600), LargeTree),
        (lambda: in_the_plane(10, paths=2), RuledMesh),
        (lambda: on_grid(10, 20, hops=12, max_degree=3), RuledTree),
    ],
)
def test_each_shape_has_its_strategy(make, strategy):
    part = part_of(make())
    config = grasp.Config(local_search="anneal", relinking="fusion", starts="portfolio", alpha=1)
    assert for_size(choice.choose(part, config, "compiled"), part) is strategy


@pytest.mark.parametrize(
    ("make", "strategy", "options"),
    [
        pytest.param(lambda: literature(60, 600, 1), TwoHops, {"local_search": "none"}, id="star"),
        pytest.param(lambda: planar(60, 300, 1, hops=4), Hubs, {"local_search": "none"}, id="tree"),
        pytest.param(nearly_rooted, NearlyRooted, {}, id="rooted core"),
        pytest.param(nearly_unlimited, NearlyUnlimited, {}, id="Steiner core"),
        pytest.param(
            lambda: in_the_plane(25, hops=None, paths=2),
            RuledMesh,
            {"local_search": "none"},
            id="ring",
        ),
        pytest.param(
            lambda: in_the_plane(25, hops=2, paths=2),
            RuledMesh,
            {"local_search": "none"},
            id="hubs",
        ),
        pytest.param(lambda: cube(8), SteinerTree, {}, id="cover weighting"),
    ],
)
def test_a_start_pays(make, strategy, options, monkeypatch):
    with_it = cost(make(), 2, **options)
    monkeypatch.setattr(strategy, "starts", classmethod(only_greedy))
    monkeypatch.setattr(Hubs, "around", lambda *_: None)  # the star that is reported first
    assert with_it < cost(make(), 2, **options)


@pytest.mark.parametrize(
    ("make", "strategy", "step", "iterations"),
    [
        (local_pairs, Mesh, "ruin_and_recreate", 1),
        (local_pairs, Mesh, "mix", 3),
        (lambda: in_the_plane(120, root=1, hops=4), RootedTree, "leveled", 1),
        (lambda: on_grid(20, 100, hops=22), RootedTree, "reshaped", 1),
        (lambda: on_grid(20, 100, hops=24, max_degree=3), RuledTree, "reshaped", 1),
        (lambda: on_grid(30, 120), SteinerTree, "anneal", 1),
        (lambda: on_grid(40, 250), SteinerTree, "mix", 2),
        (lambda: on_grid(70, 1200), LargeTree, "anneal", 1),
        (prized, SteinerTree, "regrown", 1),
    ],
)
def test_a_step_pays(make, strategy, step, iterations, monkeypatch):
    seeds = range(1, 7 if step == "mix" else 2)  # fusion gains less than one seed's luck
    with_it = sum(cost(make(), iterations, seed) for seed in seeds)
    monkeypatch.setattr(strategy, step, unchanged)
    assert with_it < sum(cost(make(), iterations, seed) for seed in seeds)


def test_regions_gain_on_the_descents_alone(monkeypatch):
    with_them = cost(on_grid(70, 1200), 1)
    monkeypatch.setattr(LargeTree, "_regions", lambda *_: [])
    assert with_them < cost(on_grid(70, 1200), 1)


@pytest.mark.parametrize("step", ["descend", "toggle_nodes"])
def test_each_descent_pays_on_a_large_tree(step, monkeypatch):
    monkeypatch.setattr(LargeTree, "_regions", lambda *_: [])
    with_it = cost(on_grid(70, 1200), 1)
    monkeypatch.setattr(LargeTree, step, unchanged)
    assert with_it < cost(on_grid(70, 1200), 1)


def test_weighting_improves_a_two_hop_design(monkeypatch):
    instance = literature(40, 60, 1)
    unimproved = cost(instance, 1, local_search="none", starts="greedy")
    monkeypatch.setattr(TwoHops, "starts", classmethod(lambda *_: ["weighting"]))
    monkeypatch.setattr(TwoHops, "around", lambda *_: None)
    monkeypatch.setattr(TwoHops, "ruin_and_recreate", unchanged)
    assert cost(instance, 1) < 0.9 * unimproved


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0.5},
        {"candidates": 2},
        {"bias": "linear"},
        {"perturbation": "uniform"},
        {"memory": True},
    ],
    ids=str,
)
def test_construction_options_act_on_a_steiner_tree(options):
    def costs(**changes):
        config, seen = grasp.Config(local_search="none", relinking="none", **changes), []
        for seed in range(3):
            seen.append(
                grasp.solve(on_grid(20, 60), config, iterations=30, workers=1, seed=seed).cost
            )
        return seen

    assert costs(**options) != costs()


def test_a_construction_is_relieved_of_its_few_overfull_sites():
    # Each relay has one port to give. A site that could go direct may take it from one that cannot.
    edges = [(0, v, 1) for v in range(1, 900)]
    for i in range(8):
        relay, free, bound = (f"{role} {i}" for role in ("relay", "free", "bound"))
        edges += [(0, relay, 1), (relay, free, 1), (relay, bound, 1), (0, free, 5)]
    ports = {f"relay {i}": 2 for i in range(8)}
    part = part_of(grasp.Instance(edges, root=0, hops=2, max_degree=ports))
    strategy = RuledMesh(part, grasp.Config(), "compiled", bytearray(1))
    assert not strategy.along(NOTHING, Random(1)).violation
