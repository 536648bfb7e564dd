import multiprocessing
import os
import signal
import socket
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from distributed import Client, LocalCluster

import grasp
from grasp.custom.model import ProblemModel
from grasp.engine.loop import Batch
from grasp.engine.worker import Worker
from grasp.engine.workers import remote
from grasp.network.samples import families

from support import assert_valid, wait_until
from toys import Cheapest

QUIET = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 100}
INSTANCE = families.literature(40, 100, 1, top_cost=1000)
solve = partial(grasp.solve, INSTANCE, iterations=12, seed=1, workers=2)


@pytest.fixture
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, **QUIET) as cluster:
        yield cluster


def test_an_executor_runs_the_same_rounds_as_threads(processes):
    assert solve(executor=processes).solution == solve().solution
    assert processes.submit(abs, -1).result() == 1  # it stays the caller's


def test_the_instance_travels_once_for_each_worker():
    parcels = []

    class Recording(ThreadPoolExecutor):
        def submit(self, function, order, parcel):
            parcels.append(parcel)
            return super().submit(function, order, parcel)

    with Recording(2) as executor:
        solve(executor=executor)
    assert [parcel is not None for parcel in parcels] == [True] * 2 + [False] * 10


def test_a_broken_pool_ends_the_run_with_the_best_so_far(processes):
    seen = []

    def kill_a_worker(progress):
        seen.append(progress.cost)
        if len(seen) == 1:
            next(iter(processes._processes.values())).kill()

    with pytest.warns(UserWarning, match="lost its workers"):
        result = solve(executor=processes, iterations=10**6, callback=kill_a_worker)
    assert (result.stop_reason, result.cost) == ("workers_lost", seen[-1])


def test_a_problem_that_cannot_travel_is_refused(processes):
    problem = Cheapest()
    problem.note = lambda: None
    with pytest.raises(grasp.InputError, match="picklable"):
        grasp.solve(problem, executor=processes)


def test_dask_runs_the_same_rounds_as_threads(cluster):
    assert solve(scheduler=cluster.scheduler_address, workers=None).solution == solve().solution


def test_a_time_limit_on_dask(cluster):
    result = solve(scheduler=cluster.scheduler_address, iterations=None, time_limit=0.5)
    assert_valid(INSTANCE, result)
    assert result.stop_reason == "time_limit"


def test_a_dask_worker_killed_in_mid_run_loses_nothing(cluster):
    with Client(cluster, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

    def kill_a_worker(progress):
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = solve(scheduler=cluster.scheduler_address, iterations=20, callback=kill_a_worker)
    assert not victims
    assert (result.solution, result.stop_reason) == (solve(iterations=20).solution, "iterations")


def test_dask_workers_are_freed_when_the_search_ends(cluster):
    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        client.run(lambda: remote._residents.clear())
        solve(scheduler=cluster.scheduler_address)
        wait_until(lambda: not any(client.run(lambda: len(remote._residents)).values()))


def test_a_released_batch_ends_at_once():
    model = ProblemModel(Cheapest(), grasp.Config())
    remote.install("token", model)
    worker, batch = Worker(model.config, model.starts, 1, 0), Batch("grasp", 10**12, None)
    with ThreadPoolExecutor(1) as executor:
        future = executor.submit(remote.run, remote.Order("token", worker, batch, 60, None), None)
        wait_until(lambda: remote._residents["token"].alarms)
        remote.release("token")
        assert future.result(30).worker.iterations < 10**12


def test_a_cluster_that_loses_all_its_workers_ends_the_run(monkeypatch):
    with LocalCluster(n_workers=1, threads_per_worker=1, **QUIET) as cluster:
        doomed = [cluster]

        def close_the_worker(progress):
            monkeypatch.setattr("grasp.engine.workers.cluster.JOIN_SECONDS", 0.1)
            if doomed:
                doomed.pop().scale(0)

        with pytest.warns(UserWarning, match="lost its workers.*has had none"):
            result = solve(
                scheduler=cluster.scheduler_address, iterations=10**6, callback=close_the_worker
            )
    assert_valid(INSTANCE, result)
    assert result.stop_reason == "workers_lost"


def test_a_reply_counts_though_its_worker_is_lost_just_after_it(cluster, monkeypatch):
    gather = Client._gather

    async def gather_and_lose(client, futures, **options):
        replies = await gather(client, futures, **options)
        for future in futures:
            future._state.lose()
        return replies

    monkeypatch.setattr(Client, "_gather", gather_and_lose)
    assert solve(scheduler=cluster.scheduler_address).solution == solve().solution


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr("grasp.engine.workers.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(grasp.InputError, match=f"cannot reach a Dask scheduler at {address}"):
            solve(scheduler=address)


def test_a_large_instance_goes_to_dask_without_a_warning(cluster):
    with warnings.catch_warnings(action="error", category=UserWarning):
        instance, config = families.literature(1300, 10, 1), grasp.Config.classic()
        grasp.solve(instance, config, iterations=1, scheduler=cluster.scheduler_address)
