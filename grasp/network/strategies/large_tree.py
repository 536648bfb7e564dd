"""The strategy for a Steiner tree that is too large to anneal whole."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from grasp.engine.protocols import Iteration
from grasp.network.model.demands import REQUIRED
from grasp.network.prepare.part import NONE, Part
from grasp.network.strategies import regions
from grasp.network.strategies.cooling import GROWTH, Effort, Tuning
from grasp.network.strategies.steiner import SteinerTree
from grasp_core.arrays import Floats, Ints, Mask
from grasp_core.solutions.trees import Tree
from grasp_core.tree.growing import carve

REGION_TERMINALS = 100  # smaller regions make moves quicker, and have more rim that cannot change
REPORT_WORK = 3000  # between two reports, for each edge of the graph


class LargeTree(SteinerTree):
    """Anneals one tree a region at a time, so that every move is local. Workers share the regions.

    A pass over all key paths then makes the moves that reach across them.
    """

    tuning: ClassVar[Tuning] = Tuning(40_000, 640_000, coolest=0.08, hottest=0.35, end=0.03)
    report_seconds = 0.0  # as last measured

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        """A dense graph has no regions, and a budget ties them together."""
        is_sparse = len(part.cost) < 4 * part.nodes
        return part.demands > 4 * REGION_TERMINALS and is_sparse and part.budget == math.inf

    @cached_property
    def positions(self) -> Floats:
        return regions.sweep_positions(self.part)

    def inherit(self, elite: Sequence[Tree], iteration: Iteration[Tree]) -> Tree | None:
        if not elite or self.config.local_search != "anneal" or self.config.starts != "portfolio":
            return None
        return self.fuse(elite[0], elite[1 : iteration.workers], iteration)

    def fuse(self, solution: Tree, partners: Sequence[Tree], iteration: Iteration[Tree]) -> Tree:
        for partner in partners[-iteration.workers :]:
            solution = solution if self.alarm[0] else self.mix(solution, partner)
        return solution

    def effort(self, iteration: Iteration[Tree]) -> Effort:
        """For each terminal. Nothing is lost by a stop, so the deadline does not bear on it."""
        work = self.tuning.first_work * GROWTH ** min(iteration.maturity, 100)
        return Effort(min(work, self.tuning.full_work), work >= self.tuning.full_work)

    def anneal(self, solution: Tree, effort: Effort, iteration: Iteration[Tree]) -> Tree:
        if not len(solution.edges):
            return solution
        part, root, due = self.part, solution.root, 0.0
        chosen = np.zeros(len(part.cost), bool)
        chosen[solution.edges] = True
        for region, edges in self._regions(solution, chosen, iteration):
            tree = edges[chosen[edges]]
            work = effort.work * (region.demands + 1)
            found = self.annealed_within(region, edges, tree, effort._replace(work=work), iteration)
            chosen[tree], chosen[found] = False, True
            due += work
            if self._is_late(iteration):
                break
            if due > REPORT_WORK * len(part.cost):
                solution, due = self._shared(chosen, root, iteration), 0
        solution = self._shared(chosen, root, iteration)
        return solution if self._is_late(iteration) else self.descend(solution, iteration.rng)

    def _is_late(self, iteration: Iteration[Tree]) -> bool:
        """Whether there is just the time left to report what has been done."""
        left = math.inf if iteration.deadline is None else iteration.deadline - time.monotonic()
        return bool(self.alarm[0]) or left < 2 * self.report_seconds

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
    takes = part.ports.ends[others]
    ends = np.r_[part.tail[others][takes & 1 > 0], part.head[others][takes & 2 > 0]]
    free = np.maximum(part.ports.free - np.bincount(ends, minlength=part.nodes), 0)
    return replace(part, ports=replace(part.ports, free=free.astype(np.int32)))
