"""Strategies for pairs that are best joined through hubs, which local moves alone never find."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from random import Random
from typing import ClassVar

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY, Iteration, Recipe
from grasp.network.prepare.part import Part
from grasp.network.strategies.cooling import LEAST_SLICES, Effort, Heat, Pace
from grasp.network.strategies.rooted import DEEP, POLISH_HEAT, TreeShaping
from grasp.network.strategies.strategy import seed_from
from grasp_core.arrays import Ints
from grasp_core.mesh import stars
from grasp_core.mesh.weighting import Weighting
from grasp_core.solutions import trees
from grasp_core.solutions.routes import Routes

JOINS = 0.5, 1.0  # the share of the pairs of centres that is guessed to need a link
TREE_SHARE = 0.3  # of an iteration's work, for shaping a shallow tree
CROWDED = 20  # demands for each terminal
WORK_PER_STEP = 2000  # that moves on routes need to be of any use, for each step of every route


class Hubs(TreeShaping):
    """For three hops or more, where a shallow tree in the middle would serve most demands."""

    # Many short runs rather than one long one, since it is the starts that find the hubs.
    pace: ClassVar[Pace] = Pace(first_work=20_000, full_work=200_000, many_runs=True)

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        centres, _ = ranked_centres(part)
        depth = trees.depths(part.graph, *trees.hang(part.with_arcs(), centres[:1]))
        depth[depth < 0] = part.nodes
        return bool((depth[part.source] + depth[part.target] <= part.limits + 2).mean() > 0.5)

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        return ["tree", GREEDY]

    def construct(self, recipe: Recipe, iteration: Iteration[Routes]) -> Routes | None:
        if iteration.is_first and self.config.starts == "portfolio":
            centres, missing = self.centres
            if not missing[0] and (star := self.around(int(centres[0]), Random(0))):
                iteration.report(star)
        match iteration.start:
            case "star":
                return self.around(self.draw_centre(iteration), iteration.rng)
            case "tree":
                return self.shallow_tree(iteration)
        return super().construct(recipe, iteration)

    def around(self, centre: int, rng: Random) -> Routes | None:
        spokes = stars.spokes(self.part.graph, centre)[self.part.terminals]
        return self.along_tree(spokes[spokes >= 0], centre, rng)

    @cached_property
    def centres(self) -> tuple[Ints, Ints]:
        return ranked_centres(self.part)

    def draw_centre(self, iteration: Iteration[Routes]) -> int:
        ranked, _ = self.centres
        return int(ranked[draw_rank(len(ranked), iteration.rng) if iteration.maturity else 0])

    def shallow_tree(self, iteration: Iteration[Routes]) -> Routes | None:
        """A tree of half the limit's depth round one centre, or round several if the limit is odd.

        The centres are searched for with the tree, whose cost is a cheap estimate of the design's.
        """
        part, rng = self.part, iteration.rng
        is_odd = int(np.median(part.limits)) % 2
        deepest = np.maximum((part.node_limits - is_odd) // 2 - (part.ends == 0), 1)
        # Two centres need a link only if some demand runs between their trees, so vary the guess.
        join_share = is_odd * rng.uniform(*JOINS)
        roots = np.array([self.draw_centre(iteration)], np.int32)
        effort = self.tree_effort(iteration)
        edges = self.shaped_tree(
            roots, None, deepest, effort, iteration.until_share(0.7), join_share
        )
        roots = self.levels.best_roots()
        if len(roots) > 1:
            joins = np.concatenate([stars.spokes(part.graph, root)[roots] for root in roots])
            return self.along(np.union1d(edges, joins[joins >= 0]), rng)
        ends = part.terminals[part.terminals != roots[0]]
        if 2 * deepest.max() >= DEEP and len(edges) >= len(ends):
            tree = replace(part.with_tree(roots[0], ends), limit=deepest[ends].astype(np.int32))
            edges = self.regrafted(tree, edges, effort, iteration.until_share(0.8), POLISH_HEAT)
        return self.along_tree(edges, int(roots[0]), rng)

    def tree_effort(self, iteration: Iteration[Routes]) -> Effort:
        return self.effort(iteration).share(TREE_SHARE)


class CentralTree(Hubs):
    """For so many pairs on so few sites that the design is all but one tree.

    A move on routes then lifts thousands of them, so the work goes to the tree instead.
    """

    pace: ClassVar[Pace] = Pace(first_work=100_000, full_work=1_000_000)  # for each terminal
    heat: ClassVar[Heat] = Heat(coolest=0.05, hottest=0.3, end=0.04)

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        is_crowded = part.demands > CROWDED * len(part.terminals)
        return is_crowded and bool(np.median(part.limits) >= 4) and super().pay_on(part)

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        return ["tree"]

    def inherit(self, elite: Sequence[Routes], iteration: Iteration[Routes]) -> Routes | None:
        return None

    def tree_effort(self, iteration: Iteration[Routes]) -> Effort:
        return self.cooling.effort(self.pace, len(self.part.terminals), iteration)

    def anneal(self, solution: Routes, effort: Effort, iteration: Iteration[Routes]) -> Routes:
        if not self.has_time_for(solution, iteration):
            return solution
        return super().anneal(solution, self.tree_effort(iteration).share(0.5), iteration)

    def fuse(
        self, solution: Routes, partners: Sequence[Routes], iteration: Iteration[Routes]
    ) -> Routes:
        if not self.has_time_for(solution, iteration):
            return solution
        return super().fuse(solution, partners, iteration)

    def has_time_for(self, routes: Routes, iteration: Iteration[Routes]) -> bool:
        return WORK_PER_STEP * routes.arrays()[1].size <= self.tree_effort(iteration).work


class TwoHops(Hubs):
    """For mostly two hops, where some node has many of the terminals as neighbours."""

    pace: ClassVar[Pace] = Pace(first_work=20_000, full_work=400_000, many_runs=True)

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        return part.graph.dense or ranked_centres(part)[1][0] <= 0.9 * len(part.terminals)

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        weighting = ["weighting"] if part.graph.dense and config.local_search == "anneal" else []
        return [GREEDY, "star", *weighting]

    @cached_property
    def weighting(self) -> Weighting:
        return Weighting(self.part.graph, self.alarm)

    def anneal(self, solution: Routes, effort: Effort, iteration: Iteration[Routes]) -> Routes:
        if iteration.start != "weighting":
            return super().anneal(solution, effort, iteration)
        search = self.weighting
        search.load(solution.edges, seed_from(iteration.rng))
        for _ in range(LEAST_SLICES):
            search.run(int(effort.work / LEAST_SLICES))
            if search.best_cost < solution.cost:
                solution = self.along(search.best(), iteration.rng) or solution
                iteration.report(solution)
        return solution


def ranked_centres(part: Part) -> tuple[Ints, Ints]:
    """The nodes ranked as the centre of a star, and how many terminals each cannot reach."""
    cost, missing = stars.star_costs(part.graph)
    if part.site_cost is not None:
        cost += part.site_cost
    ranked = np.lexsort((cost, missing)).astype(np.int32)
    return ranked, missing[ranked]


def draw_rank(count: int, rng: Random) -> int:
    """Rank r with a chance of about 1 / r."""
    return min(int(math.pow(count + 1, rng.random() ** 2)) - 1, count - 1)
