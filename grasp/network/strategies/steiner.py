"""The strategy for one tree in which hops do not count."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from random import Random
from typing import ClassVar

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY, Iteration, Recipe
from grasp.network.model.demands import REQUIRED
from grasp.network.prepare.part import NONE, NOTHING, Part
from grasp.network.prepare.reduction import Reduction, reduced
from grasp.network.strategies.backends import selector_for
from grasp.network.strategies.cooling import Effort, Heat, Pace
from grasp.network.strategies.strategy import Strategy, best_of, numpy_rng, seed_from
from grasp_core.arrays import Floats, Ints
from grasp_core.classic.selection import Selector
from grasp_core.solutions import trees
from grasp_core.solutions.trees import Tree
from grasp_core.tree.covering import CoverSearch
from grasp_core.tree.growing import grow_tree
from grasp_core.tree.key_paths import gaining_moves
from grasp_core.tree.steiner import SteinerAnnealer

FIRST_SNAPSHOT = 0.35  # of a run; hotter trees have little to give
SNAPSHOT_WORK = 2_000_000  # between snapshots, and this much more for each edge of the graph:
SNAPSHOT_WORK_PER_EDGE = 300
UNION_SHARE = 0.25  # of an iteration's work, for the union of its tree with elite ones
ALIKE = 1.25  # costs within this factor of each other leave the number of nodes to decide
WEIGHTING_SHARE = 0.7  # of such a start's work; annealing then finds the cheapest of those nodes
PREFERRED = 1e-9  # the factor on the cost of an edge that a tree should keep to
POLISH = Heat(coolest=0.02, hottest=0.08, end=0.005)


class SteinerTree(Strategy[Tree]):
    """For terminals that one tree must join, under any rules but spare paths."""

    pace: ClassVar[Pace] = Pace(first_work=20_000, full_work=1_000_000)
    heat: ClassVar[Heat] = Heat(coolest=0.08, hottest=0.35, end=0.03)

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        is_terminal = part.prize_at == REQUIRED
        are_alike = len(part.cost) and part.cost.max() <= ALIKE * part.cost.min()
        is_cover = are_alike and not (is_terminal[part.tail] & is_terminal[part.head]).any()
        has_weighting = is_cover and not part.rules_in_force and config.local_search == "anneal"
        return [GREEDY, "weighting"] if has_weighting else [GREEDY]

    @classmethod
    def reduction(cls, part: Part, deadline: float) -> Reduction:
        """Its demands all start at one terminal; or at their own ends, if the tree is rootless."""
        if part.root is None:
            first, *others = part.terminals.tolist()
            return reduced(Reduction.none(part.with_tree(first, others)), deadline, is_tree=True)
        ends = part.far_ends
        is_rootless = part.ports is not None and part.root == part.virtual_root
        if is_rootless and part.ports is not None and part.ports.free[part.root] == 1:
            virtual = np.flatnonzero(part.head == part.virtual_root).astype(np.int32)
            reduction = Reduction.none(part.with_tree(ends, ends, part.prize)).without(virtual)
        else:
            tree = part.with_tree(part.root, ends, part.prize)
            reduction = Reduction.none(replace(tree, virtual_root=NONE))
        return reduced(reduction, deadline, is_tree=True)

    @cached_property
    def annealer(self) -> SteinerAnnealer:
        return SteinerAnnealer(self.part.graph, self.part.is_anchor, self.alarm)

    @cached_property
    def required(self) -> Ints:
        return np.flatnonzero(self.part.prize_at == REQUIRED).astype(np.int32)

    @cached_property
    def prized(self) -> Ints:
        part = self.part
        return np.flatnonzero(part.is_anchor & (part.prize_at < REQUIRED)).astype(np.int32)

    def construct(self, recipe: Recipe, iteration: Iteration[Tree]) -> Tree | None:
        """Shortest paths to the terminals, under true costs once and then under perturbed ones."""
        part, rng, cost = self.part, iteration.rng, self.part.cost
        if recipe.distortion:
            cost = self.distorted(recipe.distortion, rng)
        elif not iteration.is_first and self.config.perturbation == "none":
            cost = cost * (1 + rng.random() * numpy_rng(rng).random(len(cost)))
        selector = selector_for(recipe.candidates, part.nodes)
        intensity = self.by_edge(recipe.intensity) if recipe.intensity else None
        hopefuls = self.prized if iteration.is_first else self._hopefuls(rng)
        return self._grown(cost, hopefuls, NONE, rng, self.alarm, selector, intensity)

    def over(self, edges: Ints, root: int = NONE) -> Tree:
        part, cost = self.part, self.part.cost + PREFERRED * self.typical(edges)
        cost[edges] = PREFERRED * part.cost[edges]
        touched = np.r_[part.tail[edges], part.head[edges], root]
        hopefuls = self.prized[np.isin(self.prized, touched)] if len(edges) else self.prized
        root = root if root in hopefuls else NONE
        tree = self._grown(cost, hopefuls, root, Random(0), bytearray(1), paid=touched[:-1])
        assert tree is not None, "nothing can raise this alarm"
        return tree

    def effort(self, iteration: Iteration[Tree]) -> Effort:
        return self.cooling.effort(self.pace, int(self.part.is_anchor.sum()), iteration)

    def improve(self, solution: Tree, method: str, iteration: Iteration[Tree]) -> Tree:
        if not solution.cost or self.alarm[0]:
            return solution
        effort = self.effort(iteration)
        if iteration.start == "weighting":
            solution = self.with_fewer_nodes(solution, effort.share(WEIGHTING_SHARE), iteration)
            return self.cooled(solution, POLISH, effort.share(1 - WEIGHTING_SHARE), iteration)
        return self.anneal(self.regrown(solution, iteration.rng), effort, iteration)

    def with_fewer_nodes(self, tree: Tree, effort: Effort, iteration: Iteration[Tree]) -> Tree:
        part, search = self.part, CoverSearch(self.part.graph, self.alarm)
        nodes = np.setdiff1d(np.r_[part.tail[tree.edges], part.head[tree.edges]], self.required)
        search.load(nodes, seed_from(iteration.rng))
        for step in self.cooling.slices(
            self.heat, 1, effort, iteration.until_share(WEIGHTING_SHARE)
        ):
            search.run(step.work)
        is_inside = part.is_anchor.copy()
        is_inside[search.best()] = True
        edges = np.flatnonzero(is_inside[part.tail] & is_inside[part.head]).astype(np.int32)
        return best_of(self.over(edges), tree)

    def anneal(self, solution: Tree, effort: Effort, iteration: Iteration[Tree]) -> Tree:
        return self.cooled(solution, self.heat, effort, iteration)

    def cooled(
        self, solution: Tree, heat: Heat, effort: Effort, iteration: Iteration[Tree]
    ) -> Tree:
        """Cool, and fuse snapshots into the result, which keeps each branch's good moments."""
        if solution.root == NONE:
            return solution
        annealer, root = self.annealer, self._load(solution, iteration.rng)
        interval, due = SNAPSHOT_WORK + SNAPSHOT_WORK_PER_EDGE * len(self.part.cost), 0
        for step in self.cooling.slices(heat, self.typical(solution.edges), effort, iteration):
            annealer.run(step.temperature, step.work, step.is_strict)
            due -= step.work
            if FIRST_SNAPSHOT <= step.progress < 1 and due <= 0:
                solution, due = self.mix(self._tree(annealer.present(), root), solution), interval
                iteration.report(solution)
        return self.mix(self._tree(annealer.best(), root), solution)

    def regrown(self, tree: Tree, rng: Random) -> Tree:
        """With branches grown out to many prizes at once, and then pruned exactly."""
        if not len(self.prized) or tree.root == NONE:
            return tree
        part = self.part
        cost = part.cost * (1 + numpy_rng(rng).random(len(part.cost)) / 4)
        cost[tree.edges] = 0
        inside = np.r_[part.tail[tree.edges], part.head[tree.edges]]
        targets = np.union1d(self._hopefuls(rng), inside[part.is_anchor[inside]])
        grown = self._grown(cost, targets, tree.root, rng, self.alarm, paid=inside)
        return best_of(tree, grown or tree)

    def descend(self, tree: Tree, rng: Random) -> Tree:
        """Exchange the key paths and remove the key nodes that one pass finds to gain."""
        if tree.root == NONE:
            return tree
        root = self._load(tree, rng)
        exchanges, removals, exits = gaining_moves(self.part.graph, *self._hung(tree.edges, root))
        self.annealer.follow(exits)
        self.annealer.toggle_nodes(removals)
        self.annealer.exchange_key_paths(exchanges)
        return self._tree(self.annealer.best(), root)

    def toggle_nodes(self, tree: Tree, rng: Random) -> Tree:
        """Try to insert each node, and to remove each that has a prize."""
        if tree.root == NONE:
            return tree
        root = self._load(tree, rng)
        is_outside = self.annealer.present() == NONE
        is_outside[self.prized] = True
        self.annealer.toggle_nodes(np.flatnonzero(is_outside).astype(np.int32))
        return self._tree(self.annealer.best(), root)

    def neighbourhoods(self) -> Sequence[Callable[[Tree, Random], Tree]]:
        return [self.toggle_nodes, self.descend]

    def shake(self, solution: Tree, moves: int, rng: Random) -> Tree:
        if solution.root == NONE:
            return solution
        root = self._load(solution, rng)
        self.annealer.shake(moves)
        return self._tree(self.annealer.present(), root)

    def cross(self, mother: Tree, father: Tree, rng: Random) -> Tree:
        return self.over(self.inherited_edges(mother, father, rng))

    def mix(self, left: Tree, right: Tree) -> Tree:
        """Each stretch in which two trees differ, from the one that is better there."""
        if left.key == right.key or not len(left.edges) or not len(right.edges):
            return best_of(left, right)
        part, weight = self.part, self.annealer.prize_weight
        edges = trees.fuse_trees(part.graph, left, right, weight)
        if not len(edges):
            return best_of(left, right)
        root = left.root if len(self.required) else part.tail[edges[0]]
        return best_of(trees.prune(part.graph, *self._hung(edges, root), weight), left, right)

    def fuse(self, solution: Tree, partners: Sequence[Tree], iteration: Iteration[Tree]) -> Tree:
        """Mix them, and then anneal on their union, which is small and holds their good ideas."""
        union = np.unique(np.concatenate([tree.edges for tree in (solution, *partners)]))
        for partner in partners:
            solution = self.mix(solution, partner)
        if self.config.local_search != "anneal" or self.alarm[0] or not len(solution.edges):
            return solution
        iteration.report(solution)
        effort = self.effort(replace(iteration, deadline=None)).share(UNION_SHARE)
        part = self.part
        inside = np.isin(part.target, np.r_[part.tail[union], part.head[union]])
        edges = self.annealed_within(
            part.with_demands(inside), union, solution.edges, effort, iteration
        )
        root = solution.root if len(self.required) else part.tail[edges[:1]].sum()
        return best_of(solution, self._pruned(edges, root)) if len(edges) else solution

    def annealed_within(
        self, part: Part, edges: Ints, tree: Ints, effort: Effort, iteration: Iteration[Tree]
    ) -> Ints:
        """The edges of a tree for that part's demands, annealed from `tree` over these alone."""
        small, _ = part.restricted(edges)
        strategy = SteinerTree(small, self.config, self.backend, self.alarm)
        own = np.searchsorted(edges, tree).astype(np.int32)
        ends = np.r_[small.tail[own], small.head[own]]
        start = trees.pack_tree(small.graph, own, ends[small.prize_at[ends].argmax()])
        found = strategy.anneal(start, effort, replace(iteration, report=lambda _: None))
        return edges[found.edges]

    def _hopefuls(self, rng: Random) -> Ints:
        """Nodes with prizes to reach for: a random share of them, leaning to the larger prizes."""
        prizes = self.part.prize_at[self.prized] * (1 + numpy_rng(rng).random(len(self.prized)))
        count = math.ceil(len(prizes) * (1 - rng.random()) ** rng.choice((0.3, 2)))
        return self.prized[np.argsort(-prizes)[:count]]

    def _grown(
        self,
        cost: Floats,
        hopefuls: Ints,
        root: int,
        rng: Random,
        alarm: bytearray,
        selector: Selector | None = None,
        intensity: np.ndarray | None = None,
        paid: Ints = NOTHING,
    ) -> Tree | None:
        part, targets = self.part, np.r_[self.required, hopefuls].astype(np.int32)
        if not len(targets):
            return trees.pack_tree(part.graph, NOTHING, NONE)
        if len(self.required) or root == NONE:
            root = int(targets[rng.randrange(len(self.required) or len(targets))])
        toll = np.zeros(part.nodes) if part.site_cost is None else part.site_cost.copy()
        toll[paid] = 0
        if not len(paid) and part.budget == math.inf:
            toll -= math.sqrt(rng.random()) * np.where(part.prize_at < REQUIRED, part.prize_at, 0)
        edges = grow_tree(
            part.graph, root, targets, cost, toll, alarm, selector, intensity, seed_from(rng)
        )
        return None if edges is None else self._pruned(edges, root, rng.random() < 0.5)

    def _pruned(self, edges: Ints, root: int, anchored: bool = False) -> Tree:
        """The best subtree. Under a budget, prizes count for as much as still fits it."""
        graph, hung = self.part.graph, self._hung(edges, root)
        if self.part.budget == math.inf:
            return trees.prune(graph, *hung)
        low, high = -300.0, 300.0  # the weight of a prize, as a power of 2
        best = trees.prune(graph, *hung, 2**high, anchored)
        for _ in range(16 if best.violation else 0):
            tree = trees.prune(graph, *hung, 2 ** (middle := (low + high) / 2), anchored)
            low, high = (low, middle) if tree.spent > self.part.budget else (middle, high)
            best = best_of(best, tree)
        return best

    def _hung(self, edges: Ints, root: int) -> tuple[Ints, Ints]:
        return trees.hang(self.part.graph, np.array([root], np.int32), edges)

    def _tree(self, up: Ints, root: int) -> Tree:
        tree = trees.pack_tree(self.part.graph, up[up != NONE], root)
        if self.part.is_optional.any() and self.part.budget == math.inf:
            return self._pruned(tree.edges, root)
        return tree

    def _load(self, tree: Tree, rng: Random) -> int:
        """Hand the tree to the annealer, hung from its middle so that moves cut off little."""
        part = self.part
        up, order = self._hung(tree.edges, tree.root)
        below = trees.subtree_sums(part.graph, up, order, np.ones(part.nodes))[order]
        may_be_root = (
            part.prize_at[order] == REQUIRED if len(self.required) else part.is_anchor[order]
        )
        balance = np.minimum(below, len(order) - below + 1)
        root = int(order[(balance * may_be_root).argmax()])
        typical = self.typical(tree.edges)
        self.annealer.load(root, self._hung(tree.edges, root)[0], seed_from(rng), typical)
        return root
