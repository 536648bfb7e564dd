"""Constructions that know a shape: stars, shallow trees, several hubs, shortest-path trees."""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random

import numpy as np

from grasp.engine.protocols import GREEDY, Iteration
from grasp.network.prepare.part import Part
from grasp.network.strategies import annealing, cooling
from grasp.network.strategies.toolkit import Toolkit, seed_from
from grasp_core.arrays import Ints
from grasp_core.mesh import stars
from grasp_core.solutions import trees
from grasp_core.solutions.routes import Routes

MOST_CENTRES = 12
HUB_WORK = 200  # to try one hub, for each demand
HUBS_SHARE = 0.4  # of an iteration's work, at the most
TREE_SHARE = 0.3  # of an iteration's work, for shaping a shallow tree

Start = Callable[[Toolkit, Iteration[Routes]], Routes | None]


def fitting_starts(layout: Part, anneals: bool) -> list[str]:
    """The starts that can pay on this instance, the most promising first."""
    if layout.is_steiner_tree:
        return ["paths"]
    if layout.unlimited:
        return [GREEDY, "paths"]
    if layout.root is not None:
        return [GREEDY]
    centres, missing = layout.centres
    if np.median(layout.limits) < 3:
        if not layout.graph.dense and missing[0] > 0.9 * len(layout.terminals):
            return [GREEDY]
        weighting = [annealing.WEIGHTING] if layout.graph.dense and anneals else []
        return ["star", "hubs", GREEDY, *weighting]
    # A central tree is of use only if it is shallow enough to serve most demands.
    tree = trees.breadth_first(layout.graph, centres[:1])
    depth = np.where(tree < 0, layout.nodes, trees.depths(layout.graph, tree))
    served = depth[layout.demands.source] + depth[layout.demands.target] <= layout.limits + 2
    return ["tree", GREEDY, "hubs"] if served.mean() > 0.5 else [GREEDY]


def cheapest_star(tools: Toolkit) -> Routes | None:
    """The cheapest star that serves every demand, if any does."""
    centres, missing = tools.layout.centres
    return None if missing[0] else _around(tools, int(centres[0]), Random(0))


def star(tools: Toolkit, turn: Iteration[Routes]) -> Routes | None:
    return _around(tools, _draw_centre(tools.layout, turn), turn.rng)


def hubs(tools: Toolkit, turn: Iteration[Routes]) -> Routes | None:
    """From a random design, let each of many hubs take over just the demands that it should."""
    routes, layout = tools.classic.construct(seed_from(turn.rng)), tools.layout
    tries = HUBS_SHARE * cooling.effort(tools, turn).work / (HUB_WORK * len(layout.demands))
    for hub in turn.rng.sample(range(layout.nodes), min(layout.nodes, math.ceil(tries))):
        if routes is None or tools.alarm[0]:
            break
        routes = tools.fuse(routes, stars.through(layout.graph, routes, hub))
    return routes


def shallow_tree(tools: Toolkit, turn: Iteration[Routes]) -> Routes | None:
    """A tree of half the limit's depth round one centre, or round two if the limit is odd."""
    layout, graph = tools.layout, tools.layout.graph
    centres = [_draw_centre(layout, turn)]
    if np.median(layout.limits) % 2:
        centres = _with_partners(tools, centres[0], turn.rng)
    roots = np.array(centres, np.int32)
    deepest = (layout.node_limits - (len(roots) > 1)) // 2 - (layout.ends == 0)
    deepest = np.maximum(deepest, layout.ends > 0)
    annealer = tools.level_annealer
    annealing.load_levels(tools, trees.breadth_first(graph, roots), roots, deepest, turn.rng)
    effort = cooling.effort(tools, turn).share(TREE_SHARE)
    # The first tree is a poor guide to the cost of an edge in a good one, so a quench comes first.
    annealer.run(0, int(effort.work / 10))
    edge_cost = annealer.best_cost / len(layout.terminals)
    for _ in cooling.cool(annealer, edge_cost, cooling.LEVEL_HEAT, effort, turn, tools):
        pass
    tree = annealer.best()
    if len(roots) == 1:
        return tools.along(tree, turn.rng)
    free = np.concatenate(
        [tree, layout.links.find(*roots[np.array(np.triu_indices(len(roots), 1))])]
    )
    return tools.classic.construct(seed_from(turn.rng), free[free >= 0])


def shortest_paths(tools: Toolkit, turn: Iteration[Routes]) -> Routes | None:
    """The shortest-path heuristic for Steiner trees, under true costs once and perturbed after."""
    layout, rng = tools.layout, turn.rng
    root = int(layout.terminals[rng.randrange(len(layout.terminals))])
    noise = 0.0 if turn.is_first else rng.random()
    tree = trees.shortest_paths(layout.with_arcs(), root, noise, seed_from(rng), tools.alarm)
    return None if tree is None else tools.along(tree, rng)


STARTS: dict[str, Start] = {
    "star": star,
    "hubs": hubs,
    annealing.WEIGHTING: lambda tools, turn: tools.classic.construct(seed_from(turn.rng)),
    "tree": shallow_tree,
    "paths": shortest_paths,
}


def _around(tools: Toolkit, centre: int, rng: Random) -> Routes | None:
    spokes: Ints = stars.spokes(tools.layout.graph, centre)
    spokes[tools.layout.ends == 0] = -1
    return tools.along(spokes, rng)


def _draw_rank(count: int, rng: Random) -> int:
    """Rank r with a chance of about 1 / r."""
    return min(int(math.pow(count + 1, rng.random() ** 2)) - 1, count - 1)


def _draw_centre(layout: Part, turn: Iteration[Routes]) -> int:
    ranked, _ = layout.centres
    return int(ranked[_draw_rank(len(ranked), turn.rng) if turn.maturity else 0])


def _with_partners(tools: Toolkit, centre: int, rng: Random) -> list[int]:
    """Centres to join all to all: added while that pays, then each replaced by a better one."""
    layout = tools.layout
    # The price is a guess, since deeper levels and unneeded joins are not counted. So vary it.
    most = 1 + int(math.pow(MOST_CENTRES, rng.random()))
    centres, last = [centre], math.inf

    def partner(others: list[int], ranks: int) -> tuple[int, float]:
        cost, missing = stars.star_costs(layout.graph, others)
        missing[others] = layout.nodes + len(layout.demands)
        ranked = np.lexsort((cost, missing))[: min(ranks, layout.nodes - len(others))]
        chosen = int(ranked[_draw_rank(len(ranked), rng)])
        return chosen, math.inf if missing[chosen] else cost[chosen]

    joins = 0.0
    while len(centres) < min(most, layout.nodes) and not tools.alarm[0]:
        chosen, cost = partner(centres, 20)
        if len(centres) > 1 and cost + joins >= last * 1.1:
            break
        last = cost + joins
        links = layout.links.find(centres, [chosen] * len(centres))
        joins += layout.links.cost[links[links >= 0]].sum()
        centres.append(chosen)
    for _ in range(rng.randint(0, 3) * len(centres)):
        if tools.alarm[0] or len(centres) < 2:
            break
        centres = [*centres[1:], partner(centres[1:], 3)[0]]
    return centres
