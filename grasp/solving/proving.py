"""A network search with a lower bound, or with exact solving after it."""

from __future__ import annotations

import math
import time
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

from grasp.engine.limits import DEFAULT_SECONDS, Limits
from grasp.engine.search import Search
from grasp.errors import InputError
from grasp.network.plan import Plan
from grasp.network.proofs import bounds
from grasp.network.proofs.exact import News, solve_exactly
from grasp.network.proofs.pruning import TooLargeError

OPENING_SHARE = 0.3  # of the time, at most, for the first round
BOUND_SHARE = 0.3  # of the time that is then left
HEURISTIC_SHARE = 0.1  # of the time, before exact solving
HEURISTIC_STAGNATION = 30


class Prover:
    """Runs a search between a lower bound for each open task and, if `exact`, HiGHS on each."""

    def __init__(self, exact: bool) -> None:
        self.exact = exact
        self.bound: float = 0

    def run(self, search: Search[Any], plan: Plan, limits: Limits) -> str:
        for task in plan.open_tasks:
            for rule in task.searched.rules_in_force:
                raise InputError(f"bounds and exact solving cannot honour the rule {rule}")
        self.search, self.plan, monitor = search, plan, search.monitor
        self.bounds = [0.0] * len(plan.open_tasks)
        self._raise_bound()
        search.open(limits if limits.iterations else limits.share(OPENING_SHARE, 1))
        if monitor.stop_reason in (None, "target"):
            left = (
                DEFAULT_SECONDS
                if search.deadline == math.inf
                else search.deadline - monitor.seconds
            )
            self._bound_each(time.monotonic() + BOUND_SHARE * left)
        if not self.exact:
            return search.run(limits)

        head_start = min(limits.seconds or math.inf, HEURISTIC_SHARE * search.deadline)
        if limits.iterations is None:
            stagnation = min(limits.stagnation or HEURISTIC_STAGNATION, HEURISTIC_STAGNATION)
            search.run(replace(limits, seconds=head_start, stagnation=stagnation))
        else:
            search.run(replace(limits, seconds=head_start))
        if monitor.stop_reason or search.best is None or monitor.seconds >= search.deadline:
            return monitor.stop_reason or "time_limit"
        try:
            self._solve_each(list(plan.parts_of(search.best)), monitor.started + search.deadline)
        except TooLargeError as error:
            warnings.warn(f"the exact model was skipped: {error}", stacklevel=2)
            return search.run(limits)
        return monitor.stop_reason or "time_limit"

    def lower_bound(self, objective: float) -> float:
        """The bound to report beside that objective."""
        return objective if self.search.monitor.stop_reason == "optimal" else self.bound

    def shows_infeasible(self, plan: Plan) -> bool:
        """Whether it is proven that no design exists."""
        return not plan.open_tasks

    def _bound_each(self, deadline: float) -> None:
        for i, task in reversed(list(enumerate(self.plan.open_tasks))):
            now = time.monotonic()
            for bound in bounds.lower_bounds(task.searched, now + (deadline - now) / (i + 1)):
                self.bounds[i] = max(self.bounds[i], bound)
                self._raise_bound()
                if self.search.monitor.stop_reason == "optimal":
                    return

    def _solve_each(self, solutions: list[Any], deadline: float) -> None:
        monitor, strategies, proven = self.search.monitor, self.plan.strategies(bytearray(1)), set()

        def hear(i: int, news: News) -> bool:
            if news.edges is not None:
                found = strategies[i].over(news.edges)
                solutions[i] = min(solutions[i], found, key=lambda solution: solution.cost)
                self.search.board.announce(self.plan.combined(solutions))
            self.bounds[i] = max(self.bounds[i], news.bound)
            if news.optimal:
                proven.add(i)
                self.bounds[i] = bounds.safely(solutions[i].cost, strategies[i].part.integral)
            self._raise_bound()
            self.search.tick()
            return monitor.stop_reason is not None

        for i, strategy in reversed(list(enumerate(strategies))):
            if solutions[i].cost <= self.bounds[i]:
                proven.add(i)
            elif not monitor.stop_reason:
                solve_exactly(strategy.part, solutions[i].edges, deadline, partial(hear, i))
        if len(proven) == len(strategies):
            monitor.stop("optimal")

    def _raise_bound(self) -> None:
        monitor, integral = self.search.monitor, self.plan.network.integral_objective
        total = math.fsum([self.plan.floor, *self.bounds])
        self.bound = int(total) if integral else total
        slack = 0 if integral else 2 * bounds.ROUNDING * math.fsum(self.bounds)
        monitor.goals["optimal"] = max(monitor.goals.get("optimal", 0), total + slack)
        monitor.check_goals()
