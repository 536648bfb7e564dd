"""Trees of limited depth: the strategy for one common root, and the level annealing behind it."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from grasp.engine.protocols import Iteration
from grasp.network.strategies.cooling import Effort, Tuning
from grasp.network.strategies.mesh import Mesh
from grasp.network.strategies.strategy import seed_from
from grasp_core.arrays import Ints
from grasp_core.solutions import trees
from grasp_core.solutions.routes import Routes
from grasp_core.tree.levels import LevelAnnealer

LEVELS = Tuning(20_000, 1_000_000, coolest=0.1, hottest=0.6, end=0.03)
LEVEL_SHARE = 0.7  # of the work: level moves are quick, but only rerouting moves a whole branch


class WithLevels(Mesh):
    """A strategy that can shape a tree by annealing its nodes' levels. That knows no rules."""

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
    ) -> Ints:
        """The edges of a tree, annealed from the shallowest over `edges` or all.

        `deepest` is each node's last level. Terminals that start below all of those stay out.
        """
        part, graph, annealer = self.part, self.part.with_arcs(), self.levels
        up, order = trees.hang(graph, roots, edges)
        levels = trees.depths(graph, up, order)
        is_needed = trees.subtree_sums(graph, up, order, part.ends) > 0
        outside = (up < 0) | ~is_needed | (levels > deepest.max())
        deepest = np.where(outside, deepest * (part.ends == 0), np.maximum(deepest, levels))
        levels[outside] = -1
        levels[roots] = deepest[roots] = 0
        annealer.load(levels, deepest.astype(np.int32), seed_from(iteration.rng))
        if edges is None:  # such a tree is a poor guide to the cost of an edge in a good one
            annealer.run(0, int(effort.work / 10))
        for step in self.cooling.slices(
            LEVELS, self.typical(self._best_edges()), effort, iteration
        ):
            annealer.run(step.temperature, step.work)
        return self._best_edges()

    def _best_edges(self) -> Ints:
        up = self.levels.best()
        return up[up >= 0]


class RootedTree(WithLevels):
    """For demands that all have one end in common, so that the best design is a tree."""

    tuning: ClassVar[Tuning] = Mesh.tuning._replace(full_work=LEVELS.full_work)

    def anneal(self, solution: Routes, effort: Effort, iteration: Iteration[Routes]) -> Routes:
        part = self.part
        assert part.root is not None
        roots, deepest = np.array([part.root], np.int32), part.node_limits - (part.ends == 0)
        edges = self.shaped_tree(
            roots, solution.edges, deepest, effort.share(LEVEL_SHARE), iteration
        )
        if shaped := self.along_tree(edges, part.root, iteration.rng):
            solution = self.mix(shaped, solution)
            iteration.report(solution)
        return super().anneal(solution, effort.share(1 - LEVEL_SHARE), iteration)
