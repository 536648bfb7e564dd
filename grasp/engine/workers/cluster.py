"""A dispatcher on a Dask cluster."""

from __future__ import annotations

import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from grasp.engine.monitor import Board
from grasp.engine.protocols import S
from grasp.engine.workers import remote
from grasp.engine.workers.dispatch import Dispatcher, on_thread
from grasp.engine.workers.executors import RemoteDispatcher, pickled
from grasp.errors import InputError, require

CONNECT_SECONDS = 3
JOIN_SECONDS = 10  # for a worker to appear, when there is none
WATCH_SECONDS = 0.5
RELEASE_SECONDS = 0.2


class _Tasks(Executor):
    """Dask's own executor raises a TypeError when a worker is lost just after it has replied."""

    def __init__(self, client: Any) -> None:
        self.client = client

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        task = self.client.submit(function, *args, pure=False, **kwargs)
        return on_thread(task.result, daemon=True)


@contextmanager
def cluster(board: Board[S], address: str, size: int | None) -> Iterator[Dispatcher[S]]:
    """One worker for each thread of the cluster, unless `size` says otherwise."""
    distributed = require("distributed", "cluster")
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address such as tcp://host:8786, not {address!r}")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=JOIN_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        # As a task's result, the model is copied once to each worker, and made again if lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            handle = client.submit(bytes, pickled(board.model), pure=False)
        dispatcher = RemoteDispatcher(
            board,
            _Tasks(client),
            size or sum(client.nthreads().values()) or 1,
            handle=handle,
            losses=(distributed.KilledWorker, distributed.comm.CommClosedError),
        )
        with _watched(client, dispatcher):
            yield dispatcher
    finally:
        client.close(timeout=CONNECT_SECONDS)


@contextmanager
def _watched(client: Any, dispatcher: RemoteDispatcher[S]) -> Iterator[None]:
    """Dask would wait for ever for workers to come back, and cannot stop a task that has begun."""
    ended = threading.Event()

    def watch() -> None:
        last_seen = time.monotonic()
        with suppress(Exception):  # a lost scheduler reaches the search through its batches
            while not ended.wait(WATCH_SECONDS):
                if client.nthreads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > JOIN_SECONDS:
                    dispatcher.abandon(f"the cluster has had none for {JOIN_SECONDS} s")
            client.run(remote.release, dispatcher.token, on_error="ignore")

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join(RELEASE_SECONDS)
