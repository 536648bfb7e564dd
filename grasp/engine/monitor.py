"""The best solution so far, as all workers' threads and the caller see it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, Generic

from grasp.engine.protocols import ABORT, Model, Outcome, Post, S
from grasp.engine.result import Improvement


class Progress:
    """A new best solution, as `solve` shows it to its `callback`.

    Attributes:
        seconds: The time since `solve` was called.
        iteration: How many iterations had been run by then, over all workers.
        cost: The new best objective. With no prizes and no budget, that is the design's cost.
    """

    def __init__(self, improvement: Improvement, solution: Callable[[], Any]) -> None:
        self.seconds: float = improvement.seconds
        self.iteration: int = improvement.iteration
        self.cost: float = improvement.cost
        self._solution = solution

    @cached_property
    def solution(self) -> Any:
        """A `Design` for a network, and a frozenset of elements for a `Problem`.

        It is made when first asked for, so a callback that needs only the figures stays quick.
        """
        return self._solution()

    def __repr__(self) -> str:
        return f"<Progress: cost {self.cost} at {self.seconds:.3f} s, iteration {self.iteration}>"


Callback = Callable[[Progress], object]


class Monitor:
    """Keeps the best outcome and the history, calls the callback, and stops the search at a goal.

    `goals` maps a stop reason to the objective, negated if maximised, at or below which it holds.
    """

    def __init__(self, started: float, callback: Callback | None = None) -> None:
        self.started, self.callback = started, callback
        self.goals: dict[str, float] = {}
        self.alarm = bytearray(1)
        self.best: Outcome | None = None
        self.history: list[Improvement] = []
        self.count_iterations: Callable[[], int] = int
        self.stop_reason: str | None = None
        self._closed = False
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def record(self, outcome: Outcome, seconds: float | None = None) -> None:
        rank = outcome.rank
        with self._lock:
            before = (math.inf,) if self.best is None else self.best.rank
            if self._closed or rank >= before:
                return
            self.best = outcome
            if rank[0] == before[0]:
                return  # better only in what settles ties
            seconds = self.seconds if seconds is None else seconds
            moment = max(seconds, self.history[-1].seconds) if self.history else seconds
            self.history.append(Improvement(moment, self.count_iterations(), outcome.objective))
            progress = Progress(self.history[-1], outcome.answer)
            if self.callback and self.stop_reason is None and self.callback(progress):
                self.stop("callback")
            self.check_goals()

    def check_goals(self) -> None:
        for reason, goal in self.goals.items():
            if self.best is not None and self.best.rank[0] <= goal:
                self.stop(reason)

    def stop(self, reason: str) -> None:
        self.stop_reason = self.stop_reason or reason
        self.alarm[0] = ABORT

    def close(self, reason: str) -> None:
        """Stop, and hear no more from a worker that is still winding up."""
        self.stop(reason)
        with self._lock:
            self._closed = True


class Board(Generic[S]):
    """Where workers announce their solutions to each other, and to the monitor."""

    def __init__(self, model: Model[S], monitor: Monitor) -> None:
        self.model, self.monitor = model, monitor
        self.leader: S | None = None
        self._leading: Outcome | None = None
        self._posts: dict[tuple[int, Hashable], Post] = {}  # by worker and topic
        self._lock = threading.Lock()

    def announce(self, solution: S, seconds: float | None = None) -> None:
        outcome = self.expand(solution)
        with self._lock:
            if self.leader is None or solution.cost < self.leader.cost:
                self.leader, self._leading = solution, outcome
        self.monitor.record(outcome, seconds)

    def exchange(self, worker: int, workers: int, topic: Hashable, post: Post) -> Post | None:
        """The workers stand in a ring, and each takes down the post of the next."""
        if workers == 1:
            return None
        with self._lock:
            self._posts[worker, topic] = post
            return self._posts.pop(((worker + 1) % workers, topic), None)

    def expand(self, solution: S) -> Outcome:
        with self._lock:
            known = self._leading if solution is self.leader else None
        return known or self.model.expand(solution)
