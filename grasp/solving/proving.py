"""A network search with a lower bound, or with exact solving after it."""

from __future__ import annotations

import math
import time
import warnings
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from grasp.engine.limits import DEFAULT_SECONDS, Limits
from grasp.engine.monitor import Monitor
from grasp.engine.search import Search
from grasp.network.proofs import bounds
from grasp.network.proofs.claims import Claims
from grasp.network.proofs.pruning import TooLargeError
from grasp_core.solutions.routes import Solution

OPENING_SHARE = 0.3  # of the time, at most, for the first round
BOUND_SHARE = 0.3  # of the time that is then left
BUDGET_SHARE = 0.5  # of that, to show that a budget is too small while no design is known
HEAD_START_SHARE = 0.1  # of the time, for the search before exact solving
HEAD_START_STAGNATION = 30
# Given long enough, a quick attempt comes first: a search of this long, and a proof until then.
QUICK_SEARCH, QUICK_PROOF, LONG_ENOUGH = 1.0, 10.0, 40.0


class _StoppedError(Exception):
    """The time for a proof is over, or the search has been told to stop."""


def announce_claims(claims: Claims, monitor: Monitor) -> None:
    """End the search if nothing is left to find."""
    if claims.is_infeasible:
        monitor.stop("infeasible")
    elif monitor.best is not None and claims.is_optimal(monitor.best):
        monitor.stop("optimal")


class Prover:
    """Runs a search, and beside it adds to what can be claimed."""

    def __init__(self, search: Search[Any], claims: Claims) -> None:
        self.search = search
        self.monitor = search.monitor
        self.claims = claims
        self.plan = claims.plan
        self.proofs = claims.proofs
        self.announced: list[Solution] = []

    def run_with_bound(self, limits: Limits) -> str:
        self._publish()
        self.search.open(limits if limits.iterations else limits.share(OPENING_SHARE, 1))
        self._bound_each(BOUND_SHARE * self._seconds_left)
        return self.search.run(limits)

    def run_exactly(self, limits: Limits) -> str:
        monitor = self.monitor
        end = self.search.deadline
        attempts = [(HEAD_START_SHARE * end, end)]  # seconds of search, and when the proof ends
        head_start = limits
        if limits.iterations is None:
            stagnation = min(limits.stagnation or HEAD_START_STAGNATION, HEAD_START_STAGNATION)
            head_start = replace(limits, stagnation=stagnation)
            if end >= LONG_ENOUGH:
                attempts.insert(0, (QUICK_SEARCH, QUICK_PROOF))
        self._publish()
        for seconds, until in attempts:
            self._search(replace(head_start, seconds=min(monitor.seconds + seconds, end)))
            self._bound_each(BOUND_SHARE * min(seconds, self._seconds_left))
            try:
                self._complete_each(monitor.started + until)
            except TooLargeError as error:
                if until == end:
                    warnings.warn(f"the exact model was skipped: {error}", stacklevel=2)
                    self._bound_each(BOUND_SHARE * min(self._seconds_left, DEFAULT_SECONDS))
                    return self._search(limits)
            if monitor.stop_reason:
                break
        return monitor.stop_reason or "time_limit"

    @property
    def _seconds_left(self) -> float:
        left = self.search.deadline - self.monitor.seconds
        return DEFAULT_SECONDS if left == math.inf else left

    def _search(self, limits: Limits) -> str:
        return "time_limit" if self.plan.undecided else self.search.run(limits)

    def _bound_each(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        known = self.search.best or self.search.nearest
        if known:
            for proof, solution in zip(self.proofs, self.plan.parts_of(known), strict=True):
                proof.offer(solution)
        self.claims.weigh_budget(bounds.share_of(deadline, BUDGET_SHARE))
        self._publish()
        for i, proof in reversed(list(enumerate(self.proofs))):
            if self.monitor.stop_reason not in (None, "target"):
                return
            until = bounds.share_of(deadline, 1 / (i + 1))
            for bound in bounds.lower_bounds(proof.part, proof.objective, until):
                proof.bound = max(proof.bound, bound)
                self._publish()
                if self.monitor.stop_reason == "optimal":
                    return

    def _complete_each(self, deadline: float) -> None:
        from grasp.network.proofs import exact  # slow to load
        from grasp.network.proofs.programme.highs import Highs

        def heartbeat() -> None:
            self._publish()
            self.search.tick()
            if self.monitor.stop_reason or time.monotonic() >= deadline:
                raise _StoppedError

        with suppress(_StoppedError), closing(Highs(heartbeat)) as highs:
            heartbeat()
            by_task = self.plan.operators_by_task(bytearray(1))
            for proof, operators in reversed(list(zip(self.proofs, by_task, strict=True))):
                exact.complete(proof, operators, highs, deadline)
                heartbeat()
        self._publish()

    def _publish(self) -> None:
        """Tell the monitor of the proofs' designs, and of what would end the search."""
        solutions = [proof.best for proof in self.proofs if proof.best is not None]
        if len(solutions) == len(self.proofs) and solutions != self.announced:
            self.search.board.announce(self.plan.combined(solutions))
            self.announced = solutions
        goal = self.claims.optimal_objective
        if goal is not None:
            self.monitor.goals["optimal"] = goal
        announce_claims(self.claims, self.monitor)
