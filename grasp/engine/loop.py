"""The search loop: construct, improve, relink."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Generic

from grasp.engine.mechanisms.improvement import improve
from grasp.engine.mechanisms.relinking import relink, relink_with_elite
from grasp.engine.protocols import ABORT, Iteration, Operators, S
from grasp.engine.worker import Worker

REHEATED_SHARE = 0.4  # of a portfolio's anneals start from an elite solution
MUTATION_MOVES = 3
SECOND_STAGE_TENURES = 10  # the tabu stage walks this many times further than the local search


@dataclass(frozen=True)
class Batch:
    """One worker's part of a round."""

    stage: str  # "grasp", "genetic", "tabu" or "pairs"
    iterations: int
    workers: int
    pace_seconds: float | None = None  # the time left, if operators may fit their effort to it


class Loop(Generic[S]):
    """Runs a batch, and announces each solution that is better than any the worker knew."""

    def __init__(
        self,
        worker: Worker[S],
        operators: Operators[S],
        alarm: bytearray,
        announce: Callable[[S], None],
    ) -> None:
        self.worker, self.operators, self.alarm, self.announce = worker, operators, alarm, announce
        self.config = worker.config

    def run(self, batch: Batch) -> Worker[S]:
        worker = self.worker
        if batch.stage == "pairs":
            self.relink_pairs(batch.workers)
            return worker
        deadline = None if batch.pace_seconds is None else time.monotonic() + batch.pace_seconds
        for _ in range(batch.iterations):
            if self.alarm[0] == ABORT or (self.alarm[0] and worker.best is not None):
                break
            self.iterate(batch.stage, deadline)
        return worker

    def iterate(self, stage: str, deadline: float | None) -> None:
        worker = self.worker
        iteration = worker.iteration(self.note, deadline)
        inherited = self.inherit(stage, iteration)
        built = inherited or self.operators.construct(worker.recipe(iteration.start), iteration)
        if built is None:
            return
        worker.iterations += 1
        self.note(built)
        admitted = bool(inherited) or worker.filters.admit(built, worker.best_cost)
        solution = self.improve(built, stage, iteration) if admitted else built
        self.note(solution)
        if not inherited:
            worker.learn(iteration.start, built, solution)
        worker.offer(solution)
        if admitted and worker.iterations % self.config.relink_period == 0:
            self.relink(solution)
        worker.restart_if_cut_off()

    def inherit(self, stage: str, iteration: Iteration[S]) -> S | None:
        """What comes from the elite in place of a construction, if anything does."""
        worker, elite = self.worker, self.worker.elite.members
        if stage == "genetic" and len(elite) > 1:
            mother = self.tournament(elite)
            child = self.operators.cross(
                mother, self.tournament(worker.elite.others(mother)), iteration.rng
            )
            return self.operators.shake(
                child, iteration.rng.randint(0, MUTATION_MOVES), iteration.rng
            )
        reheats = (
            self.config.local_search == "anneal" and worker.portfolio and iteration.maturity > 0
        )
        if elite and (stage == "tabu" or (reheats and worker.guiding.random() < REHEATED_SHARE)):
            return self.tournament(elite)
        return None

    def tournament(self, ranked: list[S]) -> S:
        """The better of two drawn at random."""
        draw = self.worker.guiding.randrange
        return ranked[min(draw(len(ranked)), draw(len(ranked)))]

    def improve(self, solution: S, stage: str, iteration: Iteration[S]) -> S:
        if stage == "tabu":
            tenure = SECOND_STAGE_TENURES * self.config.tabu_tenure
            return self.operators.tabu(solution, tenure, iteration.rng)
        return improve(self.operators, solution, self.config, iteration, self.alarm)

    def relink(self, solution: S) -> None:
        worker = self.worker
        if self.config.relinking == "none" or not (elite := worker.elite.others(solution)):
            return
        found = list(
            relink_with_elite(self.operators, solution, elite, self.config, worker.guiding)
        )
        for between in found:
            self.note(between)
            worker.offer(between)
        worker.misses += not found

    def relink_pairs(self, workers: int) -> None:
        pairs = combinations(self.worker.elite.members, 2)
        for better, worse in islice(pairs, self.worker.number, None, workers):
            if self.alarm[0]:
                break
            for between in relink(self.operators, worse, better, self.config):
                self.note(between)
                self.worker.offer(between)

    def note(self, solution: S) -> None:
        if solution.cost < self.worker.best_cost:
            self.worker.best, self.worker.best_cost = solution, solution.cost
            self.announce(solution)
