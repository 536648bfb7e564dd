"""Running batches in other processes, on any executor."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    InvalidStateError,
    ProcessPoolExecutor,
)
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Generic

from grasp.engine.loop import Batch
from grasp.engine.monitor import Board
from grasp.engine.protocols import Model, S
from grasp.engine.worker import Worker
from grasp.engine.workers import remote
from grasp.engine.workers.dispatch import Dispatcher, WorkersLostError
from grasp.errors import InputError

LEAST_LATENCY = 0.05


class RemoteDispatcher(Generic[S]):
    """Sends the model with the first round, and again only to a process that lacks it.

    A `handle` goes with every batch instead, for an executor that turns it into the pickled model
    by itself. `losses` are the errors by which the executor says that a process has died.
    """

    def __init__(
        self,
        board: Board[S],
        executor: Executor,
        size: int,
        *,
        token: str | None = None,
        handle: Any = None,
        losses: tuple[type[BaseException], ...] = (),
    ) -> None:
        self.board, self.executor, self.size, self.handle = board, executor, size, handle
        self.losses: tuple[type[BaseException], ...] = (BrokenExecutor, CancelledError, *losses)
        self.token = token or uuid.uuid4().hex
        self.parcel = pickled(board.model) if token is None and handle is None else None
        self.latency = LEAST_LATENCY
        self._latest: dict[int, Future[Worker[S]]] = {}  # by worker number

    def abandon(self, cause: str) -> None:
        """Give up on the batches that are out, whatever the executor makes of them."""
        for outcome in list(self._latest.values()):
            _fail(outcome, WorkersLostError(cause))

    def submit(self, worker: Worker[S], batch: Batch, seconds: float | None) -> Future[Worker[S]]:
        monitor = self.board.monitor
        outcome: Future[Worker[S]] = Future()
        goal = max(monitor.goals.values(), default=None)
        began, is_first = monitor.seconds, worker.number not in self._latest
        end = None if seconds is None else began + seconds

        def lose(error: BaseException) -> None:
            _fail(outcome, WorkersLostError(str(error) or type(error).__name__))

        def send(parcel: Any) -> None:
            now = monitor.seconds
            left = None if end is None else end - now
            order = remote.Order(self.token, worker, batch, left, goal)
            try:
                future = self.executor.submit(remote.run, order, parcel)
            except RuntimeError as error:  # broken, or shut down
                lose(error)
            else:
                future.add_done_callback(receive)

        def receive(future: Future[remote.Reply[S] | None]) -> None:
            try:
                reply = future.result()
                if reply is None:
                    send(self.parcel)
                    return
                if not is_first:
                    self.latency = max(LEAST_LATENCY, 2 * (monitor.seconds - began - reply.seconds))
                for age, solution in reply.improvements:
                    self.board.announce(solution, monitor.seconds - age)
                outcome.set_result(reply.worker)
            except self.losses as error:
                lose(error)
            except BaseException as error:
                _fail(outcome, error)

        self._latest[worker.number] = outcome
        send(self.handle if self.parcel is None or not is_first else self.parcel)
        return outcome


def _fail(outcome: Future[Worker[S]], error: BaseException) -> None:
    with suppress(InvalidStateError):  # it has ended already, or been abandoned
        outcome.set_exception(error)


def pickled(model: Model[S]) -> bytes:
    try:
        return pickle.dumps(model)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"the problem must be picklable to leave this process: {error}") from None


@contextmanager
def processes(board: Board[S], size: int) -> Iterator[Dispatcher[S]]:
    """Forked where that is sound, so that a problem defined in a notebook or a script works."""
    forks = sys.platform == "linux"
    if not forks:
        pickled(board.model)
    token = uuid.uuid4().hex
    context = multiprocessing.get_context("fork" if forks else "spawn")
    prepare: Callable[[], None] = partial(_prepare_process, token, board.model)
    executor = ProcessPoolExecutor(size, context, prepare)
    try:
        yield RemoteDispatcher(board, executor, size, token=token)
    finally:
        # A batch may still be running, and the pool has no public way to end it before Python 3.14.
        children = list((executor._processes or {}).values())
        executor.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.terminate()


def _prepare_process(token: str, model: Model[S]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()
    remote.install(token, model)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
