"""What the engine asks of a problem. It always minimises, and calls at a coarse grain."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

from grasp.engine.config.options import Config
from grasp.engine.selection import CandidateList

# An alarm is one byte that another thread raises and running code polls. When hurried, a step
# returns what it has, but a construction still completes; when aborted, that gives up too.
HURRY, ABORT = 1, 2
GREEDY = "greedy"


class Solution(Protocol):
    """An immutable set of elements."""

    @property
    def cost(self) -> float:
        """Infinite if the solution is infeasible."""

    @property
    def violation(self) -> float:
        """How far it is from feasible."""

    @property
    def key(self) -> Hashable:
        """Equal for equal sets."""

    def elements(self) -> Collection[Any]: ...

    def distance(self, other: Self) -> float:
        """The share of the two sets' elements that only one has."""


S = TypeVar("S", bound=Solution)


@dataclass(frozen=True)
class Distortion:
    """Multiplies each element's cost by a uniform factor from `low` to its own top.

    The top is `top + slope * count`, with the element's count in `counts`. A `shunned` element is
    taken only where nothing else will do.
    """

    low: float = 1.0
    top: float = 1.0
    slope: float = 0.0
    counts: Mapping[Any, int] = field(default_factory=dict)
    shunned: Collection[Any] = ()


@dataclass(frozen=True)
class Recipe:
    """How to make one greedy randomised construction."""

    candidates: CandidateList = field(default_factory=CandidateList)
    distortion: Distortion | None = None
    intensity: Mapping[Any, float] = field(default_factory=dict)
    pauses: Sequence[float] = ()  # shares built at which to search locally

    def renamed(self, name: Callable[[Any], Any]) -> Recipe:
        """For elements that go by other names. Those whose name is None are left out."""

        def by_name(values: Mapping[Any, Any]) -> dict[Any, Any]:
            pairs = ((name(element), value) for element, value in values.items())
            return {element: value for element, value in pairs if element is not None}

        distortion = self.distortion
        if distortion is not None:
            shunned = by_name(dict.fromkeys(distortion.shunned)).keys()
            distortion = replace(distortion, counts=by_name(distortion.counts), shunned=shunned)
        return replace(self, distortion=distortion, intensity=by_name(self.intensity))


class Post(NamedTuple):
    """Where one worker's long run has got to."""

    progress: float  # from 0 to 1
    solution: Any


Exchange = Callable[[Hashable, Post], Post | None]
"""Puts up this worker's post on a topic, and gives the next worker's latest if there is one."""


def no_exchange(topic: Hashable, post: Post) -> None:
    return None


@dataclass(slots=True)
class Iteration(Generic[S]):
    """What an operator may know of the iteration that it is part of."""

    rng: Random
    is_first: bool  # of the whole search
    runs_after_trials: int  # this worker's iterations since its trials of the starts
    start: str  # the kind of start chosen, also if an elite solution stands in for it
    report: Callable[[S], None]  # takes a good solution met on the way
    leader: Callable[[], S | None]  # the best that is known; with a deadline, to any worker nearby
    deadline: float | None  # on `time.monotonic`; given only if the result may depend on the clock
    worker: int = 0
    workers: int = 1
    start_leads: bool = True  # no other kind of start has led to a better solution
    exchange: Exchange = no_exchange  # like `leader`, only with a deadline and workers nearby
    is_inherited: bool = False  # what it improves has come from the elite

    def alone(self, start: str) -> Iteration[Any]:
        """For a search on the side, whose solutions are no answers, and which no one shares."""
        return replace(
            self,
            start=start,
            report=lambda _: None,
            leader=lambda: None,
            worker=0,
            workers=1,
            exchange=no_exchange,
        )

    def until_share(self, share: float) -> Self:
        """With only that share of the time that is left."""
        if self.deadline is None:
            return self
        now = time.monotonic()
        return replace(self, deadline=now + share * (self.deadline - now))


class Operators(Protocol[S]):
    """One worker's ways to make and change solutions.

    A result depends on the arguments alone, not on earlier calls. The model refuses a configuration
    that needs an operator which it lacks.
    """

    def inherit(self, elite: Sequence[S], iteration: Iteration[S]) -> S | None:
        """An elite solution to improve in place of a new one, if there is a reason to."""
        return None

    def construct(self, recipe: Recipe, iteration: Iteration[S]) -> S | None:
        """A solution of the kind that `iteration.start` names, or None if aborted."""

    def improve(self, solution: S, method: str, iteration: Iteration[S]) -> S:
        """A solution at least as good, by "circular" or "anneal"."""

    def neighbourhoods(self) -> Sequence[Callable[[S, Random], S]]:
        """Descents, the quickest first."""
        raise TypeError("these operators have no descents")

    def shake(self, solution: S, moves: int, rng: Random) -> S:
        raise TypeError("these operators have no shake")

    def cross(self, mother: S, father: S, rng: Random) -> S:
        raise TypeError("these operators have no crossover")

    def tabu(self, solution: S, tenure: int, rng: Random) -> S:
        raise TypeError("these operators have no tabu search")

    def relink(self, start: S, guide: S, walk: str, share: float) -> list[S]:
        """What is found on a walk between two solutions: "one", "both" or "mixed"."""
        raise TypeError("these operators have no relinking")

    def fuse(self, solution: S, partners: Sequence[S], iteration: Iteration[S]) -> S:
        """A mixture that is no worse than any of them."""
        raise TypeError("these operators have no fusion")


class Outcome(Protocol):
    """A solution as the caller is told of it."""

    @property
    def objective(self) -> float:
        """With the user's sign and type."""

    @property
    def cost(self) -> float: ...

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better. It begins with the objective, negated if that is maximised."""

    def answer(self) -> Any: ...


class Model(Protocol[S]):
    """A problem, ready to be searched. It is pickled once for each remote worker."""

    @property
    def config(self) -> Config:
        """With nothing left on "auto"."""

    @property
    def starts(self) -> Sequence[str]:
        """The kinds of construction, the most promising first."""

    @property
    def round_length(self) -> int:
        """The most iterations that a worker runs before the elite is shared."""

    def operators(self, alarm: bytearray) -> Operators[S]: ...

    def expand(self, solution: S) -> Outcome: ...
