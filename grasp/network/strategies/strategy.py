"""A strategy is composed of starts, an improver and a recombination, which share a workspace."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from grasp.engine.config.options import Config
from grasp.engine.mechanisms.elite import tournament
from grasp.engine.protocols import GREEDY, Distortion, Iteration, Operators, Recipe
from grasp.network.model.rules.site_costs import SITE_COST
from grasp.network.model.tables import NONE
from grasp.network.prepare.part import Part
from grasp.network.strategies.cooling import Cooling, Effort, Pace, typical_cost
from grasp_core.arrays import Floats, Ints
from grasp_core.solutions.routes import Solution

S = TypeVar("S", bound=Solution)
W = TypeVar("W", bound="Workspace[Any]")

REHEATED_SHARE = 0.4  # of the runs start from an elite design: more is deeper and less varied
SHUNNED_FACTOR = 1e6  # times the dearest cost: a last resort, yet never a missing edge

Construct = Callable[[W, Recipe, Iteration[S]], S | None]
"""Gives a new solution, or None if it is aborted."""
Improver = Callable[[W, S, Effort, Iteration[S]], S]
"""Gives a solution that is no worse, for about that effort."""


@dataclass(frozen=True)
class Setting:
    """What one worker's operators are made with, besides their part."""

    config: Config
    backend: str
    alarm: bytearray


class PartOperators(Operators[S], Protocol[S]):
    """The engine's operators for one part."""

    part: Part

    def over(self, edges: Ints, root: int = NONE) -> S | None:
        """A solution that keeps to these edges where it can, and to this root if any would do.

        None if aborted.
        """


class Method(Protocol):
    """How a part is searched: by a `Strategy`, by the classic method, or its bulk first."""

    @property
    def name(self) -> str: ...

    @property
    def start_names(self) -> Sequence[str]:
        """Those that are raced, the most promising first."""

    def operators(self, part: Part, setting: Setting) -> PartOperators[Any]: ...


@dataclass(frozen=True)
class Start(Generic[W, S]):
    """A kind of construction. Its own improver and pace, if any, replace the strategy's."""

    name: str
    construct: Construct[W, S]
    improver: Improver[W, S] | None = None
    pace: Pace | None = None


class Recombination(Generic[W, S]):
    """How the elite is used. This plain one mixes solutions, and now and then reheats one."""

    def inherit(self, space: W, elite: Sequence[S], iteration: Iteration[S]) -> S | None:
        """An elite solution to improve in place of a new one, if there is a reason to."""
        if iteration.runs_after_trials and iteration.rng.random() < REHEATED_SHARE:
            return tournament(elite, iteration.rng)
        return None

    def fuse(self, space: W, solution: S, partners: Sequence[S], iteration: Iteration[S]) -> S:
        for partner in partners:
            solution = space.mix(solution, partner)
        return solution


@dataclass(frozen=True)
class Strategy(Generic[W, S]):
    """How one shape of part is searched.

    Attributes:
        workspace: Holds one worker's kernels, and settles the type of solution.
        starts: Those that are raced, the most promising first.
        size: What the pace's work is for each of: routes, or terminals.
    """

    name: str
    workspace: type[W]
    starts: Sequence[Start[W, S]]
    improver: Improver[W, S]
    recombination: Recombination[W, S]
    pace: Pace
    size: int

    @property
    def start_names(self) -> list[str]:
        return [start.name for start in self.starts]

    def operators(self, part: Part, setting: Setting) -> W:
        return self.workspace(self, part, setting)


class Workspace(PartOperators[S], ABC):
    """One worker's kernels for a part. It hands each of the engine's steps to its strategy."""

    def __init__(self, strategy: Strategy[Any, S], part: Part, setting: Setting) -> None:
        self.strategy, self.part, self.setting = strategy, part, setting
        self.config, self.alarm = setting.config, setting.alarm
        self.cooling = Cooling(self.alarm)
        self.reheats = self.config.local_search == "anneal" and self.config.starts == "portfolio"
        self._starts = {start.name: start for start in strategy.starts}

    @abstractmethod
    def greedy(self, recipe: Recipe, iteration: Iteration[S]) -> S | None:
        """The randomised greedy construction, which a configuration can always ask for."""

    @abstractmethod
    def mix(self, left: S, right: S) -> S:
        """A mixture that is no worse than either."""

    def construct(self, recipe: Recipe, iteration: Iteration[S]) -> S | None:
        if iteration.start == GREEDY and GREEDY not in self._starts:
            return self.greedy(recipe, iteration)
        return self._starts[iteration.start].construct(self, recipe, iteration)

    def improve(self, solution: S, method: str, iteration: Iteration[S]) -> S:
        if not solution.cost or self.alarm[0]:
            return solution
        start = self._starts.get(iteration.start)
        improver = (start and start.improver) or self.strategy.improver
        return improver(self, solution, self.effort(iteration), iteration)

    def inherit(self, elite: Sequence[S], iteration: Iteration[S]) -> S | None:
        if not elite or not self.reheats:
            return None
        return self.strategy.recombination.inherit(self, elite, iteration)

    def fuse(self, solution: S, partners: Sequence[S], iteration: Iteration[S]) -> S:
        return self.strategy.recombination.fuse(self, solution, partners, iteration)

    def effort(self, iteration: Iteration[Any]) -> Effort:
        start = self._starts.get(iteration.start)
        pace = (start and start.pace) or self.strategy.pace
        return self.cooling.effort(pace, self.strategy.size, iteration)

    def typical(self, edges: Ints) -> float:
        """The cost of an ordinary edge of a design, which sets the scale of temperatures."""
        part = self.part
        return typical_cost(
            part.cost[edges], part.cost, part[SITE_COST], part.prize[part.is_optional]
        )


def greedy(space: Workspace[S], recipe: Recipe, iteration: Iteration[S]) -> S | None:
    return space.greedy(recipe, iteration)


def distorted(part: Part, distortion: Distortion, rng: Random) -> Floats:
    """The part's costs, each times its own random factor."""
    top = distortion.top + distortion.slope * by_edge(part, distortion.counts).astype(float)
    chance = numpy_rng(rng).random(len(part.cost))
    cost: Floats = part.cost * (distortion.low + chance * (top - distortion.low))
    if distortion.shunned:
        cost[list(distortion.shunned)] = SHUNNED_FACTOR * part.cost.max()
    return cost


def by_edge(part: Part, values: Mapping[int, float]) -> NDArray[np.float32]:
    array = np.zeros(len(part.cost), np.float32)
    array[np.fromiter(values, np.intp)] = np.fromiter(values.values(), np.float32)
    return array


def inherited_edges(mother: Solution, father: Solution, rng: Random) -> Ints:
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
