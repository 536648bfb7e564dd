"""Strategies for pairs that are best joined through hubs, which local moves alone never find."""

from __future__ import annotations

import math
from functools import cached_property
from random import Random
from typing import ClassVar

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY, Iteration, Recipe
from grasp.network.prepare.part import Part
from grasp.network.strategies.cooling import LEAST_SLICES, Effort, Tuning
from grasp.network.strategies.rooted import WithLevels
from grasp.network.strategies.strategy import seed_from
from grasp_core.arrays import Ints
from grasp_core.mesh import stars
from grasp_core.mesh.weighting import Weighting
from grasp_core.solutions import trees
from grasp_core.solutions.routes import Routes

MOST_CENTRES = 12
HUB_WORK = 200  # to try one hub, for each demand
HUBS_SHARE = 0.4  # of an iteration's work, at the most
TREE_SHARE = 0.3  # of an iteration's work, for shaping a shallow tree


class Hubs(WithLevels):
    """For three hops or more, where a shallow tree in the middle would serve most demands."""

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        centres, _ = ranked_centres(part)
        depth = trees.depths(part.graph, *trees.hang(part.with_arcs(), centres[:1]))
        depth[depth < 0] = part.nodes
        return bool((depth[part.source] + depth[part.target] <= part.limits + 2).mean() > 0.5)

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        return ["tree", GREEDY, "hubs"]

    @cached_property
    def centres(self) -> tuple[Ints, Ints]:
        return ranked_centres(self.part)

    def construct(self, recipe: Recipe, iteration: Iteration[Routes]) -> Routes | None:
        if iteration.is_first and self.config.starts == "portfolio":
            centres, missing = self.centres
            if not missing[0] and (star := self.around(int(centres[0]), Random(0))):
                iteration.report(star)
        match iteration.start:
            case "star":
                return self.around(self.draw_centre(iteration), iteration.rng)
            case "hubs":
                return self.several_hubs(iteration)
            case "tree":
                return self.shallow_tree(iteration)
        return super().construct(recipe, iteration)

    def around(self, centre: int, rng: Random) -> Routes | None:
        spokes = stars.spokes(self.part.graph, centre)[self.part.terminals]
        return self.along_tree(spokes[spokes >= 0], centre, rng)

    def draw_centre(self, iteration: Iteration[Routes]) -> int:
        ranked, _ = self.centres
        return int(ranked[draw_rank(len(ranked), iteration.rng) if iteration.maturity else 0])

    def several_hubs(self, iteration: Iteration[Routes]) -> Routes | None:
        """From a random design, let each of many hubs take over just the demands that it should."""
        routes, part = self.classic.construct(seed_from(iteration.rng)), self.part
        tries = HUBS_SHARE * self.effort(iteration).work / (HUB_WORK * part.demands)
        for hub in iteration.rng.sample(range(part.nodes), min(part.nodes, math.ceil(tries))):
            if routes is None or self.alarm[0]:
                break
            routes = self.mix(routes, stars.through(part.graph, routes, hub))
        return routes

    def shallow_tree(self, iteration: Iteration[Routes]) -> Routes | None:
        """A tree of half the limit's depth round one centre, or several if the limit is odd."""
        part, centres = self.part, [self.draw_centre(iteration)]
        if np.median(part.limits) % 2:
            centres = self.with_partners(centres[0], iteration.rng)
        roots = np.array(centres, np.int32)
        deepest = (part.node_limits - (len(roots) > 1)) // 2 - (part.ends == 0)
        deepest = np.maximum(deepest, part.ends > 0)
        effort = self.effort(iteration).share(TREE_SHARE)
        edges = self.shaped_tree(roots, None, deepest, effort, iteration)
        if len(roots) == 1:
            return self.along_tree(edges, centres[0], iteration.rng)
        joins = np.concatenate([stars.spokes(part.graph, centre)[roots] for centre in centres])
        return self.along(np.union1d(edges, joins[joins >= 0]), iteration.rng)

    def with_partners(self, centre: int, rng: Random) -> list[int]:
        """Centres to join all to all: added while that pays, then each replaced by a better one."""
        part = self.part
        # The price is a guess, since deeper levels and unneeded joins are not counted. So vary it.
        most = 1 + int(math.pow(MOST_CENTRES, rng.random()))
        centres, last = [centre], math.inf

        def partner(others: list[int], ranks: int) -> tuple[int, float]:
            cost, missing = stars.star_costs(part.graph, others)
            missing[others] = part.nodes + part.demands
            ranked = np.lexsort((cost, missing))[: min(ranks, part.nodes - len(others))]
            chosen = int(ranked[draw_rank(len(ranked), rng)])
            return chosen, math.inf if missing[chosen] else cost[chosen]

        joins = 0.0
        while len(centres) < min(most, part.nodes) and not self.alarm[0]:
            chosen, cost = partner(centres, 20)
            if len(centres) > 1 and cost + joins >= last * 1.1:
                break
            last = cost + joins
            edges = stars.spokes(part.graph, chosen)[centres]
            joins += part.cost[edges[edges >= 0]].sum()
            centres.append(chosen)
        for _ in range(rng.randint(0, 3) * len(centres)):
            if self.alarm[0] or len(centres) < 2:
                break
            centres = [*centres[1:], partner(centres[1:], 3)[0]]
        return centres


class TwoHops(Hubs):
    """For mostly two hops, where some node has many of the terminals as neighbours."""

    # Short runs are not given up for one long one until late, since they find the hubs.
    tuning: ClassVar[Tuning] = Hubs.tuning._replace(full_work=400_000, last_runs=2.5)

    @classmethod
    def pay_on(cls, part: Part) -> bool:
        return part.graph.dense or ranked_centres(part)[1][0] <= 0.9 * len(part.terminals)

    @classmethod
    def starts(cls, part: Part, config: Config) -> list[str]:
        weighting = ["weighting"] if part.graph.dense and config.local_search == "anneal" else []
        return ["star", "hubs", GREEDY, *weighting]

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
