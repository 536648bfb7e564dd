"""The far side of an executor: runs a batch on a model that this process keeps between rounds."""

from __future__ import annotations

import copy
import pickle
import threading
import time
import traceback
from dataclasses import dataclass, field
from typing import Any, Generic

from grasp.engine.loop import Batch, Loop
from grasp.engine.protocols import ABORT, HURRY, Model, Operators, S
from grasp.engine.worker import Worker

KEPT_MODELS = 2


@dataclass(frozen=True)
class Order(Generic[S]):
    """A batch, as it is sent."""

    token: str  # names the model
    worker: Worker[S]
    batch: Batch
    seconds: float | None
    goal: float | None  # stop when the objective, negated if maximised, is this or less


@dataclass(frozen=True)
class Reply(Generic[S]):
    """A batch, as it comes back."""

    worker: Worker[S]
    improvements: list[tuple[float, S]]  # each with its age in seconds
    seconds: float  # spent on this side


@dataclass
class _Resident:
    """A model that this process keeps, with the operators that it has made for it."""

    model: Model[Any]
    idle: list[tuple[Operators[Any], bytearray]] = field(default_factory=list)
    alarms: list[bytearray] = field(default_factory=list)  # of all its operators, idle or not


_residents: dict[str, _Resident] = {}
_lock = threading.Lock()


def install(token: str, model: Model[S]) -> None:
    _residents[token] = _Resident(model)
    for stale in list(_residents)[:-KEPT_MODELS]:
        del _residents[stale]


def release(token: str) -> None:
    """End the batches that run on this model, and free it."""
    with _lock:
        resident = _residents.pop(token, None)
        for alarm in resident.alarms if resident else ():
            alarm[0] = ABORT


def run(order: Order[S], parcel: bytes | None) -> Reply[S] | None:
    """The batch's outcome, or None if the model must be sent first."""
    try:
        return _run(order, parcel)
    except Exception as error:
        if _survives_pickling(error):
            raise
        # It would break the executor and pass for a dead worker, even as another error's context.
        stand_in = RuntimeError(f"{type(error).__name__}: {error}")
        stand_in.add_note(traceback.format_exc())
    raise stand_in


def _survives_pickling(error: Exception) -> bool:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True


def _run(order: Order[S], parcel: bytes | None) -> Reply[S] | None:
    started = time.monotonic()
    with _lock:
        if order.token not in _residents:
            if parcel is None:
                return None
            install(order.token, pickle.loads(parcel))
        resident = _residents[order.token]
        operators, alarm = resident.idle.pop() if resident.idle else (None, bytearray(1))
        alarm[0] = 0
        if operators is None:
            resident.alarms.append(alarm)
    if operators is None:
        operators = resident.model.operators(alarm)
    found: list[tuple[float, S]] = []

    def hurry() -> None:
        alarm[0] = max(alarm[0], HURRY)

    def announce(solution: S) -> None:
        found.append((time.monotonic(), solution))
        if order.goal is not None and resident.model.expand(solution).rank[0] <= order.goal:
            hurry()

    wait = threading.TIMEOUT_MAX if order.seconds is None else order.seconds
    timer = threading.Timer(min(wait, threading.TIMEOUT_MAX) - time.monotonic() + started, hurry)
    timer.daemon = True
    timer.start()
    try:
        # An executor may run an order again after a failure, so the order stays as it came.
        worker = Loop(copy.deepcopy(order.worker), operators, alarm, announce).run(order.batch)
    finally:
        timer.cancel()
        timer.join()
    resident.idle.append((operators, alarm))
    now = time.monotonic()
    return Reply(worker, [(now - moment, solution) for moment, solution in found], now - started)
