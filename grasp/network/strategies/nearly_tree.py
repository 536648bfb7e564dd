"""Strategies for an instance that would be a tree but for a few demands or limits."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from random import Random
from typing import Any, ClassVar

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY, Iteration, Recipe
from grasp.network.model.demands import NO_LIMIT
from grasp.network.prepare.forest import Forest
from grasp.network.prepare.part import NONE, NOTHING, Part
from grasp.network.prepare.reduction import Reduction, reduced
from grasp.network.strategies.cooling import Effort, Heat
from grasp.network.strategies.large_tree import for_size
from grasp.network.strategies.mesh import Mesh
from grasp.network.strategies.rooted import RootedTree
from grasp.network.strategies.steiner import SteinerTree
from grasp.network.strategies.strategy import Strategy
from grasp_core.arrays import Ints
from grasp_core.solutions.routes import Routes

MOST_OF = 0.75  # the demands: with a smaller core, too much is left to the repair
LOOSE_HOPS = 8  # a Steiner tree never keeps tighter limits than this, unless it is tiny
REPAIR_SHARE = 0.2  # of the work goes to the whole, once the core is annealed
REPAIR = Heat(coolest=0.08, hottest=0.2, end=0.04)


class NearlyTree(Mesh):
    """Searches a simpler core of the part by its own strategy, and routes the rest over that."""

    core_kind: ClassVar[type[Strategy[Any]]]

    @classmethod
    def core_of(cls, part: Part) -> Reduction:
        raise NotImplementedError

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        return ["core", GREEDY]

    @cached_property
    def core(self) -> tuple[Reduction, Strategy[Any]]:
        reduction = self.core_of(self.part)
        kind = for_size(self.core_kind, reduction.part)
        return reduction, kind(reduction.part, self.config, self.backend, self.alarm)

    def construct(self, recipe: Recipe, iteration: Iteration[Routes]) -> Routes | None:
        reduction, core = self.core
        if iteration.start != "core" or not reduction.part.demands:
            return super().construct(recipe, iteration)
        found = core.construct(recipe, _alone(iteration))
        return found and self._repaired(found.edges, iteration.rng)

    def anneal(self, solution: Routes, effort: Effort, iteration: Iteration[Routes]) -> Routes:
        reduction, core = self.core
        if iteration.start != "core" or not reduction.part.demands:
            return super().anneal(solution, effort, iteration)
        inner = _alone(iteration)
        if inner.deadline is not None:
            inner = inner.until_share(1 - REPAIR_SHARE)
        if not (start := core.over(reduction.project(solution.edges))):
            return solution
        found = core.improve(start, "anneal", inner)
        solution = self.mix(self._repaired(found.edges, iteration.rng) or solution, solution)
        iteration.report(solution)
        work = REPAIR_SHARE * core.cooling.effort(core.pace, self.part.demands, iteration).work
        return self.ruin_and_recreate(solution, REPAIR, effort._replace(work=work), iteration)

    def _repaired(self, edges: Ints, rng: Random) -> Routes | None:
        part = self.part
        return self.along_tree(self.core[0].expand(edges), int(part.ends.argmax()), rng)


class NearlyRooted(NearlyTree):
    """For demands of which most have one end in common."""

    core_kind = RootedTree

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        return bool(part.ends.max() >= max(MOST_OF * part.demands, 4))

    @classmethod
    def core_of(cls, part: Part) -> Reduction:
        root = part.ends.argmax()
        return Reduction.none(part.with_demands((part.source == root) | (part.target == root)))


class NearlyUnlimited(NearlyTree):
    """For a Steiner forest, and for limits that a Steiner tree mostly keeps anyway."""

    core_kind = SteinerTree

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        if part.unlimited or np.median(part.limits) < LOOSE_HOPS:
            return part.unlimited
        return bool((tree_hops(part) <= part.limit).mean() >= MOST_OF)

    @classmethod
    def reduction(cls, part: Part, deadline: float) -> Reduction | None:
        if not part.unlimited:
            return None
        return reduced(Reduction.none(without_limits(part)), deadline, is_tree=False)

    @classmethod
    def core_of(cls, part: Part, deadline: float = math.inf) -> Reduction:
        """One tree for the largest group of terminals if that has most of them, else for all."""
        groups = part.groups[part.source]
        is_main = groups == np.bincount(groups).argmax()
        if is_main.mean() < MOST_OF:
            piece = Forest(part.nodes, part.tail, part.head, part.source[is_main][:1])
            is_main = np.isin(part.source, piece.order)
        first, *others = part.with_demands(is_main).terminals.tolist()
        return SteinerTree.reduction(part.with_tree(first, others), deadline)


def tree_hops(part: Part) -> Ints:
    """The hops of each demand in a quick Steiner tree, or NO_LIMIT if it is not in that."""
    plain = replace(part, prize=np.full(part.demands, np.inf), ports=None, budget=math.inf)
    core = NearlyUnlimited.core_of(plain, -math.inf)
    edges = SteinerTree(core.part, Config(), "compiled", bytearray(1)).over(NOTHING, NONE).edges
    edges = np.sort(edges)
    forest = Forest(part.nodes, part.tail[edges], part.head[edges], core.part.source[:1])
    inside = np.isin(part.source, forest.order) & np.isin(part.target, forest.order)
    hops = np.full(part.demands, NO_LIMIT, np.int32)
    hops[inside] = forest.hops(part.source[inside], part.target[inside])
    return hops


def without_limits(part: Part) -> Part:
    return replace(part, limit=np.full(part.demands, NO_LIMIT, np.int32))


def _alone(iteration: Iteration[Routes]) -> Iteration[Any]:
    """The iteration as the core sees it: its designs are no answers, and no one shares them."""
    return replace(
        iteration, start=GREEDY, report=lambda _: None, leader=lambda: None, worker=0, workers=1
    )
