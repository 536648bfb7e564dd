"""What all strategies share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from random import Random
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from grasp.engine.config.options import Config
from grasp.engine.mechanisms.elite import tournament
from grasp.engine.protocols import Distortion, Iteration, Operators
from grasp.network.prepare.part import NONE, Part
from grasp.network.prepare.reduction import Reduction
from grasp.network.strategies.cooling import Cooling, Effort, Heat, Pace, typical_cost
from grasp_core.arrays import Floats, Ints
from grasp_core.solutions.routes import Solution

S = TypeVar("S", bound=Solution)

REHEATED_SHARE = 0.4  # of the runs start from an elite design: more is deeper and less varied
SHUNNED_FACTOR = 1e6  # times the dearest cost: a last resort, yet never a missing edge


class Strategy(Operators[S], ABC, Generic[S]):
    """How one shape of instance is searched. Each worker has its own, with its own kernels.

    A strategy owns its solution type, starts, improver, recombination, temperature and effort.
    """

    pace: ClassVar[Pace]
    heat: ClassVar[Heat]

    def __init__(self, part: Part, config: Config, backend: str, alarm: bytearray) -> None:
        self.part, self.config, self.backend, self.alarm = part, config, backend, alarm
        self.cooling = Cooling(alarm)
        self.reheats = config.local_search == "anneal" and config.starts == "portfolio"

    @classmethod
    @abstractmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        """The kinds of start that can pay on this part, the most promising first."""

    @classmethod
    def reduction(cls, part: Part, deadline: float) -> Reduction | None:
        """A smaller part to search instead, whose solutions are forests of this one."""
        return None

    @abstractmethod
    def over(self, edges: Ints, root: int = NONE) -> S | None:
        """A solution that keeps to these edges where it can, and to this root if any would do.

        None if aborted.
        """

    @abstractmethod
    def anneal(self, solution: S, effort: Effort, iteration: Iteration[S]) -> S: ...

    def inherit(self, elite: Sequence[S], iteration: Iteration[S]) -> S | None:
        """Once every start has been tried, some runs reheat an elite design."""
        is_due = self.reheats and elite and iteration.maturity
        if is_due and iteration.rng.random() < REHEATED_SHARE:
            return tournament(elite, iteration.rng)
        return None

    def effort(self, iteration: Iteration[Any]) -> Effort:
        return self.cooling.effort(self.pace, int(self.part.paths.sum()), iteration)

    def typical(self, edges: Ints) -> float:
        """The cost of an ordinary edge of a design, which sets the scale of temperatures."""
        part = self.part
        sites = [] if part.site_cost is None else [part.site_cost]
        return typical_cost(part.cost[edges], part.cost, *sites, part.prize[part.is_optional])

    def distorted(self, distortion: Distortion, rng: Random) -> Floats:
        true = self.part.cost
        top = distortion.top + distortion.slope * self.by_edge(distortion.counts).astype(float)
        chance = numpy_rng(rng).random(len(true))
        cost: Floats = true * (distortion.low + chance * (top - distortion.low))
        if distortion.shunned:
            cost[list(distortion.shunned)] = SHUNNED_FACTOR * true.max()
        return cost

    def by_edge(self, values: Mapping[int, float]) -> NDArray[np.float32]:
        array = np.zeros(len(self.part.cost), np.float32)
        array[np.fromiter(values, np.intp)] = np.fromiter(values.values(), np.float32)
        return array

    def inherited_edges(self, mother: S, father: S, rng: Random) -> Ints:
        """The parents' common edges, and a random half of the others."""
        edges, parents = np.unique(np.r_[mother.edges, father.edges], return_counts=True)
        return edges[numpy_rng(rng).random(len(edges)) < parents / 2]


def best_of(*solutions: S) -> S:
    """The cheapest, or the least at fault; the first of equals."""
    return min(solutions, key=lambda solution: (solution.violation, solution.cost))


def seed_from(rng: Random) -> int:
    return rng.getrandbits(64)


def numpy_rng(rng: Random) -> np.random.Generator:
    return np.random.default_rng(seed_from(rng))
