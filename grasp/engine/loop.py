"""The search loop: construct, improve, relink."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Generic

from grasp.engine.mechanisms.elite import tournament
from grasp.engine.mechanisms.improvement import improve
from grasp.engine.mechanisms.relinking import choose_partners, relink
from grasp.engine.protocols import ABORT, Exchange, Iteration, Operators, S, no_exchange
from grasp.engine.worker import Worker

MUTATION_MOVES = 3
SECOND_STAGE_TENURES = 10  # the tabu stage walks this many times further than the local search


@dataclass(frozen=True)
class Batch:
    """One worker's part of a round."""

    stage: str  # "grasp", "genetic", "tabu" or "pairs"
    iterations: int
    pace_seconds: float | None = None  # the time left, if operators may fit their effort to it


class Loop(Generic[S]):
    """Runs a batch, and announces each solution that is better than any the worker knew.

    Where workers can hear each other, `leader` gives the best that any has announced, and
    `exchange` lets them share a run.
    """

    def __init__(
        self,
        worker: Worker[S],
        operators: Operators[S],
        alarm: bytearray,
        announce: Callable[[S], None],
        leader: Callable[[], S | None] = lambda: None,
        exchange: Exchange = no_exchange,
    ) -> None:
        self.worker, self.operators, self.config = worker, operators, worker.config
        self.alarm, self.announce, self.leader = alarm, announce, leader
        self.exchange = exchange

    def run(self, batch: Batch) -> Worker[S]:
        worker = self.worker
        deadline = None if batch.pace_seconds is None else time.monotonic() + batch.pace_seconds

        exchange = no_exchange if deadline is None else self.exchange

        def leader() -> S | None:
            return (deadline and self.leader()) or worker.best

        if batch.stage == "pairs":
            self.relink_pairs(worker.iteration(self.note, leader, deadline, exchange))
        for _ in range(batch.iterations):
            if self.alarm[0] == ABORT or (self.alarm[0] and (worker.best or worker.iterations)):
                break
            self.iterate(batch.stage, worker.iteration(self.note, leader, deadline, exchange))
        return worker

    def iterate(self, stage: str, iteration: Iteration[S]) -> None:
        worker = self.worker
        inherited = self.inherit(stage, iteration)
        built = inherited or self.operators.construct(worker.recipe(iteration.start), iteration)
        if built is None:
            return
        iteration.is_inherited = inherited is not None
        worker.iterations += 1
        self.note(built)
        admitted = bool(inherited) or worker.filters.admit(built, worker.best_cost)
        solution = self.improve(built, stage, iteration) if admitted else built
        self.note(solution)
        if not inherited:
            worker.learn(iteration.start, built, solution)
        worker.offer(solution)
        if admitted and worker.iterations % self.config.relink_period == 0:
            self.relink(solution, iteration)
        worker.restart_if_cut_off()

    def inherit(self, stage: str, iteration: Iteration[S]) -> S | None:
        """What comes from the elite in place of a construction, if anything does."""
        elite, guiding, rng = self.worker.elite, self.worker.guiding, iteration.rng
        if stage == "genetic" and len(elite.members) > 1:
            mother = tournament(elite.members, guiding)
            child = self.operators.cross(mother, tournament(elite.others(mother), guiding), rng)
            return self.operators.shake(child, rng.randint(0, MUTATION_MOVES), rng)
        if stage == "tabu" and elite.members:
            return tournament(elite.members, guiding)
        return self.operators.inherit(elite.members, iteration)

    def improve(self, solution: S, stage: str, iteration: Iteration[S]) -> S:
        if stage == "tabu":
            tenure = SECOND_STAGE_TENURES * self.config.tabu_tenure
            return self.operators.tabu(solution, tenure, iteration.rng)
        return improve(self.operators, solution, self.config, iteration, self.alarm)

    def relink(self, solution: S, iteration: Iteration[S]) -> None:
        worker, config = self.worker, self.config
        if config.relinking == "none" or not (elite := worker.elite.others(solution)):
            return
        partners = choose_partners(elite, config, worker.guiding)
        found = relink(self.operators, solution, partners, config, iteration)
        self.take(found)
        worker.misses += not found

    def relink_pairs(self, iteration: Iteration[S]) -> None:
        pairs = combinations(self.worker.elite.members, 2)
        for better, worse in islice(pairs, iteration.worker, None, iteration.workers):
            if self.alarm[0]:
                break
            self.take(relink(self.operators, worse, [better], self.config, iteration))

    def take(self, found: list[S]) -> None:
        for solution in found:
            self.note(solution)
            self.worker.offer(solution)

    def note(self, solution: S) -> None:
        worker = self.worker
        if solution.cost < worker.best_cost:
            worker.best, worker.best_cost = solution, solution.cost
            self.announce(solution)
        elif worker.best_cost == math.inf:
            worker.nearest = min(solution, worker.nearest or solution, key=lambda s: s.violation)
