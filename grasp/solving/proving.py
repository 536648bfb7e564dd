"""A network search with a lower bound, or with exact solving after it."""

from __future__ import annotations

import math
import time
import warnings
from dataclasses import replace

from grasp.engine.limits import DEFAULT_SECONDS, Limits
from grasp.engine.search import Search
from grasp.network.proofs import bounds
from grasp.network.proofs.exact import News, solve_exactly
from grasp.network.proofs.pruning import TooLargeError
from grasp.network.search_model import NetworkModel
from grasp_core.solutions.routes import Routes

OPENING_SHARE = 0.3  # of the time, at most, for the first round
BOUND_SHARE = 0.3  # of the time that is then left
HEURISTIC_SHARE = 0.1  # of the time, before exact solving
HEURISTIC_STAGNATION = 30
EXACT_SECONDS = 300.0  # if the caller sets no time limit


class Prover:
    def __init__(self, search: Search[Routes], model: NetworkModel) -> None:
        self.search, self.monitor, self.model = search, search.monitor, model
        self.bound: float = 0

    def run(self, limits: Limits, exact_seconds: float | None) -> str:
        """Bound and search; then, if `exact_seconds` is given, solve exactly until that time."""
        monitor, seconds = self.monitor, exact_seconds or limits.seconds
        self.search.open(limits if limits.iterations else limits.share(OPENING_SHARE, 1))
        if monitor.stop_reason in (None, "target"):
            left = DEFAULT_SECONDS if seconds is None else seconds - monitor.seconds
            deadline = time.monotonic() + BOUND_SHARE * left
            for bound in bounds.lower_bounds(self.model.layout, deadline):
                self._raise_bound(bound)
                if monitor.stop_reason == "optimal":
                    break
        if exact_seconds is None:
            return self.search.run(limits)

        head_start = min(limits.seconds or math.inf, HEURISTIC_SHARE * exact_seconds)
        if limits.iterations is None:
            stagnation = min(limits.stagnation or HEURISTIC_STAGNATION, HEURISTIC_STAGNATION)
            self.search.run(replace(limits, seconds=head_start, stagnation=stagnation))
        else:
            self.search.run(replace(limits, seconds=head_start))
        best = self.search.best
        if monitor.stop_reason or best is None or monitor.seconds >= exact_seconds:
            return monitor.stop_reason or "time_limit"
        try:
            solve_exactly(
                self.model.layout, best.edges, monitor.started + exact_seconds, self._hear
            )
        except TooLargeError as error:
            warnings.warn(f"the exact model was skipped: {error}", stacklevel=2)
            return self.search.run(limits)
        return monitor.stop_reason or "time_limit"

    def _hear(self, news: News) -> bool:
        if news.edges is not None:
            self.monitor.announce(self.model.over(news.edges))
        self._raise_bound(news.bound)
        if news.optimal:
            cost, integral = self.monitor.history[-1].cost, self.model.layout.links.integral
            self._raise_bound(bounds.safely(cost, integral))
            self.monitor.stop("optimal")
        self.search.tick()
        return self.monitor.stop_reason is not None

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        slack = 0 if self.model.layout.links.integral else 2 * bounds.ROUNDING
        self.monitor.goals["optimal"] = self.bound * (1 + slack) if slack else self.bound
        self.monitor.check_goals()

    def lower_bound(self, cost: float) -> float:
        """The bound to report beside that cost."""
        return cost if cost <= self.monitor.goals.get("optimal", 0) else self.bound
