"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

S = TypeVar("S")


class Improvement(NamedTuple):
    """A moment at which the best objective changed."""

    seconds: float
    iteration: int
    cost: float


@dataclass(frozen=True)
class Result(Generic[S]):
    """The best solution found, and how the search went.

    Attributes:
        cost: What a design spends, on links and sites; a `Problem`'s objective value.
        solution: A `Design` for a network, a frozenset of elements for a `Problem`.
        stop_reason: "time_limit", "iterations", "target", "stagnation", "optimal", "callback",
            "interrupted" or "workers_lost".
        iterations: Iterations run, over all workers.
        seconds: Wall time of the call.
        seed: The seed that was used, also when it was drawn at random.
        history: Each improvement of the objective, in order.
        lower_bound: No design has a lower objective. None unless a proof was asked for.
    """

    cost: float
    solution: S
    stop_reason: str
    iterations: int
    seconds: float
    seed: int
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    lower_bound: float | None = None

    @property
    def objective(self) -> float:
        """The cost plus the prizes forgone; under a budget, the prizes forgone alone."""
        objective: float = getattr(self.solution, "objective", self.cost)
        return objective

    @property
    def gap(self) -> float | None:
        """At most this share of the objective could still be saved."""
        if self.lower_bound is None:
            return None
        return (self.objective - self.lower_bound) / self.objective if self.objective else 0.0
