"""A whole search: stages of rounds, in which workers run legs and then share their elite."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from dataclasses import replace
from typing import Generic

from grasp.engine.crews import Crew
from grasp.engine.elite import ElitePool, by_cost
from grasp.engine.limits import Limits
from grasp.engine.loop import Leg
from grasp.engine.monitor import Monitor
from grasp.engine.protocols import ABORT, HURRY, S
from grasp.engine.worker import Worker

TICK_SECONDS = 0.05
GRACE_SECONDS = 0.02  # for workers to wind up, before the search returns without them
FINAL_RELINKING_SHARE = 0.1


class Search(Generic[S]):
    """Everything but the clock is settled between rounds, in the workers' order.

    So the same seed, iteration count and number of workers give the same solution.
    """

    def __init__(
        self,
        monitor: Monitor[S],
        crew: Crew[S],
        seed: int,
        deadline: float | None,
        known: Sequence[S] = (),
        ticks: Sequence[Callable[[], None]] = (),
    ) -> None:
        """`deadline` is in the monitor's seconds. `ticks` run often, on the caller's thread."""
        self.monitor, self.crew, self.ticks = monitor, crew, ticks
        self.deadline = math.inf if deadline is None else deadline
        model = monitor.model
        self.config = model.config
        self.workers = [Worker[S](model.config, model.starts, seed, i) for i in range(crew.size)]
        self.elite: list[S] = []
        self._best: S | None = None
        self._leg_length = 1
        self._share(known)
        monitor.count_iterations = lambda: self.iterations

    @property
    def iterations(self) -> int:
        return sum(worker.iterations for worker in self.workers)

    @property
    def best(self) -> S | None:
        """The rounds' best, unless something else has announced a better one."""
        return min(filter(None, (self._best, self.monitor.best)), key=by_cost, default=None)

    def tick(self) -> None:
        for tick in self.ticks:
            tick()

    def open(self, limits: Limits) -> None:
        """Run only the first round of `run`, which gives a solution."""
        first = min(self.crew.size, next(self._stages(limits))[1].iterations or self.crew.size)
        self._run_stage("grasp", replace(limits, iterations=first))

    def run(self, limits: Limits) -> str:
        """Search until a rule holds, and return its name."""
        reason = ""
        for stage, share in self._stages(limits):
            reason = self._run_stage(stage, share) or reason
        return self.monitor.stop_reason or reason

    def _stages(self, limits: Limits) -> Iterator[tuple[str, Limits]]:
        config = self.config
        time_share = 1 - FINAL_RELINKING_SHARE * config.final_relinking
        first = 1.0 if config.second_stage == "none" else 1 - config.second_share
        yield "grasp", limits.share(first * time_share, first)
        if config.second_stage != "none":
            yield config.second_stage, limits.share(time_share, 1.0)
        if config.final_relinking:
            yield "pairs", limits

    def _run_stage(self, stage: str, limits: Limits) -> str | None:
        monitor, size = self.monitor, self.crew.size
        if stage == "pairs":
            if not monitor.stop_reason:
                self._run_round(stage, [0] * size, limits)
            return None
        last_gain = self.iterations
        while not monitor.stop_reason:
            idle = self.iterations - last_gain
            reason = limits.reason(monitor.seconds + self.crew.latency, self.iterations, idle)
            if reason and self.best is not None:
                return reason
            left = max(limits.iterations_left(self.iterations, idle), 1)
            total, before = int(min(self._leg_length * size, left)), self._best
            counts = [(total + size - 1 - i) // size for i in range(min(size, total))]
            if self._run_round(stage, counts, limits):
                return "time_limit"
            if self._best is not before:
                last_gain = self.iterations
            self._leg_length = min(2 * self._leg_length, monitor.model.round_length)
        return None

    def _run_round(self, stage: str, counts: Sequence[int], limits: Limits) -> bool:
        """Run a leg on each worker, and say whether the clock cut them short."""
        monitor = self.monitor
        end = math.inf if limits.seconds is None else limits.seconds - self.crew.latency
        left = None if limits.seconds is None else end - monitor.seconds
        futures = []
        for worker, count in zip(self.workers, counts, strict=False):
            leg = Leg(stage, count, len(counts), left if limits.paced else None)
            futures.append(self.crew.submit(worker, leg, left))
        self._await(futures, end)
        for i, future in enumerate(futures):
            if future.done():
                self.workers[i] = future.result()
        if all(future.done() for future in futures):
            self._share(())
            cut_short = monitor.seconds >= end
            monitor.alarm[0] = ABORT if monitor.stop_reason else 0
            return cut_short
        monitor.stop("time_limit")
        return True

    def _await(self, futures: Sequence[Future[Worker[S]]], end: float) -> None:
        """Wait for the legs, and raise the alarm at `end`. Gives up on them if they are late."""
        monitor = self.monitor
        last_call = self.deadline
        while True:
            now, has_solution = monitor.seconds, self.best is not None
            if now >= end:
                monitor.alarm[0] = ABORT if has_solution else max(monitor.alarm[0], HURRY)
            if monitor.stop_reason:
                last_call = min(last_call, now)
            if has_solution and now >= last_call + GRACE_SECONDS:
                return
            pause = min(end - now, TICK_SECONDS) if now < end else GRACE_SECONDS / 4
            done, running = wait(futures, pause, FIRST_EXCEPTION)
            for future in done:
                future.result()
            self.tick()
            if not running:
                return

    def _share(self, known: Sequence[S]) -> None:
        """Pool the workers' elite and best. A worker that emptied its pool empties the others'."""
        workers = self.workers
        givers = [worker for worker in workers if worker.emptied_pool] or workers
        offers = [*known, *(member for worker in givers for member in worker.elite.members)]
        if known or len(workers) > 1:
            offers = ElitePool(self.config.elite_size, self.config.elite_distance, offers).members
        self.elite = offers
        bests = filter(None, (self._best, *known, *(worker.best for worker in workers)))
        best = self._best = min(bests, key=by_cost, default=None)
        for worker in workers:
            worker.elite.members, worker.emptied_pool = list(offers), False
            if best is not None:
                worker.best, worker.best_cost = best, best.cost
