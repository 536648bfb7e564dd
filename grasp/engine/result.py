"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

S = TypeVar("S")


class Improvement(NamedTuple):
    """A moment at which the best cost changed."""

    seconds: float
    iteration: int
    cost: float


@dataclass(frozen=True)
class Result(Generic[S]):
    """The best solution found, and how the search went.

    Attributes:
        cost: The solution's objective value.
        solution: A `Design` for a network, a frozenset of elements for a `Problem`.
        stop_reason: "time_limit", "iterations", "target", "stagnation", "optimal", "callback",
            "interrupted" or "workers_lost".
        iterations: Iterations run, over all workers.
        seconds: Wall time of the call.
        seed: The seed that was used, also when it was drawn at random.
        history: Each improvement of the best cost, in order.
        lower_bound: No design costs less. None unless a bound or exact solving was asked for.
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
    def gap(self) -> float | None:
        """(cost - lower_bound) / cost: at most this share of the cost could still be saved."""
        if self.lower_bound is None:
            return None
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0
