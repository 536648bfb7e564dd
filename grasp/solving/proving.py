"""A network search with a lower bound, or with exact solving after it."""

from __future__ import annotations

import math
import time
import warnings
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from grasp.engine.limits import DEFAULT_SECONDS, Limits
from grasp.engine.search import Search
from grasp.network.plan import Plan
from grasp.network.proofs import bounds, exact
from grasp.network.proofs.programme.highs import Highs
from grasp.network.proofs.proof import Proof
from grasp.network.proofs.pruning import TooLargeError

OPENING_SHARE = 0.3  # of the time, at most, for the first round
BOUND_SHARE = 0.3  # of the time that is then left
HEAD_START_SHARE = 0.1  # of the time, for the search before exact solving
HEAD_START_STAGNATION = 30
# Given long enough, a quick attempt comes first: a search of this long, and a proof until then.
QUICK_SEARCH, QUICK_PROOF, LONG_ENOUGH = 1.0, 10.0, 40.0
BUDGET_SECONDS = 0.2  # to show that a budget is too small, once a search has failed
ULPS = 4  # by which sums of the same fractions may differ


class _StoppedError(Exception):
    """The time for a proof is over, or the search has been told to stop."""


class Prover:
    """Runs a search beside a `Proof` for each open task."""

    def __init__(self, exact: bool) -> None:
        self.exact = exact
        self.bound: float = 0
        self.proofs: list[Proof] = []

    def run(self, search: Search[Any], plan: Plan, limits: Limits) -> str:
        self.search, self.plan, self.monitor = search, plan, search.monitor
        self.proofs = [Proof(task.searched) for task in plan.open_tasks]
        self.announced: list[Any] = []
        self._publish()
        if self.exact:
            return self._run_exactly(limits)
        search.open(limits if limits.iterations else limits.share(OPENING_SHARE, 1))
        self._bound_each(BOUND_SHARE * self._seconds_left)
        return search.run(limits)

    def lower_bound(self, objective: float) -> float:
        """The bound to report beside that objective."""
        has_run = hasattr(self, "monitor")  # Ctrl-C may come during preparation
        return objective if has_run and self.monitor.stop_reason == "optimal" else self.bound

    def shows_infeasible(self, plan: Plan) -> bool:
        """Whether it is proven that no design exists, given that none was found."""
        if not plan.open_tasks:  # what preparation left is the best, unless it dropped a limit
            return all(task.posed is task.placed.part for task in plan.tasks)
        deadline = time.monotonic() + BUDGET_SECONDS
        return self._is_refuted or any(
            bounds.passes_budget(task.searched, deadline) for task in plan.open_tasks
        )

    @property
    def _is_refuted(self) -> bool:
        return any(proof.is_complete and proof.best is None for proof in self.proofs)

    @property
    def _seconds_left(self) -> float:
        left = self.search.deadline - self.monitor.seconds
        return DEFAULT_SECONDS if left == math.inf else left

    def _run_exactly(self, limits: Limits) -> str:
        search, monitor, end = self.search, self.monitor, self.search.deadline
        attempts, head_start = [(HEAD_START_SHARE * end, end)], limits
        if limits.iterations is None:
            stagnation = min(limits.stagnation or HEAD_START_STAGNATION, HEAD_START_STAGNATION)
            head_start = replace(limits, stagnation=stagnation)
            attempts = [(QUICK_SEARCH, QUICK_PROOF)] * (end >= LONG_ENOUGH) + attempts
        for seconds, until in attempts:
            search.run(replace(head_start, seconds=min(monitor.seconds + seconds, end)))
            self._bound_each(BOUND_SHARE * min(seconds, self._seconds_left))
            try:
                self._complete_each(monitor.started + until)
            except TooLargeError as error:
                if until == end:
                    warnings.warn(f"the exact model was skipped: {error}", stacklevel=2)
                    self._bound_each(BOUND_SHARE * min(self._seconds_left, DEFAULT_SECONDS))
                    return search.run(limits)
            if all(proof.is_complete for proof in self.proofs):
                return search.run(limits)  # goes on only if the optimum broke a dropped limit
        return monitor.stop_reason or "time_limit"

    def _bound_each(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        if known := self.search.best or self.search.nearest:
            for proof, solution in zip(self.proofs, self.plan.parts_of(known), strict=True):
                proof.offer(solution)
        self._publish()
        for i, proof in reversed(list(enumerate(self.proofs))):
            if self.monitor.stop_reason not in (None, "target"):
                return
            until = bounds.share_of(deadline, 1 / (i + 1))
            if proof.best is None and bounds.passes_budget(proof.part, bounds.share_of(until, 0.5)):
                proof.is_complete = True
                self._publish()
                return
            for bound in bounds.lower_bounds(proof.part, proof.objective, until):
                proof.bound = max(proof.bound, bound)
                self._publish()
                if self.monitor.stop_reason == "optimal":
                    return

    def _complete_each(self, deadline: float) -> None:
        def heartbeat() -> None:
            self._publish()
            self.search.tick()
            if self.monitor.stop_reason or time.monotonic() >= deadline:
                raise _StoppedError

        with suppress(_StoppedError), closing(Highs(heartbeat)) as highs:
            heartbeat()
            strategies = self.plan.strategies(bytearray(1))
            for proof, strategy in reversed(list(zip(self.proofs, strategies, strict=True))):
                exact.complete(proof, strategy, highs, deadline)
                heartbeat()
        self._publish()

    def _publish(self) -> None:
        """Tell the monitor of the proofs' designs, and of what would end the search."""
        plan, monitor, proofs = self.plan, self.monitor, self.proofs
        solutions = [proof.best for proof in proofs]
        if self._is_refuted:
            monitor.stop("infeasible")
            return
        if None not in solutions and solutions != self.announced:
            self.search.board.announce(plan.combined(solutions))
            self.announced = solutions
        total = math.fsum([plan.floor, *(proof.bound for proof in proofs)])
        is_exact = plan.network.integral_objective and total < 2**53
        error = 0 if is_exact else ULPS * math.ulp(1) * total
        self.bound = max(total - error, 0)
        self.bound = int(self.bound) if plan.network.integral_objective else self.bound
        if all(proof.is_complete for proof in proofs):
            # It fails only if it breaks a limit that was dropped on trial.
            if plan.expand(plan.combined(solutions)).objective < math.inf:
                monitor.stop("optimal")
        elif plan.network.rules.budget is None:  # else a design that wins as much may be cheaper
            rounding = 0 if is_exact else error + sum(proof.rounding for proof in proofs)
            monitor.goals["optimal"] = total + rounding
            monitor.check_goals()
