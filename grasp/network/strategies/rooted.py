"""Trees of limited depth: two ways to anneal one, and the strategy for a common root."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from grasp.engine.protocols import Iteration
from grasp.network.prepare.part import Part
from grasp.network.strategies.cooling import Effort, Heat, Pace
from grasp.network.strategies.mesh import Mesh
from grasp.network.strategies.strategy import seed_from
from grasp_core.arrays import Ints
from grasp_core.solutions import trees
from grasp_core.solutions.routes import Routes
from grasp_core.tree.levels import LevelAnnealer
from grasp_core.tree.steiner import SteinerAnnealer

LEVEL_HEAT = Heat(coolest=0.1, hottest=0.6, end=0.03)
BRANCH_HEAT = Heat(coolest=0.1, hottest=0.5, end=0.02)
POLISH_HEAT = Heat(coolest=0.05, hottest=0.12, end=0.02)  # keeps what another annealer has shaped
TREE_SHARE = 0.8  # of the work: moves on trees are quick, but routes can also rebuild a whole area
DEEP = 6  # hops: from here on, moving branches beats moving levels


class TreeShaping(Mesh):
    """A strategy on routes that can also anneal a tree, which is far quicker."""

    @cached_property
    def levels(self) -> LevelAnnealer:
        return LevelAnnealer(self.part.with_arcs(), self.alarm)

    def shaped_tree(
        self,
        roots: Ints,
        edges: Ints | None,
        deepest: Ints,
        effort: Effort,
        iteration: Iteration[Any],
        join_share: float = 0,
    ) -> Ints:
        """The edges of a tree, annealed by levels from the shallowest over `edges` or all.

        `deepest` is each node's last level. Terminals that start below all of those stay out.
        Levels know no rules.
        """
        part, graph, annealer = self.part, self.part.with_arcs(), self.levels
        up, order = trees.hang(graph, roots, edges)
        levels = trees.depths(graph, up, order)
        is_needed = trees.subtree_sums(graph, up, order, part.ends) > 0
        outside = ((up < 0) | ~is_needed | (levels > deepest.max())) & (levels != 0)
        deepest = np.where(outside, deepest * (part.ends == 0), np.maximum(deepest, levels))
        levels[outside] = -1
        annealer.load(levels, deepest.astype(np.int32), seed_from(iteration.rng), join_share)
        if edges is None:  # such a tree is a poor guide to the cost of an edge in a good one
            annealer.run(0, int(effort.work / 10))
        typical = self.typical(_edges_of(annealer.best()))
        for step in self.cooling.slices(LEVEL_HEAT, typical, effort, iteration):
            annealer.run(step.temperature, step.work)
        return _edges_of(annealer.best())

    def regrafted(
        self,
        part: Part,
        edges: Ints,
        effort: Effort,
        iteration: Iteration[Any],
        heat: Heat = BRANCH_HEAT,
    ) -> Ints:
        """The edges of a tree for that part's demands, annealed from these by moving branches."""
        root = part.root
        assert root is not None
        roots, ends = np.array([root], np.int32), part.far_ends
        if not (part.source == root).all():
            part = replace(part, source=roots.repeat(part.demands), target=ends)
        graph = part.with_arcs()
        up, order = trees.hang(graph, roots, edges)
        up[trees.subtree_sums(graph, up, order, part.is_anchor) == 0] = -1
        deepest = np.full(part.nodes, part.limits.max(), np.int32)
        deepest[ends] = part.limits
        annealer, typical = SteinerAnnealer(graph, part.is_anchor, self.alarm), self.typical(edges)
        annealer.limit(deepest, trees.depths(graph, *trees.hang(graph, roots)))
        annealer.load(root, up, seed_from(iteration.rng), typical)
        for step in self.cooling.slices(heat, typical, effort, iteration):
            annealer.run(step.temperature, step.work, step.is_strict)
        return _edges_of(annealer.best())


class RootedTree(TreeShaping):
    """For demands that all have one end in common, so that the best design is a tree."""

    pace: ClassVar[Pace] = Pace(first_work=20_000, full_work=1_000_000)
    heat: ClassVar[Heat] = Mesh.heat

    def anneal(self, solution: Routes, effort: Effort, iteration: Iteration[Routes]) -> Routes:
        assert self.part.root is not None
        edges = self.reshaped(
            solution.edges, effort.share(TREE_SHARE), iteration.until_share(TREE_SHARE)
        )
        if shaped := self.along_tree(edges, self.part.root, iteration.rng):
            solution = self.mix(shaped, solution)
            iteration.report(solution)
        return self.ruin_and_recreate(
            solution, POLISH_HEAT, effort.share(1 - TREE_SHARE), iteration
        )

    def reshaped(self, edges: Ints, effort: Effort, iteration: Iteration[Routes]) -> Ints:
        if self.part.limits.max() < DEEP:
            return self.leveled(edges, effort, iteration)
        return self.regrafted(self.part, edges, effort, iteration)

    def leveled(self, edges: Ints, effort: Effort, iteration: Iteration[Routes]) -> Ints:
        part = self.part
        deepest = part.node_limits - (part.ends == 0)
        deepest[part.root] = 0
        return self.shaped_tree(np.array([part.root], np.int32), edges, deepest, effort, iteration)


def _edges_of(up: Ints) -> Ints:
    return np.sort(up[up >= 0])
