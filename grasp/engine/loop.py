"""The search loop: construct, improve, relink."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Generic

from grasp.engine.improvement import improve
from grasp.engine.protocols import ABORT, S, Steps, Turn
from grasp.engine.relinking import relink, relink_with_elite
from grasp.engine.worker import Worker

REHEATED_SHARE = 0.4  # of a portfolio's anneals start from an elite solution
MUTATION_MOVES = 3
SECOND_STAGE_TENURES = 10  # the tabu stage walks this many times further than the local search


@dataclass(frozen=True)
class Leg:
    """One worker's part of a round."""

    stage: str  # "grasp", "genetic", "tabu" or "pairs"
    iterations: int
    workers: int
    pace_seconds: float | None = None  # the time left, if steps may fit their effort to it


class Loop(Generic[S]):
    """Runs a leg, and announces each solution that is better than any the worker knew."""

    def __init__(
        self, worker: Worker[S], steps: Steps[S], alarm: bytearray, announce: Callable[[S], None]
    ) -> None:
        self.worker, self.steps, self.alarm, self.announce = worker, steps, alarm, announce
        self.config = worker.config

    def run(self, leg: Leg) -> Worker[S]:
        worker = self.worker
        if leg.stage == "pairs":
            self.relink_pairs(leg.workers)
            return worker
        deadline = None if leg.pace_seconds is None else time.monotonic() + leg.pace_seconds
        for _ in range(leg.iterations):
            if self.alarm[0] == ABORT or (self.alarm[0] and worker.best is not None):
                break
            self.iterate(leg.stage, deadline)
        return worker

    def iterate(self, stage: str, deadline: float | None) -> None:
        worker = self.worker
        turn = worker.turn(self.note, deadline)
        inherited = self.inherit(stage, turn)
        built = inherited or self.steps.construct(worker.recipe(turn.start), turn)
        if built is None:
            return
        worker.iterations += 1
        self.note(built)
        admitted = bool(inherited) or worker.filters.admit(built, worker.best_cost)
        solution = self.improve(built, stage, turn) if admitted else built
        self.note(solution)
        if not inherited:
            worker.learn(turn.start, built, solution)
        worker.offer(solution)
        if admitted and worker.iterations % self.config.relink_period == 0:
            self.relink(solution)
        worker.restart_if_cut_off()

    def inherit(self, stage: str, turn: Turn[S]) -> S | None:
        """What comes from the elite in place of a construction, if anything does."""
        worker, elite = self.worker, self.worker.elite.members
        if stage == "genetic" and len(elite) > 1:
            mother = self.tournament(elite)
            child = self.steps.cross(mother, self.tournament(worker.elite.others(mother)), turn.rng)
            return self.steps.shake(child, turn.rng.randint(0, MUTATION_MOVES), turn.rng)
        reheats = self.config.local_search == "anneal" and worker.portfolio and turn.maturity > 0
        if elite and (stage == "tabu" or (reheats and worker.guiding.random() < REHEATED_SHARE)):
            return self.tournament(elite)
        return None

    def tournament(self, ranked: list[S]) -> S:
        """The better of two drawn at random."""
        draw = self.worker.guiding.randrange
        return ranked[min(draw(len(ranked)), draw(len(ranked)))]

    def improve(self, solution: S, stage: str, turn: Turn[S]) -> S:
        if stage == "tabu":
            tenure = SECOND_STAGE_TENURES * self.config.tabu_tenure
            return self.steps.tabu(solution, tenure, turn.rng)
        return improve(self.steps, solution, self.config, turn, self.alarm)

    def relink(self, solution: S) -> None:
        worker = self.worker
        if self.config.relinking == "none" or not (elite := worker.elite.others(solution)):
            return
        found = list(relink_with_elite(self.steps, solution, elite, self.config, worker.guiding))
        for between in found:
            self.note(between)
            worker.offer(between)
        worker.misses += not found

    def relink_pairs(self, workers: int) -> None:
        pairs = combinations(self.worker.elite.members, 2)
        for better, worse in islice(pairs, self.worker.number, None, workers):
            if self.alarm[0]:
                break
            for between in relink(self.steps, worse, better, self.config):
                self.note(between)
                self.worker.offer(between)

    def note(self, solution: S) -> None:
        if solution.cost < self.worker.best_cost:
            self.worker.best, self.worker.best_cost = solution, solution.cost
            self.announce(solution)
