"""When a search stops."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from grasp import checks

DEFAULT_SECONDS = 10.0
DEFAULT_STAGNATION = 100


@dataclass(frozen=True)
class Limits:
    """The first rule that holds ends the search."""

    seconds: float | None = None
    iterations: int | None = None
    target: float | None = None
    stagnation: int | None = None  # iterations with no new best
    paced: bool = (
        False  # operators may fit their effort to the clock, at the price of repeatability
    )

    @classmethod
    def checked(
        cls,
        seconds: float | None,
        iterations: int | None,
        target: float | None,
        stagnation: int | None,
    ) -> Limits:
        """The caller's rules. A target may be out of reach, so alone it is no rule to end on."""
        if target is not None:
            target = checks.number("target", target)
        if seconds is None and iterations is None and stagnation is None:
            return cls(DEFAULT_SECONDS, None, target, DEFAULT_STAGNATION)
        return cls(
            None if seconds is None else checks.number("time_limit", seconds, 0),
            None if iterations is None else checks.whole("iterations", iterations, 1),
            target,
            None if stagnation is None else checks.whole("stagnation", stagnation, 1),
            paced=seconds is not None and iterations is None,
        )

    def within(self, seconds: float) -> Limits:
        """With any time limit cut to this."""
        return self if self.seconds is None else replace(self, seconds=min(self.seconds, seconds))

    def share(self, of_time: float, of_iterations: float) -> Limits:
        return replace(
            self,
            seconds=None if self.seconds is None else of_time * self.seconds,
            iterations=self.iterations and max(1, math.floor(of_iterations * self.iterations)),
        )

    def reason(self, iterations: int, idle: int) -> str | None:
        """The rule that these counts meet, if any."""
        if self.iterations is not None and iterations >= self.iterations:
            return "iterations"
        if self.stagnation is not None and idle >= self.stagnation:
            return "stagnation"
        return None

    def iterations_left(self, iterations: int, idle: int) -> float:
        return min((self.iterations or math.inf) - iterations, (self.stagnation or math.inf) - idle)
