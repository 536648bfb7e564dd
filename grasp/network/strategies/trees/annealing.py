"""The improvers that work on a whole tree, and how their trees are recombined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grasp.engine.protocols import Iteration
from grasp.network.model.tables import NONE, numbers_of
from grasp.network.prepare.part import Part
from grasp.network.strategies.cooling import FIRST_SNAPSHOT, Effort, Heat
from grasp.network.strategies.strategy import Recombination, best_of, seed_from
from grasp.network.strategies.trees.workspace import TreeWorkspace
from grasp_core.arrays import Ints
from grasp_core.solutions import trees
from grasp_core.solutions.trees import Tree
from grasp_core.tree.covering import CoverSearch

HEAT = Heat(coolest=0.08, hottest=0.35, end=0.03)
POLISH_HEAT = Heat(coolest=0.02, hottest=0.08, end=0.005)
SNAPSHOT_WORK = 2_000_000  # between snapshots, and this much more for each edge of the graph:
SNAPSHOT_WORK_PER_EDGE = 300
UNION_SHARE = 0.25  # of an iteration's work, for the union of its tree with elite ones
WEIGHTING_SHARE = 0.7  # of such a start's work; annealing then finds the cheapest of those nodes


def anneal(space: TreeWorkspace, tree: Tree, effort: Effort, iteration: Iteration[Tree]) -> Tree:
    return cooled(space, space.regrown(tree, iteration.rng), HEAT, effort, iteration)


def anneal_within_ports(
    space: TreeWorkspace, tree: Tree, effort: Effort, iteration: Iteration[Tree]
) -> Tree:
    """For ports so tight that a search which passed them would not find its way back."""
    return cooled(space, tree, HEAT, effort, iteration, keeps_ports=not tree.violation)


def weight_terminals(
    space: TreeWorkspace, tree: Tree, effort: Effort, iteration: Iteration[Tree]
) -> Tree:
    """Looks for a tree with fewer nodes, for links that all cost about the same."""
    part, search = space.part, CoverSearch(space.part.graph, space.alarm)
    search.load(np.setdiff1d(part.nodes_of(tree.edges), space.required), seed_from(iteration.rng))
    in_time = iteration.until_share(WEIGHTING_SHARE)
    for step in space.cooling.schedule(HEAT, 1, effort.share(WEIGHTING_SHARE), in_time):
        search.run(step.work)
    is_inside = part.is_anchor.copy()
    is_inside[search.best()] = True
    tree = best_of(space.over(numbers_of(is_inside[part.tail] & is_inside[part.head])), tree)
    return cooled(space, tree, POLISH_HEAT, effort.share(1 - WEIGHTING_SHARE), iteration)


class UnionAnnealing(Recombination[TreeWorkspace, Tree]):
    """Mixes the trees, and then anneals on their union, which is small and has their good ideas."""

    def fuse(
        self,
        space: TreeWorkspace,
        solution: Tree,
        partners: Sequence[Tree],
        iteration: Iteration[Tree],
    ) -> Tree:
        union = np.unique(np.concatenate([tree.edges for tree in (solution, *partners)]))
        mixed = super().fuse(space, solution, partners, iteration)
        if space.config.local_search != "anneal" or space.alarm[0] or not len(mixed.edges):
            return mixed
        iteration.report(mixed)
        effort = space.effort(replace(iteration, deadline=None)).share(UNION_SHARE)
        within = space.part.with_demands(np.isin(space.part.target, space.part.nodes_of(union)))
        edges = annealed_within(space, within, union, mixed.edges, effort, iteration)
        if not len(edges):
            return mixed
        return best_of(mixed, space.pruned(edges, space.root_for(edges, mixed)))


def cooled(
    space: TreeWorkspace,
    tree: Tree,
    heat: Heat,
    effort: Effort,
    iteration: Iteration[Tree],
    keeps_ports: bool = False,
) -> Tree:
    """Cool, and fuse snapshots into the result, which keeps each branch's good moments."""
    if tree.root == NONE:
        return tree
    annealer, root = space.annealer, space.load(tree, iteration.rng)
    if keeps_ports:
        annealer.forbid_faults()
    interval, due = SNAPSHOT_WORK + SNAPSHOT_WORK_PER_EDGE * len(space.part.cost), 0
    for step in space.cooling.schedule(heat, space.typical(tree.edges), effort, iteration):
        annealer.run(step.temperature, step.work, step.is_strict or keeps_ports)
        due -= step.work
        if FIRST_SNAPSHOT <= step.progress < 1 and due <= 0:
            tree, due = space.mix(space.tree_of(annealer.present(), root), tree), interval
            iteration.report(tree)
    return space.mix(space.tree_of(annealer.best(), root), tree)


def annealed_within(
    space: TreeWorkspace,
    part: Part,
    edges: Ints,
    tree: Ints,
    effort: Effort,
    iteration: Iteration[Tree],
) -> Ints:
    """The edges of a tree for that part's demands, annealed from `tree` over `edges` alone."""
    small, _ = part.restricted(edges)
    own = np.searchsorted(edges, tree).astype(np.int32)
    nodes = small.nodes_of(own)
    start = trees.pack_tree(small.graph, own, nodes[small.prize_at[nodes].argmax()])
    inner = TreeWorkspace(space.strategy, small, space.setting)
    found = cooled(inner, start, HEAT, effort, replace(iteration, report=lambda _: None))
    return edges[found.edges]
