"""Where batches run: what every place has in common, and the threads of this process."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import (
    BrokenExecutor,
    Future,
)
from functools import partial
from typing import Generic, Protocol, TypeVar

from grasp.engine.loop import Batch, Loop
from grasp.engine.monitor import Board
from grasp.engine.protocols import Operators, S
from grasp.engine.worker import Worker

T = TypeVar("T")


class WorkersLostError(BrokenExecutor):
    """The executor can run no more work."""


class Dispatcher(Protocol[S]):
    """Sends batches to wherever they run."""

    size: int
    latency: float  # seconds to allow for the last results to come back

    def submit(self, worker: Worker[S], batch: Batch, seconds: float | None) -> Future[Worker[S]]:
        """Run the batch, for `seconds` at most, announcing improvements on the board."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_thread(work: Callable[[], T], *, daemon: bool) -> Future[T]:
    """A `ThreadPoolExecutor` would not do: it refuses all work once the main thread has ended."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="grasp", daemon=daemon).start()
    return outcome


class ThreadDispatcher(Generic[S]):
    """Runs each batch on a thread, so that the caller's is free to watch the clock and Ctrl-C."""

    latency = 0.0

    def __init__(self, board: Board[S], size: int) -> None:
        self.board, self.size = board, size
        self.operators: dict[int, Operators[S]] = {}

    def submit(self, worker: Worker[S], batch: Batch, seconds: float | None) -> Future[Worker[S]]:
        return on_thread(partial(self._run, worker, batch), daemon=False)

    def _run(self, worker: Worker[S], batch: Batch) -> Worker[S]:
        board, alarm = self.board, self.board.monitor.alarm
        if worker.number not in self.operators:
            self.operators[worker.number] = board.model.operators(alarm)
        operators = self.operators[worker.number]
        exchange = partial(board.exchange, worker.number, self.size)
        loop = Loop(worker, operators, alarm, board.announce, lambda: board.leader, exchange)
        return loop.run(batch)
