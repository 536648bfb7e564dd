"""The best solution so far, as all workers' threads and the caller see it."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic

from grasp.engine.protocols import ABORT, Model, S
from grasp.engine.result import Improvement


class Progress:
    """What a callback is shown of a new best solution."""

    def __init__(self, improvement: Improvement, solution: Callable[[], Any]) -> None:
        self.seconds, self.iteration, self.cost = improvement
        self._solution = solution

    @cached_property
    def solution(self) -> Any:
        return self._solution()

    def __repr__(self) -> str:
        return f"<Progress: cost {self.cost} at {self.seconds:.3f} s, iteration {self.iteration}>"


Callback = Callable[[Progress], object]


class Monitor(Generic[S]):
    """Keeps the history, calls the callback, and raises the alarm when a goal is met.

    `goals` maps a stop reason to the value, times the model's sign, at or below which it holds.
    """

    def __init__(self, model: Model[S], started: float, callback: Callback | None = None) -> None:
        self.model, self.sign, self.started, self.callback = model, model.sign, started, callback
        self.goals: dict[str, float] = {}
        self.alarm = bytearray(1)
        self.best: S | None = None
        self.history: list[Improvement] = []
        self.count_iterations: Callable[[], int] = int
        self.stop_reason: str | None = None
        self._closed = False
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def announce(self, solution: S, seconds: float | None = None) -> None:
        with self._lock:
            if self._closed or (self.best is not None and solution.cost >= self.best.cost):
                return
            value, last = self.model.value(solution), self.history[-1:]
            if last and self.sign * value >= self.sign * last[0].cost:
                return  # the gain was rounding error
            seconds = self.seconds if seconds is None else seconds
            moment = max(seconds, last[0].seconds) if last else seconds
            self.history.append(Improvement(moment, self.count_iterations(), value))
            self.best = solution
            if self.callback and self.stop_reason is None:
                progress = Progress(self.history[-1], lambda: self.model.answer(solution))
                if self.callback(progress):
                    self.stop("callback")
            self.check_goals()

    def check_goals(self) -> None:
        for reason, goal in self.goals.items():
            if self.history and self.sign * self.history[-1].cost <= goal:
                self.stop(reason)

    def stop(self, reason: str) -> None:
        self.stop_reason = self.stop_reason or reason
        self.alarm[0] = ABORT

    def close(self, reason: str) -> None:
        """Stop, and hear no more from a worker that is still winding up."""
        self.stop(reason)
        with self._lock:
            self._closed = True
