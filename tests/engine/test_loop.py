"""What the loop asks of a problem's operators under each mechanism."""

from collections import defaultdict
from functools import partial
from itertools import combinations
from random import Random

import pytest

import grasp
from grasp import Config
from grasp.custom.drafts import Chosen
from grasp.engine.mechanisms import improvement
from grasp.engine.mechanisms.elite import ElitePool
from grasp.engine.mechanisms.portfolio import Portfolio
from grasp.network.samples import families
from grasp.network.strategies.classic import Classic
from grasp.network.strategies.routes.workspace import RouteWorkspace

from support import assert_valid, random_instance

INSTANCE = families.literature(25, 60, 1, top_cost=1000)
STEPS = ("construct", "circular", "tabu", "shake", "cross", "relink")


@pytest.fixture
def run(monkeypatch):
    """Solves under the classic preset with changes, and gives each step's (arguments, result)s."""
    calls = defaultdict(list)

    def spy(name, step):
        def wrapper(self, *arguments):
            calls[name].append((arguments, step(self, *arguments)))
            return calls[name][-1][1]

        return wrapper

    for name in STEPS:
        owner = RouteWorkspace if name in ("shake", "cross") else Classic
        monkeypatch.setattr(owner, name, spy(name, getattr(owner, name)))

    def solve(iterations=30, instance=INSTANCE, **changes):
        calls.clear()
        config = Config.classic(**changes)
        result = grasp.solve(instance, config, iterations=iterations, seed=1, workers=1)
        return defaultdict(list, calls, result=result)

    return solve


def outputs(calls):
    return [result for _, result in calls]


def test_classic_constructs_improves_and_relinks_once_a_partner_exists(run):
    calls = run()
    assert [len(calls[name]) for name in ("construct", "circular", "relink")] == [30, 30, 29]
    assert {arguments[2:] for arguments, _ in calls["relink"]} == {("both", 1.0)}
    between = [routes for found in outputs(calls["relink"]) for routes in found]
    assert calls["result"].cost == min(r.cost for r in outputs(calls["circular"]) + between)


@pytest.mark.parametrize(("mode", "end"), [("forward", 0), ("backward", 1)])
def test_relinking_direction(run, mode, end):
    calls = run(relinking=mode)
    assert [arguments[end] for arguments, _ in calls["relink"]] == outputs(calls["circular"])[1:]


def test_relinking_from_the_better_end_mixed_truncated_and_periodic(run):
    assert all(a.cost <= b.cost for (a, b, *_), _ in run(relinking="better")["relink"])
    calls = run(relinking="mixed", relink_share=0.5, relink_period=5)["relink"]
    assert [arguments[2:] for arguments, _ in calls] == [("mixed", 0.5)] * 6


def test_final_relinking_joins_all_elite_pairs(run):
    calls = run(relinking="none", final_relinking=True, elite_size=5)
    elite = sorted({routes.key: routes.cost for routes in outputs(calls["circular"])}.values())[:5]
    pairs = [(guide.cost, start.cost) for (start, guide, *_), _ in calls["relink"]]
    assert pairs == list(combinations(elite, 2))


def test_the_hash_filter_saves_the_searches_of_repeated_constructions(run):
    tiny = families.literature(6, 4, 1)
    calls = run(instance=tiny, hash_filter=True)
    assert (
        len(calls["circular"]) == len({routes.key for routes in outputs(calls["construct"])}) < 30
    )
    assert len(run(instance=tiny)["circular"]) == 30


def test_the_threshold_filter_saves_the_searches_of_dear_constructions(run):
    calls = run(threshold_filter=0.15, relinking="none")
    searched = {arguments[0]: result for arguments, result in calls["circular"]}
    best = float("inf")
    for built in outputs(calls["construct"]):
        assert (built in searched) == (built.cost <= 1.15 * best)
        best = min(best, searched.get(built, built).cost)
    assert 1 < len(searched) < 30


def test_a_rewind_repeats_the_constructions_but_not_the_relinking(run):
    calls = run(100, cutoff=3, elite_size=3)
    built = [routes.key for routes in outputs(calls["construct"])]
    again = built.index(built[0], 1)
    assert built[again : again + 2] == built[:2]
    assert len(calls["relink"]) == 99
    assert len({routes.key for routes in outputs(run(100)["construct"])}) == 100


def test_the_other_restart_empties_the_pool_and_keeps_the_best(run):
    calls = run(100, cutoff=3, elite_size=3, restart="empty")
    assert len({routes.key for routes in outputs(calls["construct"])}) == 100
    assert len(calls["relink"]) < 99  # none while the pool has no partner
    assert calls["result"].cost <= min(routes.cost for routes in outputs(calls["circular"]))


def test_memory_follows_the_elite_and_its_schedule(run):
    calls = run(6, memory=True, memory_weight=4, memory_decay=0.5, relinking="none")
    recipes = [arguments[0] for arguments, _ in calls["construct"]]
    assert [recipe.candidates.greed for recipe in recipes] == [4, 2, 1, 0.5, 0.25, 0.125]
    elite = [set(routes.elements()) for routes in outputs(calls["circular"])[:5]]
    shares = {edge: sum(edge in member for member in elite) / 5 for edge in set().union(*elite)}
    assert recipes[5].intensity == shares


def test_memory_draws_constructions_towards_the_elite(run):
    def spread(**changes):
        built = outputs(run(120, elite_size=2, **changes)["construct"])[60:]
        return sum(a.distance(b) for a, b in combinations(built, 2))

    assert spread(memory=True) < 0.9 * spread()


def test_partial_search_gives_cheaper_constructions(run):
    def total(**changes):
        return sum(routes.cost for routes in outputs(run(**changes)["construct"]))

    assert total(partial_search=(0.4, 0.8)) < 0.98 * total()


def test_the_genetic_stage_breeds_from_the_elite(run):
    calls = run(second_stage="genetic", second_share=0.5, relinking="none")
    assert [len(calls[name]) for name in ("construct", "cross", "shake")] == [15, 15, 15]
    known = outputs(calls["circular"])
    assert all(a in known and b in known and a is not b for (a, b, _), _ in calls["cross"])


def test_tabu_as_the_local_search_and_as_a_second_stage(run):
    assert len(run(local_search="tabu")["tabu"]) == 30
    calls = run(second_stage="tabu", second_share=0.5)
    assert [len(calls[name]) for name in ("construct", "tabu")] == [15, 15]


def steiner_cube(seed):
    rng, nodes = Random(seed), range(64)
    edges = [(u, u ^ 1 << bit, rng.randint(100, 110)) for u in nodes for bit in range(6)]
    return grasp.Instance(edges, terminals=[u for u in nodes if u.bit_count() % 2], hops=None)


@pytest.mark.parametrize(
    "make",
    [steiner_cube, *(partial(families.literature, 30, 80, hops=k, top_cost=99) for k in (2, 3))],
)
def test_wider_neighbourhoods_reach_lower_costs(make):
    instances = [make(seed) for seed in range(1, 6)]

    def total(search):
        config = Config.classic(local_search=search)
        return sum(grasp.solve(each, config, iterations=1, seed=1).cost for each in instances)

    assert total("vns") < total("vnd") < total("circular")


class Scripted:
    """Operators whose outcomes are written down: a gain, or none."""

    def __init__(self, *gains):
        self.gains, self.asked = list(gains), []

    def step(self, name, solution):
        self.asked.append(name)
        cost = solution.cost - (self.gains.pop(0) if self.gains else 0)
        return Chosen(cost, (cost,))


def test_descent_returns_to_the_first_neighbourhood_after_a_gain():
    operators = Scripted(1, 0, 1, 0, 0, 0)
    operators.neighbourhoods = lambda: [lambda s, _, n=n: operators.step(n, s) for n in "abc"]
    assert improvement.descend(operators, Chosen(9, ()), Random(1), bytearray(1)).cost == 7
    assert "".join(operators.asked) == "abcabc"


def test_shakes_grow_until_one_gains():
    operators = Scripted(0, 1, 0, 0, 0)
    operators.neighbourhoods, operators.shake = (
        list,
        lambda solution, n, _: operators.step(n, solution),
    )
    assert (
        improvement.shake_and_descend(operators, Chosen(9, ()), 3, Random(1), bytearray(1)).cost
        == 8
    )
    assert operators.asked == [1, 2, 1, 2, 3]


def test_the_pool_admits_by_quality_and_distance():
    pool = ElitePool(2, 0.5, [Chosen(10, tuple("abcd"))])
    assert not pool.offer(Chosen(11, tuple("abce")))  # too near
    assert pool.offer(Chosen(12, tuple("abef")))
    assert not pool.offer(Chosen(12, tuple("wxyz")))  # no better than the worst
    assert pool.offer(Chosen(9, tuple("abce")))  # near, but the best of all
    assert not pool.offer(Chosen(9, tuple("ecba")))  # there already
    assert [member.cost for member in pool.members] == [9, 10]


def test_the_portfolio_tries_every_start_and_favours_the_one_that_pays():
    portfolio, costs, tried = Portfolio("abc", 0, 1), {"a": 130, "b": 100, "c": 110}, ""
    for _ in range(100):
        tried += portfolio.select()
        portfolio.update(tried[-1], costs[tried[-1]])
    assert tried[:3] == "abc"
    assert tried.count("b") > 90


def test_a_worker_waits_a_little_for_the_trials_of_the_others():
    portfolio = Portfolio("abc", 1, 2)
    portfolio.update(portfolio.select(may_wait=True), 100)
    races = [(portfolio.select(may_wait=True), portfolio.races)[1] for _ in range(3)]
    assert races == [0, 0, 1]
    portfolio.update("c", 90)
    assert [portfolio.leads(start) for start in "abc"] == [False, False, True]


def random_config(rng):
    choices = {
        "starts": ["greedy"],
        "alpha": [0, 0.3, "random", "reactive"],
        "candidates": [1, 3],
        "bias": ["linear", "logarithmic", "exponential", "polynomial"],
        "perturbation": ["diversify", "intensify", "uniform", "cycle", "noise", "elimination"],
        "memory": [True],
        "partial_search": [(0.4, 0.8)],
        "local_search": ["circular", "tabu", "vnd", "vns", "none"],
        "hash_filter": [True],
        "threshold_filter": [0.1],
        "elite_size": [1, 3],
        "elite_distance": [0.2],
        "relinking": ["forward", "backward", "better", "both", "mixed", "none"],
        "relink_share": [0.5],
        "final_relinking": [True],
        "cutoff": [2],
        "restart": ["empty"],
        "second_stage": ["genetic", "tabu"],
    }
    while True:
        try:
            return Config(**{k: rng.choice(v) for k, v in choices.items() if rng.random() < 0.35})
        except grasp.InputError:
            continue


@pytest.mark.parametrize("seed", range(112))
def test_any_accepted_combination_gives_a_valid_repeatable_design(seed):
    rng = Random(seed)
    instance = random_instance(seed, rng.choice([2, 5, 12, 40]), rng.choice([1, 8, 40]))
    config, workers = random_config(rng), rng.randint(1, 3)
    first, second = (
        grasp.solve(instance, config, seed=seed, iterations=7, workers=workers) for _ in range(2)
    )
    assert_valid(instance, first)
    settled = first.stop_reason == "optimal"  # by preparation, before any iteration
    assert (first.solution, first.iterations) == (second.solution, 0 if settled else 7)


def test_a_rewound_construction_passes_the_hash_filter(run):
    calls = run(hash_filter=True, cutoff=2, elite_size=2, iterations=60)
    assert len(calls["circular"]) == 60
