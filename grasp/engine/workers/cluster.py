"""A dispatcher on a Dask cluster."""

from __future__ import annotations

import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from grasp.engine.monitor import Board
from grasp.engine.protocols import S
from grasp.engine.workers import remote
from grasp.engine.workers.dispatch import Dispatcher, RemoteDispatcher, pickled
from grasp.errors import InputError, require

CONNECT_SECONDS = 3
JOIN_SECONDS = 10  # for a worker to appear, when there is none
WATCH_SECONDS = 0.5
RELEASE_SECONDS = 0.2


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
            client.get_executor(pure=False),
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
