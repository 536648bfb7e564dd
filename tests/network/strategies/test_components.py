"""Each part of the default search earns its place: without it, the same run ends dearer."""

from itertools import combinations, pairwise
from random import Random

import pytest

import grasp
from grasp.network.model.tables import NOTHING
from grasp.network.samples.families import literature, planar
from grasp.network.strategies.bulk.search import BulkFirst, BulkOperators
from grasp.network.strategies.cooling import Cooling, Heat, Schedule
from grasp.network.strategies.routes import annealing, catalogue, shaping, starts, workspace
from grasp.network.strategies.routes.workspace import RouteWorkspace
from grasp.network.strategies.strategy import Strategy
from grasp.network.strategies.trees import annealing as tree_annealing
from grasp.network.strategies.trees import regional
from grasp.network.strategies.trees.workspace import TreeWorkspace

from support import assert_valid, grid, plan_of, routes_workspace


def on_grid(side, count, hops=None, demands=None, **rules):
    """A tree from the middle of a grid to so many random sites."""
    root = side * (side // 2) + side // 2
    sites = Random(1).sample([v for v in range(side * side) if v != root], count)
    return grasp.Instance(grid(side, 1), demands, hops, root=root, terminals=sites, **rules)


def local_pairs(side=14, **rules):
    rng = Random(1)
    corners = [v for v in range(side * (side - 2)) if v % side < side - 2]
    pairs = {(v, v + rng.randint(1, 2) * side + rng.randint(1, 2)) for v in corners}
    return grasp.Instance(grid(side, 1), sorted(pairs), 6, **rules)


def in_the_plane(sites, pairs=None, **keywords):
    pairs = pairs or (None if "root" in keywords else list(combinations(range(1, sites + 1), 2)))
    return grasp.Instance(planar(sites, 1, 1).edges, pairs, **keywords)


def nearly_rooted():
    return in_the_plane(80, [*((1, v) for v in range(2, 81)), (2, 3)], hops=4)


def nearly_unlimited():
    sites = Random(1).sample(range(900), 121)
    return grasp.Instance(grid(30, 1), [*pairwise(sites), (0, 2, 2)], None)


def with_rings():
    return on_grid(30, 120, demands=[(465, site, None, 2) for site in (31, 58, 841, 868)])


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


def cost(instance, iterations, seed=1, **options):
    config = grasp.Config(**options)
    result = grasp.solve(instance, config, iterations=iterations, workers=1, seed=seed)
    assert_valid(instance, result)
    return result.objective


def without_start(name, monkeypatch):
    """Only that one is taken out of the race."""
    for method in (Strategy, BulkFirst):
        names = method.start_names.fget
        others = property(lambda self, names=names: [n for n in names(self) if n != name])
        monkeypatch.setattr(method, "start_names", others)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (local_pairs, "mesh"),
        (lambda: literature(30, 90, 1), "two hops"),
        (lambda: planar(30, 90, 1, hops=4), "hubs"),
        (lambda: in_the_plane(50, hops=4), "crowded"),
        (lambda: in_the_plane(30, root=1, hops=3), "rooted"),
        (lambda: on_grid(10, 20), "Steiner tree"),
        (lambda: on_grid(70, 1200), "large tree"),
        (lambda: in_the_plane(10, paths=2), "general"),
        (lambda: on_grid(20, 100, hops=20, max_degree=3), "rooted"),
        (nearly_rooted, "rooted, with exceptions"),
        (nearly_unlimited, "Steiner tree, with exceptions"),
        (with_rings, "Steiner tree, with exceptions"),
        (lambda: on_grid(70, 1200, hops=900), "large tree, with exceptions"),
        (lambda: in_the_plane(30, root=1, hops=3, max_degree=25), "rooted, with exceptions"),
        (lambda: in_the_plane(30, hops=2, max_degree={1: 25}), "two hops, with exceptions"),
        (lambda: on_grid(10, 20, max_degree=4), "Steiner tree"),
        (lambda: local_pairs(max_degree=4), "mesh"),
    ],
)
def test_each_shape_has_its_strategy(make, name):
    [task] = plan_of(make()).tasks
    assert task.name == name


UNIMPROVED = {"local_search": "none", "relinking": "none"}


@pytest.mark.parametrize(
    ("make", "start", "options"),
    [
        (lambda: literature(60, 600, 1), "star", UNIMPROVED),
        (lambda: planar(60, 300, 1, hops=4), "tree", UNIMPROVED),
        (lambda: in_the_plane(25, hops=None, paths=2), "ring", UNIMPROVED),
        (lambda: in_the_plane(25, hops=2, paths=2), "star", UNIMPROVED),
        (lambda: cube(8), "weighting", {}),
        (nearly_rooted, "bulk greedy", {}),
        (nearly_unlimited, "bulk greedy", {}),
        (with_rings, "bulk greedy", {}),
        (lambda: in_the_plane(120, root=1, hops=4, max_degree=90), "bulk greedy", {}),
    ],
)
def test_a_start_pays(make, start, options, monkeypatch):
    monkeypatch.setattr(catalogue, "_after_the_best_star", list)  # it has its own test
    with_it = cost(make(), 2, **options)
    without_start(start, monkeypatch)
    assert with_it < cost(make(), 2, **options)


def test_the_best_star_comes_before_any_start(monkeypatch):
    with_it = cost(literature(60, 600, 1), 1, **UNIMPROVED)
    monkeypatch.setattr(starts.AfterTheBestStar, "__call__", lambda s, *a: s.construct(*a))
    assert with_it < cost(literature(60, 600, 1), 1, **UNIMPROVED)


@pytest.mark.parametrize(
    ("make", "owner", "step", "iterations"),
    [
        (lambda: in_the_plane(120, root=1, hops=4), shaping, "move_levels", 1),
        (lambda: on_grid(20, 100, hops=20), shaping, "move_branches", 1),
        (lambda: on_grid(20, 100, hops=20, max_degree=3), shaping, "move_branches", 1),
        (lambda: on_grid(30, 120), tree_annealing, "cooled", 1),
        (lambda: on_grid(70, 1200), regional, "anneal_regions", 1),
        (prized, TreeWorkspace, "regrown", 1),
        (with_rings, BulkOperators, "_trimmed", 1),
        (with_rings, BulkOperators, "_repaired", 1),
    ],
)
def test_a_step_pays(make, owner, step, iterations, monkeypatch):
    with_it = cost(make(), iterations)
    monkeypatch.setattr(owner, step, unchanged)
    assert with_it < cost(make(), iterations)


def test_annealing_the_routes_pays(monkeypatch):
    with_it = cost(local_pairs(), 1)
    monkeypatch.setattr(annealing.RouteAnnealing, "__call__", lambda _, space, routes, *__: routes)
    assert with_it < cost(local_pairs(), 1)


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (local_pairs, RouteWorkspace),
        (lambda: local_pairs(paths=2), RouteWorkspace),
        (lambda: local_pairs(site_costs=dict.fromkeys(range(196), 60)), RouteWorkspace),
        (lambda: on_grid(40, 250), TreeWorkspace),
        (lambda: on_grid(40, 250, site_costs=dict.fromkeys(range(1600), 20)), TreeWorkspace),
    ],
)
def test_fusion_pays(make, kind, monkeypatch):
    def total():
        """Of constructions, which only fusion can combine."""
        return sum(cost(make(), 6, seed, local_search="none") for seed in (1, 2))

    with_it = total()
    monkeypatch.setattr(kind, "mix", lambda _, *two: min(two, key=lambda one: one.cost))
    assert with_it < 0.997 * total()


def test_regions_gain_on_the_descents_alone(monkeypatch):
    with_them = cost(on_grid(70, 1200), 1)
    monkeypatch.setattr(regional, "own_regions", lambda *_: [])
    assert with_them < cost(on_grid(70, 1200), 1)


@pytest.mark.parametrize("step", ["exchange_key_paths", "toggle_nodes"])
def test_each_descent_pays_on_a_large_tree(step, monkeypatch):
    monkeypatch.setattr(regional, "own_regions", lambda *_: [])
    with_it = cost(on_grid(70, 1200), 1)
    monkeypatch.setattr(TreeWorkspace, step, unchanged)
    assert with_it < cost(on_grid(70, 1200), 1)


@pytest.mark.parametrize(("demands", "hops", "share"), [(1000, 2, 0.99), (300, 3, 0.997)])
def test_annealing_on_links_pays_where_demands_share_them(demands, hops, share, monkeypatch):
    wide = literature(100, demands, 11, top_cost=1000)
    instance = grasp.Instance(wide.edges, [demand[:2] for demand in wide.demands], hops)
    with_it = cost(instance, 3)
    without_start("links", monkeypatch)
    assert with_it < share * cost(instance, 3)


def test_the_search_for_one_link_pays(monkeypatch):
    def total():
        return sum(cost(planar(60, 150, 1, hops=3), 1, seed, starts="greedy") for seed in range(6))

    with_it = total()
    monkeypatch.setattr(workspace, "shortcut_for", lambda *_: None)
    assert with_it < total()


def with_spare_hubs(seed):
    instance = planar(50, 80, seed, hops=4)
    return grasp.Instance(instance.edges, instance.demands, paths=2)


def test_hubs_with_spare_paths_gain_by_handing_over_only_some_links():
    def annealed(seed, **shares):
        space = routes_workspace(with_spare_hubs(seed))
        routes, annealer = space.along(NOTHING, Random(seed)), space.annealer
        typical = space.typical(routes.edges)
        annealer.mix |= shares
        annealer.load(routes, seed, typical, None, space.shortcut)
        for heat in (0.5, 0.35, 0.2, 0.05):
            annealer.run(heat * typical, 10_000_000)
        return annealer.best().cost

    as_on_a_mesh = {"close": 0.25, "shift": 0.25, "shift_trunks": 0}
    without = sum(annealed(seed, **as_on_a_mesh) for seed in range(1, 13))
    assert sum(map(annealed, range(1, 13))) < 0.995 * without


@pytest.mark.parametrize(
    ("make", "is_gentle"),
    [
        (lambda: with_spare_hubs(1), True),
        (lambda: in_the_plane(12, hops=8, paths=2), False),
        (lambda: in_the_plane(12, hops=4, max_degree=3, paths=1), False),
        (lambda: local_pairs(8, paths=2), False),
    ],
)
def test_only_hubs_with_spare_paths_are_reheated_gently(make, is_gentle, monkeypatch):
    runs, schedule = [], Cooling.schedule

    def watched(self, heat, typical, effort, iteration):
        found = schedule(self, heat, typical, effort._replace(work=1e6), iteration)
        runs.append((iteration.is_inherited, found.temperature < 0.4 * typical))
        return found

    monkeypatch.setattr(Cooling, "schedule", watched)
    monkeypatch.setattr(catalogue, "_starts_under_rules", lambda _: [catalogue.GREEDY_START])
    cost(make(), 12)
    assert set(runs) == {(False, False), (True, is_gentle)}


def test_a_run_cools_faster_when_it_sees_its_design_melt(monkeypatch):
    instance = literature(100, 300, 11, top_cost=1000)
    monkeypatch.setattr(catalogue, "Heat", lambda **_: Heat(coolest=8, hottest=8, end=3))
    with_it = cost(instance, 3, starts="greedy")
    monkeypatch.setattr(Schedule, "observe", lambda *_: None)
    assert with_it < 0.998 * cost(instance, 3, starts="greedy")


@pytest.mark.parametrize("hops", [None, 300])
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
def test_construction_options_act_on_a_steiner_tree(options, hops):
    def costs(**changes):
        config, instance = grasp.Config(**UNIMPROVED, **changes), on_grid(20, 60, hops)
        return [
            grasp.solve(instance, config, iterations=30, workers=1, seed=s).cost for s in (0, 1)
        ]

    assert costs(**options) != costs()


def test_a_construction_is_relieved_of_its_few_overfull_sites():
    # Each relay has one port to give. A site that could go direct may take it from one that cannot.
    edges = [(0, v, 1) for v in range(1, 900)]
    for i in range(8):
        relay, free, bound = (f"{role} {i}" for role in ("relay", "free", "bound"))
        edges += [(0, relay, 1), (relay, free, 1), (relay, bound, 1), (0, free, 5)]
    ports = {f"relay {i}": 2 for i in range(8)}
    space = routes_workspace(grasp.Instance(edges, root=0, hops=2, max_degree=ports))
    assert not space.along(NOTHING, Random(1)).violation


def test_a_part_too_small_to_need_more_hops_is_not_taken_for_one_of_three():
    """With no limit on four sites, no path is longer than three hops."""
    edges = [(u, v, 10 + u + v) for u, v in combinations(range(4), 2)]
    instance = grasp.Instance(edges, [(0, 1, None), (2, 3, 2), (1, 2, None)])
    assert_valid(instance, grasp.solve(instance, iterations=6, workers=1, seed=1))
