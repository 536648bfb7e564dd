import _thread
import math
import pickle
import subprocess
import sys
import threading

import pytest

import grasp
from grasp import Config
from grasp.network.samples import families

from support import assert_valid, random_instance
from toys import Cheapest

INSTANCE = families.literature(40, 100, 1, top_cost=1000)
FOR_EVER = 10**9
POOR = Config.classic(local_search="none", relinking="none")


@pytest.mark.parametrize("config", [Config(), Config.classic()], ids=["default", "classic"])
@pytest.mark.parametrize("workers", [1, 2, 3])
def test_a_seed_repeats_and_iterations_count_over_all_workers(config, workers):
    first, again = (
        grasp.solve(INSTANCE, config, iterations=7, seed=5, workers=workers) for _ in range(2)
    )
    assert first.solution == again.solution
    assert (first.iterations, first.stop_reason, first.seed) == (7, "iterations", 5)


def test_a_drawn_seed_is_reported_and_repeats():
    first, other = (grasp.solve(INSTANCE, POOR, iterations=1) for _ in range(2))
    assert first.solution != other.solution
    assert grasp.solve(INSTANCE, POOR, iterations=1, seed=first.seed).solution == first.solution


@pytest.mark.parametrize("seconds", [0, 0.05])
@pytest.mark.parametrize("seed", range(8))
def test_a_time_limit_still_gives_a_design(seed, seconds):
    instance = random_instance(seed, 60, 100)
    result = grasp.solve(instance, time_limit=seconds)
    assert_valid(instance, result)
    assert result.stop_reason == "time_limit" or (result.stop_reason, result.iterations) == (
        "optimal",
        0,
    )


def test_target_and_stagnation():
    target = grasp.solve(INSTANCE, POOR, iterations=50, seed=1, workers=1).cost
    result = grasp.solve(INSTANCE, POOR, iterations=FOR_EVER, target=target, seed=1, workers=1)
    assert (result.cost, result.stop_reason) == (target, "target")
    result = grasp.solve(INSTANCE, POOR, stagnation=20, seed=1, workers=1)
    assert result.stop_reason == "stagnation"
    assert result.iterations >= result.history[-1].iteration + 20


def test_an_unreachable_target_alone_still_ends():
    assert grasp.solve(random_instance(0), target=-1).stop_reason == "stagnation"


def test_a_callback_sees_the_history_as_it_happens():
    seen = []
    result = grasp.solve(INSTANCE, iterations=6, seed=1, workers=2, callback=seen.append)
    assert [(p.seconds, p.iteration, p.cost) for p in seen] == list(result.history)
    assert [p.solution.cost for p in seen] == sorted({p.cost for p in seen}, reverse=True)
    assert len(seen) > 1
    assert seen[-1].cost == result.cost


def test_a_callback_can_stop_the_run_and_its_error_reaches_the_caller():
    result = grasp.solve(INSTANCE, iterations=FOR_EVER, callback=lambda progress: True)
    assert result.stop_reason == "callback"
    with pytest.raises(ZeroDivisionError):
        grasp.solve(INSTANCE, iterations=FOR_EVER, callback=lambda progress: 1 / 0)


@pytest.mark.parametrize("problem", [INSTANCE, Cheapest()], ids=["network", "problem"])
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_returns_the_best_so_far_and_leaves_nothing_running(problem, workers):
    seen = []

    def interrupt_once(progress):
        seen.append(progress.cost)
        if len(seen) == 1:
            _thread.interrupt_main()

    result = grasp.solve(problem, iterations=FOR_EVER, workers=workers, callback=interrupt_once)
    assert result.stop_reason == "interrupted"
    assert result.cost <= seen[-1]
    for thread in threading.enumerate():
        if thread.name.startswith("grasp"):
            thread.join(60)
            assert not thread.is_alive()


def test_a_warm_start_in_any_form_is_never_made_worse(tmp_path):
    good = grasp.solve(INSTANCE, iterations=10, seed=1)
    grasp.write(good, tmp_path / "design.json")
    assert grasp.solve(INSTANCE, POOR, iterations=1).cost > good.cost
    for start in (good, good.solution, good.solution.edges, tmp_path / "design.json"):
        assert grasp.solve(INSTANCE, POOR, iterations=1, start=start).cost <= good.cost


def test_a_warm_start_is_repaired_when_the_demands_have_changed():
    before = grasp.solve(INSTANCE, iterations=10, seed=1)
    changed = grasp.Instance(INSTANCE.edges, [*INSTANCE.demands[2:], (1, 2, 1)])
    result = grasp.solve(changed, POOR, iterations=1, start=before)
    assert_valid(changed, result)
    assert result.cost <= before.cost + INSTANCE.edges[0][2]


def test_a_start_with_unknown_links():
    with pytest.raises(grasp.InputError, match="another network"):
        grasp.solve(INSTANCE, start=[("x", "y")])
    with pytest.warns(UserWarning, match="left out"):
        grasp.solve(INSTANCE, iterations=1, start=[(1, 2), ("x", "y")])


def test_instance_and_result_survive_pickling():
    result = grasp.solve(INSTANCE, iterations=2, seed=1, bound=True)
    assert pickle.loads(pickle.dumps(result)) == result
    copy = pickle.loads(pickle.dumps(INSTANCE))
    assert grasp.solve(copy, iterations=2, seed=1).solution == result.solution


@pytest.mark.parametrize(
    "arguments",
    [
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"time_limit": "5"},
        {"iterations": 0},
        {"iterations": 2.5},
        {"target": math.nan},
        {"stagnation": 0},
        {"seed": -1},
        {"workers": 0},
        {"workers": 10**6},
        {"backend": "gpu"},
        {"config": "classic"},
        {"callback": 3},
        {"start": 3},
        {"bound": "yes"},
        {"executor": 3},
        {"scheduler": ""},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(grasp.InputError, match=next(iter(arguments))):
        grasp.solve(INSTANCE, **arguments)


@pytest.mark.parametrize("options", [{}, {"bound": True}, {"exact": True}, {"backend": "pure"}])
def test_an_instance_with_nothing_in_it_costs_nothing(options):
    config = grasp.Config.classic() if "backend" in options else None
    result = grasp.solve(grasp.Instance([], []), config, **options)
    assert (result.cost, len(result.solution.edges), result.stop_reason) == (0, 0, "optimal")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"checkpoint": 5}, "checkpoint must be a path"),
        ({"iterations": 2**70}, "iterations must be a whole number from 1 to"),
        ({"time_limit": 10**400}, "time_limit is too large"),
    ],
)
def test_a_refusal_says_what_is_wrong_with_the_value(options, message):
    with pytest.raises(grasp.InputError, match=message):
        grasp.solve(grasp.Instance([(1, 2, 3)], root=1), **options)


def test_a_search_outlives_the_main_thread():
    script = """
import grasp, threading
from grasp.network.samples import families
solve, instance = grasp.solve, families.literature(20, 40, 1)

def later():
    threading.main_thread().join()
    print(solve(instance, iterations=4).iterations)

threading.Thread(target=later).start()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "4"
