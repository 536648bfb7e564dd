"""The strategy for a Steiner tree that is too large to anneal whole."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from random import Random
from typing import Any, ClassVar

import numpy as np

from grasp.engine.protocols import Iteration, Recipe
from grasp.network.model.demands import REQUIRED
from grasp.network.prepare.part import NONE, Part
from grasp.network.strategies import regions
from grasp.network.strategies.cooling import GROWTH, Effort, Pace
from grasp.network.strategies.steiner import SteinerTree
from grasp.network.strategies.strategy import Strategy
from grasp_core.arrays import Floats, Ints, Mask
from grasp_core.solutions.trees import Tree
from grasp_core.tree.growing import carve

REGION_TERMINALS = 150  # smaller regions make moves quicker, and have more rim that cannot change
FIRST_DESCENTS = 3  # rounds, which gain more in their time than annealing does
REPORTING_SHARE = 0.1  # of the time, at most: a report takes a pass over the whole tree
REPORT_SECONDS_PER_EDGE = 1e-6  # until it has been measured


class LargeTree(SteinerTree):
    """Anneals one tree a region at a time, so that every move is local. Workers share the regions.

    A pass over all key paths then makes the moves that reach across them.
    """

    pace: ClassVar[Pace] = Pace(first_work=60_000, full_work=1_000_000)

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        """A dense graph has no regions, and a budget ties them together."""
        is_sparse = len(part.cost) < 4 * part.nodes
        return (
            bool(part.is_anchor.sum() > 3 * REGION_TERMINALS)
            and is_sparse
            and part.budget == math.inf
        )

    @cached_property
    def positions(self) -> Floats:
        return regions.sweep_positions(self.part)

    @cached_property
    def report_seconds(self) -> float:
        return REPORT_SECONDS_PER_EDGE * len(self.part.cost)

    def construct(self, recipe: Recipe, iteration: Iteration[Tree]) -> Tree | None:
        """The workers start from the same tree, so that their changes fit together."""
        if self.reheats and recipe == Recipe():
            iteration = replace(iteration, is_first=True, rng=Random(0))
        return super().construct(recipe, iteration)

    def inherit(self, elite: Sequence[Tree], iteration: Iteration[Tree]) -> Tree | None:
        if not elite or not self.reheats:
            return None
        return self.fuse(elite[0], elite[1 : iteration.workers], iteration)

    def fuse(self, solution: Tree, partners: Sequence[Tree], iteration: Iteration[Tree]) -> Tree:
        for partner in partners[-iteration.workers :]:
            solution = solution if self.alarm[0] else self.mix(solution, partner)
        return solution

    def effort(self, iteration: Iteration[Tree]) -> Effort:
        """For each terminal. Nothing is lost by a stop, so the deadline does not bear on it."""
        work = self.pace.first_work * GROWTH ** min(iteration.maturity, 100)
        return Effort(min(work, self.pace.full_work), work >= self.pace.full_work)

    def anneal(self, solution: Tree, effort: Effort, iteration: Iteration[Tree]) -> Tree:
        if not iteration.maturity:  # with the same random numbers, all workers stay on one tree
            solution = self._descended(solution, FIRST_DESCENTS, replace(iteration, rng=Random(0)))
        if not len(solution.edges) or self._is_late(iteration):
            return solution
        part, root, reported = self.part, solution.root, time.monotonic()
        chosen = np.zeros(len(part.cost), bool)
        chosen[solution.edges] = True
        for region, edges in self._regions(solution, chosen, iteration):
            tree = edges[chosen[edges]]
            work = effort.work * (region.demands + 1)
            found = self.annealed_within(region, edges, tree, effort._replace(work=work), iteration)
            chosen[tree], chosen[found] = False, True
            if self._is_late(iteration):
                break
            is_due = REPORTING_SHARE * (time.monotonic() - reported) > self.report_seconds
            if is_due and iteration.deadline is not None:
                self._shared(chosen, root, iteration)
                reported = time.monotonic()
        return self._descended(self._shared(chosen, root, iteration), 1, iteration)

    def _descended(self, tree: Tree, rounds: int, iteration: Iteration[Tree]) -> Tree:
        for _ in range(rounds):
            if self._is_late(iteration, 5):
                break
            tree = self.descend(self.toggle_nodes(tree, iteration.rng), iteration.rng)
            iteration.report(tree)
        return tree

    def _is_late(self, iteration: Iteration[Tree], reports: float = 2) -> bool:
        """Whether there is just the time left for so many reports of what has been done."""
        left = math.inf if iteration.deadline is None else iteration.deadline - time.monotonic()
        return bool(self.alarm[0]) or left < reports * self.report_seconds

    def _shared(self, chosen: Mask, root: int, iteration: Iteration[Tree]) -> Tree:
        """The tree with the other workers' gains, which hear of this one's."""
        began = time.monotonic()
        tree = self._pruned(np.flatnonzero(chosen).astype(np.int32), root)
        tree = self.mix(tree, iteration.leader() or tree)
        iteration.report(tree)
        self.report_seconds = time.monotonic() - began
        return tree

    def _regions(
        self, tree: Tree, chosen: Mask, iteration: Iteration[Tree]
    ) -> Iterator[tuple[Part, Ints]]:
        """This worker's regions, each as the demands that its subtree serves, and its edges."""
        part, rng = self.part, iteration.rng
        inside = np.r_[part.tail[tree.edges], part.head[tree.edges]]
        up, order = self._hung(tree.edges, inside[rng.randrange(len(inside))])
        region, tops = carve(part.graph, up, order, int(REGION_TERMINALS * 2 ** rng.uniform(-1, 1)))
        at_tail, at_head = region[part.tail], region[part.head]
        of_edge = np.where((at_tail == at_head) | (tops[at_tail] == part.head), at_tail, NONE)
        of_edge = np.where(tops[at_head] == part.tail, at_head, of_edge)
        of_edge[up[order[1:]]] = region[order[1:]]
        prizes = part.prize_at.copy()
        prizes[tops] = prizes[tree.root] = REQUIRED
        ends = np.flatnonzero(prizes > 0)
        edges, members = _grouped(of_edge, len(tops)), _grouped(region[ends], len(tops))
        is_own = regions.is_own(self.positions, tops, iteration) | bool(tree.violation)
        own = np.flatnonzero(is_own).tolist()
        for i in rng.sample(own, len(own)):
            targets = ends[members[i]]
            targets = targets[targets != tops[i]]
            if len(targets) and chosen[edges[i]].any():
                demands = part.with_tree(tops[i], targets, prizes[targets])
                yield _with_ports_left(demands, chosen, edges[i]), edges[i]


def for_size(kind: type[Strategy[Any]], part: Part) -> type[Strategy[Any]]:
    """The strategy for what is left of a part once it is reduced."""
    return LargeTree if kind is SteinerTree and LargeTree.pay_on(part) else kind


def _grouped(keys: Ints, count: int) -> list[Ints]:
    """For each key from 0, the places that have it."""
    order = np.argsort(keys.astype(np.int16 if count < 2**15 else np.int32), kind="stable")
    bounds = np.searchsorted(keys[order], np.arange(count))
    return np.split(order.astype(np.int32), bounds)[1:]


def _with_ports_left(part: Part, chosen: Mask, edges: Ints) -> Part:
    """Without the ports that the tree takes outside these edges."""
    if part.ports is None:
        return part
    others = np.setdiff1d(np.flatnonzero(chosen), edges, assume_unique=True)
    free = np.maximum(part.ports.free - part.ports_taken(others.astype(np.int32)), 0)
    return replace(part, ports=replace(part.ports, free=free.astype(np.int32)))
