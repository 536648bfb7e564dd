"""The one entry point to a search."""

from __future__ import annotations

import importlib.util
import os
import secrets
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from typing import Any

from grasp import checks
from grasp.custom.model import ProblemModel
from grasp.custom.problem import Problem
from grasp.engine.config.options import Config
from grasp.engine.limits import Limits
from grasp.engine.monitor import Callback, Monitor
from grasp.engine.result import Result
from grasp.engine.search import Search
from grasp.engine.workers import dispatch
from grasp.engine.workers.cluster import cluster
from grasp.errors import InputError, require
from grasp.files import PathLike
from grasp.formats.checkpoint import Checkpoint
from grasp.formats.design_json import read_design
from grasp.network.instance import Instance, network_of
from grasp.network.prepare.part import Part
from grasp.network.search_model import NetworkModel
from grasp.network.strategies.backends import BACKENDS
from grasp.solving.bar import Bar
from grasp.solving.proving import EXACT_SECONDS, Prover
from grasp.solving.saver import Saver

MAX_WORKERS = 4096


def solve(
    problem: Instance | Problem,
    config: Config | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    stagnation: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    backend: str = "compiled",
    start: Any = None,
    callback: Callback | None = None,
    progress: bool = False,
    bound: bool = False,
    exact: bool = False,
    checkpoint: PathLike | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Result[Any]:
    """Find a cheap design for an `Instance`, or a good solution of a `Problem`.

    The first rule that holds ends the search. With none of `time_limit`, `iterations` and
    `stagnation`, it ends after 100 iterations with no gain, or 10 s. Ctrl-C ends it too, and
    returns the best so far.

    Args:
        problem: What to solve.
        config: The mechanisms to use. The default is the strongest that we know.
        time_limit: Seconds from this call. A first solution is always completed.
        iterations: Iterations over all workers.
        target: Stop at a cost this good.
        stagnation: Stop after this many iterations with no new best.
        seed: With the same `iterations` and `workers`, the same seed gives the same solution.
        workers: Threads for an instance, all usable cores by default. Processes for a `Problem`,
            where the default of 1 stays in this process.
        backend: "pure" runs the classic kernels in plain Python, with the same result.
        start: A design, result, saved design's path or list of links to improve on; for a
            `Problem`, a result or its elements.
        callback: Called with a `Progress` at each improvement, from a worker's thread, one call at
            a time. Returning True stops the search.
        progress: Show a bar on standard error.
        bound: Add a lower bound, and stop if the cost meets it.
        exact: After a short search, try to prove the optimum with HiGHS, for 300 s by default.
        checkpoint: A file to save to every few seconds, and to resume from if it exists.
        executor: Run the workers on this `concurrent.futures.Executor`.
        scheduler: Run the workers on the Dask cluster at this address.

    Raises:
        InputError: An argument cannot be used.
        InfeasibleError: Some demand has no path within its limit.
    """
    started = time.monotonic()
    limits = Limits.checked(time_limit, iterations, target, stagnation)
    seed = secrets.randbits(31) if seed is None else checks.whole("seed", seed, 0, 2**64 - 1)
    if workers is not None:
        workers = checks.whole("workers", workers, 1, MAX_WORKERS)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    for name, value in (("progress", progress), ("bound", bound), ("exact", exact)):
        checks.switch(name, value)
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise InputError(f"checkpoint must be a path, not {checkpoint!r}")
    model = _model(problem, config, backend, bound=bound, exact=exact, checkpoint=checkpoint)
    if limits.seconds is not None:
        limits = replace(limits, seconds=max(limits.seconds - model.answer_seconds, 0))
    exact_seconds = (EXACT_SECONDS if time_limit is None else limits.seconds) if exact else None

    store = None
    if isinstance(model, NetworkModel) and checkpoint is not None:
        store = Checkpoint(checkpoint, model.layout)
    known: list[Any] = store.load() if store else []
    if start is not None:
        known.append(model.adopt(_unwrapped(start, model)))
    monitor: Monitor[Any] = Monitor(model, started, callback)
    if limits.target is not None:
        monitor.goals["target"] = model.sign * limits.target
    if isinstance(model, NetworkModel) and not len(model.layout.demands):
        known = [model.over(model.layout.links.built)]
        monitor.goals["optimal"] = 0

    with ExitStack() as stack:
        dispatcher = stack.enter_context(_dispatcher(monitor, workers, executor, scheduler))
        ticks: list[Callable[[], None]] = []
        search = Search(monitor, dispatcher, seed, exact_seconds or limits.seconds, known, ticks)
        if progress:
            bar = Bar(monitor, replace(limits, seconds=exact_seconds or limits.seconds))
            stack.callback(bar.close)
            ticks.append(bar.tick)
        if store:
            saver = Saver(store, search)
            stack.callback(saver.save)
            ticks.append(saver.tick)
        prover = None
        if isinstance(model, NetworkModel) and (bound or exact):
            prover = Prover(search, model)
        _run(search, lambda: prover.run(limits, exact_seconds) if prover else search.run(limits))

    best = search.best
    assert best is not None
    assert monitor.stop_reason is not None
    cost = model.value(best)
    return Result(
        cost,
        model.answer(best),
        monitor.stop_reason,
        search.iterations,
        monitor.seconds,
        seed,
        tuple(monitor.history),
        prover.lower_bound(cost) if prover else None,
    )


def _run(search: Search[Any], run: Callable[[], str]) -> None:
    """However the search ends, its workers are stopped and the best so far is kept."""
    reason = "interrupted"
    try:
        if search.best is not None:
            search.monitor.announce(search.best)
        reason = run()
    except KeyboardInterrupt:
        if search.best is None:
            raise
    except dispatch.WorkersLostError as error:
        if search.best is None:
            raise
        reason = "workers_lost"
        warnings.warn(f"the search lost its workers, and ends early: {error}", stacklevel=3)
    finally:
        search.monitor.close(reason)


def _model(
    problem: Instance | Problem, config: Config | None, backend: str, **network_only: Any
) -> NetworkModel | ProblemModel:
    config = Config() if config is None else config
    if not isinstance(config, Config):
        raise InputError(f"config must be a grasp.Config, not {config!r}")
    checks.choice("backend", backend, list(BACKENDS))
    if isinstance(problem, Problem):
        for name, value in network_only.items():
            if value:
                raise InputError(f"{name} is for networks only")
        if backend != "compiled":
            raise InputError("backend is for networks only")
        return ProblemModel(problem, config)
    if not isinstance(problem, Instance):
        raise InputError(f"solve takes an Instance or a Problem, not {type(problem).__name__}")
    if network_only["exact"] and importlib.util.find_spec("highspy") is None:
        require("highspy", "exact")  # found, not imported: it runs in a process of its own
    layout = Part(network_of(problem).links, network_of(problem).demands.spelt_out())
    layout.check_feasible()
    return NetworkModel(layout, config, backend)


def _unwrapped(start: Any, model: NetworkModel | ProblemModel) -> Any:
    if isinstance(model, NetworkModel) and isinstance(start, str | os.PathLike):
        return read_design(start).design
    return start.solution if isinstance(start, Result) else start


def _dispatcher(
    monitor: Monitor[Any], workers: int | None, executor: Executor | None, scheduler: str | None
) -> AbstractContextManager[dispatch.Dispatcher[Any]]:
    if executor is not None and scheduler is not None:
        raise InputError("give an executor or a scheduler, not both")
    if scheduler is not None:
        return cluster(monitor, scheduler, workers)
    if executor is not None:
        if not isinstance(executor, Executor):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        size = workers or getattr(executor, "_max_workers", None) or dispatch.usable_cores()
        return nullcontext(dispatch.RemoteDispatcher(monitor, executor, size))
    if isinstance(monitor.model, NetworkModel):
        return dispatch.threads(monitor, workers or dispatch.usable_cores())
    return (
        dispatch.processes(monitor, workers)
        if workers and workers > 1
        else dispatch.threads(monitor, 1)
    )
