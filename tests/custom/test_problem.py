import math
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

import grasp
from grasp import Config
from grasp.custom import walks
from grasp.custom.drafts import Chosen
from grasp.custom.operators import ProblemOperators
from grasp.engine.protocols import ABORT

from toys import Cheapest, Knapsack, Swapping, Valley


def test_three_methods_give_reactive_grasp_that_beats_greed():
    assert grasp.solve(Knapsack(), Config(alpha=0), iterations=5).cost < Knapsack.optimum
    result = grasp.solve(Knapsack(), seed=1)
    assert (result.cost, result.solution, result.stop_reason) == (20, {1, 2}, "stagnation")
    costs = [step.cost for step in result.history]
    assert costs == sorted(set(costs))
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_target_is_met_from_below_when_maximising():
    result = grasp.solve(Knapsack(), target=20, iterations=10**6, seed=1)
    assert (result.cost, result.stop_reason) == (20, "target")


def test_moves_give_local_search():
    blind = Config(alpha=1)
    assert grasp.solve(Cheapest(), blind, iterations=1, seed=1).cost > 10
    assert grasp.solve(Swapping(), blind, iterations=1, seed=1).cost == 10


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({"local_search": "circular"}, 3),
        ({"local_search": "tabu", "tabu_tenure": 2}, 3),
        ({"local_search": "tabu", "tabu_tenure": 4}, 0),
        ({"local_search": "vns", "shakes": 30}, 0),
        ({"second_stage": "tabu"}, 0),
    ],
)
def test_what_crosses_a_ridge(options, cost):
    assert grasp.solve(Valley(), Config(alpha=0, **options), iterations=4, seed=1).cost == cost


def test_neighbourhoods_give_variable_neighbourhood_descent():
    class Leaping(Valley):
        def neighbourhoods(self):
            return [self.moves, partial(self.moves, steps=[4])]

    assert grasp.solve(Leaping(), Config(alpha=0), iterations=1).cost == 0


@pytest.mark.parametrize(
    ("mixed", "share", "cost"), [(False, 1, 10), (False, 0.25, 15), (True, 1, 10)]
)
def test_relinking_takes_the_best_steps(mixed, share, cost):
    start, guide = Chosen(22, (0, 1, 8, 9)), Chosen(30, (2, 3, 10, 11))
    [found] = walks.relink(Swapping(), start, guide, mixed, share, bytearray(1))
    assert found.cost == cost


def test_partial_search_improves_what_is_built_so_far():
    config = Config(alpha=1, local_search="none", relinking="none", partial_search=[0.75])
    for seed in range(5):
        assert grasp.solve(Swapping(40), config, iterations=1, seed=seed).solution > {0, 1, 2}


@pytest.mark.parametrize(
    "options",
    [
        {"candidates": 3, "bias": "exponential"},
        {"perturbation": "cycle"},
        {"perturbation": "elimination"},
        {"memory": True, "elite_distance": 0.2},
        {"hash_filter": True, "threshold_filter": 2, "local_search": "circular"},
        {"relinking": "mixed", "final_relinking": True},
        {"relinking": "both", "cutoff": 2, "restart": "empty"},
        {"second_stage": "genetic"},
    ],
    ids=str,
)
def test_every_mechanism_serves_a_problem(options):
    config = Config(**{"local_search": "none", **options})
    result = grasp.solve(Swapping(), config, iterations=60, seed=1)
    assert (result.cost, result.iterations) == (10, 60)


def test_missing_methods_are_named_before_the_search():
    class Half(grasp.Problem):
        def candidates(self, solution):
            raise AssertionError("the search began")

    with pytest.raises(grasp.InputError, match=r"Half .* incremental_cost\(\) and objective\(\)"):
        grasp.solve(Half())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"local_search": "tabu"}, "define moves"),
        ({"relinking": "both"}, "define moves"),
        ({"hash_filter": True}, "define moves"),
        ({"partial_search": [0.5]}, "define partial_moves"),
        ({"local_search": "vnd"}, "define neighbourhoods"),
        ({"local_search": "anneal"}, "networks only"),
    ],
)
def test_an_option_that_the_problem_cannot_serve_is_refused(options, message):
    with pytest.raises(grasp.InputError, match=message):
        grasp.solve(Cheapest(), Config(**options))


@pytest.mark.parametrize(
    ("method", "broken", "message"),
    [
        ("objective", lambda chosen: None, "objective.*finite number"),
        ("incremental_cost", lambda chosen, e: float("nan"), "incremental_cost.*finite number"),
        ("candidates", lambda chosen: [1], "has it already"),
        ("moves", lambda chosen: [(1, 2)], "must yield grasp.Move"),
        ("moves", lambda chosen: [grasp.Move(-1)], "in a circle"),
        ("moves", lambda chosen: [grasp.Move(-1, remove=[99])], "lacks"),
        ("moves", lambda chosen: [grasp.Move(-1, [99])] * (99 not in chosen), "objective.. gives"),
    ],
)
def test_a_faulty_method_is_named(method, broken, message):
    problem = Swapping()
    setattr(problem, method, broken)
    with pytest.raises(grasp.InputError, match=message):
        grasp.solve(problem, iterations=3)


class Traced(Cheapest):
    def __init__(self, folder):
        super().__init__(40, 10)
        self.folder = folder

    def objective(self, chosen):
        (self.folder / str(os.getpid())).touch()
        return super().objective(chosen)


def test_workers_are_processes_and_give_what_threads_do(tmp_path):
    run = partial(grasp.solve, Traced(tmp_path), Config(alpha=1), iterations=40, seed=1, workers=2)
    result = run()
    assert {path.name for path in tmp_path.iterdir()} - {str(os.getpid())}
    with ThreadPoolExecutor(2) as executor:
        assert run(executor=executor).solution == result.solution


def test_a_start_is_completed_and_never_made_worse():
    result = grasp.solve(Knapsack(), Config(alpha=0), iterations=1, start=[1])
    assert result.solution == {1, 2}


@pytest.mark.parametrize("start", [range(6), [1, 2, "no such item"]])
def test_an_infeasible_start_is_never_the_answer(start):
    problem = Knapsack()
    with pytest.warns(UserWarning, match="did not offer"):
        result = grasp.solve(problem, iterations=1, start=start)
    assert problem.room(result.solution) >= 0


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("maximize", "no", "maximize must be true or false"),
        ("candidates", lambda chosen: None, r"candidates\(\) must return a list"),
        ("moves", lambda chosen: None, "a neighbourhood must return a list"),
        ("moves", lambda chosen: [grasp.Move(-1, add=3)], "must be lists of elements"),
        ("moves", lambda chosen: [grasp.Move(-1, add="tent")], "must be lists of elements"),
        ("moves", lambda chosen: [grasp.Move(None)], "change must be a number"),
        ("objective", lambda chosen: 10**400, "must return a finite number"),
        ("incremental_cost", lambda chosen, number: 10**400, "must return a finite number"),
    ],
)
def test_a_slip_in_a_problem_is_named(name, value, message):
    problem = Swapping()
    setattr(problem, name, value)
    with pytest.raises(grasp.InputError, match=message):
        grasp.solve(problem, iterations=2)


def test_a_backend_is_refused():
    with pytest.raises(grasp.InputError, match="backend is for networks only"):
        grasp.solve(Cheapest(), backend="pure")


def test_an_error_that_cannot_be_pickled_still_reaches_the_caller():
    class LocalError(Exception):
        pass

    class Failing(Cheapest):
        def objective(self, chosen):
            raise LocalError("no stock")

    with pytest.raises(RuntimeError, match="LocalError: no stock"):
        grasp.solve(Failing(), iterations=2, workers=2)


def test_worker_processes_end_with_a_killed_parent():
    script = (
        "import grasp, toys; grasp.solve(toys.Cheapest(), time_limit=300, workers=2,"
        " callback=lambda best: print(flush=True))"
    )
    folder = Path(__file__).parents[1]
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=folder, stdout=subprocess.PIPE
    ) as run:
        assert run.stdout.readline()
        run.kill()
        run.communicate(timeout=60)  # the pipe stays open while any child lives


class Level(grasp.Problem):
    """One number, to be walked down from 0 to -3 in steps of `unit`. -1 and -2 hash alike."""

    def __init__(self, unit):
        self.unit = unit

    def candidates(self, chosen):
        return [] if chosen else [0]

    def incremental_cost(self, chosen, level):
        return 0

    def objective(self, chosen):
        return self.unit * sum(chosen)

    def moves(self, chosen):
        return [grasp.Move(-self.unit, [level - 1], [level]) for level in chosen if level > -3]


@pytest.mark.parametrize("method", ["circular", "tabu"])
@pytest.mark.parametrize("unit", [1, 1e-10, 1e-200, 1e200])
def test_gains_count_at_any_scale_and_equal_hashes_are_no_circle(unit, method):
    assert grasp.solve(Level(unit), Config(local_search=method), iterations=1).solution == {-3}


class Picky(Swapping):
    """A solution with the number 0 is infeasible."""

    def objective(self, chosen):
        return math.inf if 0 in chosen else super().objective(chosen)

    def moves(self, chosen):
        now = self.objective(chosen)
        for move in super().moves(chosen):
            then = self.objective(set(chosen) - set(move.remove) | set(move.add))
            yield move._replace(change=0 if then == now else then - now)


@pytest.mark.parametrize("method", ["none", "circular", "tabu"])
def test_an_infinite_objective_is_just_infeasible(method):
    config = Config(local_search=method)
    assert grasp.solve(Picky(), config, iterations=200, seed=1).solution == {1, 2, 3, 4}


def test_with_nothing_feasible_there_is_no_design():
    class Hopeless(Cheapest):
        def objective(self, chosen):
            return math.inf

    with pytest.raises(grasp.NoDesignError, match="infinite objective"):
        grasp.solve(Hopeless(), time_limit=0.02)


def test_an_aborted_greedy_construction_is_not_scored():
    class Unscored(Cheapest):
        def objective(self, chosen):
            raise AssertionError

    assert ProblemOperators(Unscored(), bytearray([ABORT])).greedy() is None
