import math
import time

import numpy as np
import pytest

import grasp
from grasp.network.proofs import bounds, cost_sharing
from grasp.network.proofs.exact import solve_exactly
from grasp.network.samples import families

from support import about, assert_valid, brute_force, part_of, random_instance

# So poor a search that the optimum must come from the exact model.
POOR = grasp.Config.classic(local_search="none", relinking="none")


def best_bound(instance, deadline=math.inf):
    return max(bounds.lower_bounds(part_of(instance), deadline))


@pytest.mark.parametrize("seed", range(224))
def test_no_bound_exceeds_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(cost_sharing, "MOST_STEPS", 20)
    instance = random_instance(seed, nodes=7, demands=5)
    optimum = brute_force(instance)
    assert optimum / 3 <= best_bound(instance) <= optimum


def test_a_tight_limit_on_one_demand_does_not_narrow_the_others():
    edges = [(0, 1, 1), (1, 2, 1), (2, 3, 1), (0, 3, 50), (3, 4, 1), (4, 5, 1)]
    instance = grasp.Instance(edges, [(0, 1, 1), (0, 2, 2), (0, 5, None)])
    assert best_bound(instance) == 5


@pytest.mark.parametrize("seed", range(56))
def test_exact_solving_matches_brute_force(seed):
    instance = random_instance(seed, nodes=7, demands=6)
    result = grasp.solve(instance, POOR, seed=seed, iterations=1, workers=1, exact=True)
    assert_valid(instance, result)
    assert result.cost == about(brute_force(instance))
    assert result.stop_reason == "optimal"
    assert 0 <= result.gap <= (1e-9 if result.cost > 1e9 else 0)


def test_exact_solving_improves_on_its_start_and_closes_the_bound():
    instance = families.literature(14, 20, 3, top_cost=100)
    bounded = grasp.solve(instance, POOR, seed=1, iterations=1, bound=True)
    proven = grasp.solve(instance, POOR, seed=1, iterations=1, exact=True)
    assert bounded.lower_bound < proven.lower_bound == proven.cost < bounded.cost
    assert bounded.gap == (bounded.cost - bounded.lower_bound) / bounded.cost


def test_a_bound_that_meets_the_cost_stops_the_search():
    instance = grasp.Instance(families.planar(20, 1, 1).edges, root=1, hops=None)
    result = grasp.solve(instance, iterations=10**9, bound=True)
    assert (result.stop_reason, result.lower_bound) == ("optimal", result.cost)


def test_with_no_time_each_terminal_but_one_in_a_group_still_pays_for_a_link():
    edges = [(0, 1, 2), (1, 2, 3), (2, 3, 50), (3, 4, 7)]
    assert best_bound(grasp.Instance(edges, [(0, 1), (0, 2), (3, 4)]), time.monotonic()) == 12


def test_ctrl_c_keeps_the_bound_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(bounds, "ascend", interrupt)
    result = grasp.solve(families.literature(20, 80, 1), iterations=4, bound=True)
    assert result.stop_reason == "interrupted"
    assert 19 < result.lower_bound < result.cost


@pytest.mark.parametrize("seed", range(4))
def test_costs_too_close_for_the_solver_give_no_false_bound(seed):
    big = 10**14
    extra = {(2, 3): 2, (0, 1): 12, (1, 3): 2, (0, 2): 3, (1, 2): 16, (0, 3): 2}
    edges = [(u, v, big + more) for (u, v), more in extra.items()]
    instance = grasp.Instance(edges, [(3, 1), (0, 2), (2, 1)], hops=3)
    result = grasp.solve(instance, POOR, seed=seed, iterations=1, workers=1, exact=True)
    assert result.stop_reason == "optimal"
    assert (1 - 2e-9) * result.cost <= result.lower_bound <= 3 * big + 6


def test_a_start_that_dwarfs_the_optimum_does_not_blur_the_proof():
    small = families.literature(14, 20, 3, top_cost=100)
    edges = [*small.edges, (1, "far", 1), (2, "far", 1), (3, "far", 10**15)]
    instance = grasp.Instance(edges, [*small.demands, (3, "far", 2)])
    part, heard = part_of(instance), []
    everything = np.arange(len(part.cost), dtype=np.int32)
    solve_exactly(part, everything, time.monotonic() + 300, heard.append)
    optimum = grasp.solve(instance, iterations=2, exact=True).cost
    assert heard[-1].optimal
    assert part.cost[heard[-1].edges].sum() == optimum
    assert max(news.bound for news in heard) <= optimum


def test_exact_with_no_time_gives_a_design_and_no_warning(recwarn):
    result = grasp.solve(families.literature(20, 80, 1), time_limit=0, exact=True)
    assert (result.stop_reason, recwarn.list) == ("time_limit", [])


def test_a_model_too_large_is_skipped_with_a_message(monkeypatch):
    monkeypatch.setattr("grasp.network.proofs.exact.BYTES_PER_FLOW", 1e12)
    instance = families.literature(20, 80, 1)
    with pytest.warns(UserWarning, match="exact model was skipped"):
        result = grasp.solve(instance, iterations=2, exact=True)
    assert_valid(instance, result)
    assert 0 < result.lower_bound < result.cost


def test_when_time_ends_the_best_design_and_bound_are_returned(recwarn):
    instance = families.literature(30, 150, 1)
    result = grasp.solve(instance, time_limit=1.5, exact=True)
    assert_valid(instance, result)
    assert result.stop_reason == "time_limit"
    assert result.lower_bound < result.cost
