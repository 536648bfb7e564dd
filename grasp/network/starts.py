"""Constructions that know a shape: stars, shallow trees, several hubs, shortest-path trees."""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random

import numpy as np

from grasp.engine.protocols import GREEDY, Turn
from grasp.network import annealing
from grasp.network.layout import Layout
from grasp.network.links import Ints
from grasp.network.toolkit import Toolkit, seed_from
from grasp_core import stars, trees
from grasp_core.routes import Routes

HUBS_TRIED = 200  # in one construction with several hubs
TREE_SHARE = 0.3  # of an iteration's work, for shaping a shallow tree

Start = Callable[[Toolkit, Turn[Routes]], Routes | None]


def fitting_starts(layout: Layout) -> list[str]:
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
        return ["star", "hubs", GREEDY]
    # A central tree is of use only if it is shallow enough to serve most demands.
    tree = trees.breadth_first(layout.graph, centres[:1])
    depth = np.where(tree < 0, layout.nodes, trees.depths(layout.graph, tree))
    served = depth[layout.demands.source] + depth[layout.demands.target] <= layout.limits + 2
    return ["tree", GREEDY, "hubs"] if served.mean() > 0.5 else [GREEDY]


def cheapest_star(tools: Toolkit) -> Routes | None:
    """The cheapest star that serves every demand, if any does."""
    centres, missing = tools.layout.centres
    return None if missing[0] else _around(tools, int(centres[0]), Random(0))


def star(tools: Toolkit, turn: Turn[Routes]) -> Routes | None:
    return _around(tools, _draw_centre(tools.layout, turn), turn.rng)


def hubs(tools: Toolkit, turn: Turn[Routes]) -> Routes | None:
    """From a random design, let each of many hubs take over just the demands that it should."""
    routes, layout = tools.classic.construct(seed_from(turn.rng)), tools.layout
    work = annealing.effort(len(layout.demands), turn)
    for hub in turn.rng.sample(range(layout.nodes), min(layout.nodes, int(work / len(layout.demands) / 500))):
        if routes is None or tools.alarm[0]:
            break
        routes = tools.fuser.fuse(routes, stars.through(layout.graph, routes, hub))
    return routes


def shallow_tree(tools: Toolkit, turn: Turn[Routes]) -> Routes | None:
    """A tree of half the limit's depth round one centre, or round two if the limit is odd."""
    layout, graph = tools.layout, tools.layout.graph
    centres = [_draw_centre(layout, turn)]
    if np.median(layout.limits) % 2:
        centres = _with_partner(layout, centres[0], turn.rng)
    roots = np.array(centres, np.int32)
    deepest = (layout.node_limits - (len(roots) - 1)) // 2 - (layout.ends == 0)
    deepest = np.maximum(deepest, layout.ends > 0)
    annealer = tools.level_annealer
    annealing.load_levels(tools, trees.breadth_first(graph, roots), roots, deepest, turn.rng)
    work = TREE_SHARE * annealing.effort(len(layout.demands), turn)
    edge_cost = _cheap_edge(layout)
    for _ in annealing.cool(tools, annealer, edge_cost, annealing.LEVEL_HEAT, work, turn):
        pass
    tree = annealer.best()
    if len(roots) == 2:
        [tree[roots[1]]] = layout.links.find(roots[:1], roots[1:])
    return tools.along(tree, turn.rng)


def shortest_paths(tools: Toolkit, turn: Turn[Routes]) -> Routes | None:
    """The shortest-path heuristic for Steiner trees, under true costs once and perturbed after."""
    layout, rng = tools.layout, turn.rng
    root = int(layout.terminals[rng.randrange(len(layout.terminals))])
    noise = rng.random() if turn.number else 0.0
    tree = trees.shortest_paths(layout.with_arcs(), root, noise, seed_from(rng), tools.alarm)
    return None if tree is None else tools.along(tree, rng)


STARTS: dict[str, Start] = {
    "star": star,
    "hubs": hubs,
    "tree": shallow_tree,
    "paths": shortest_paths,
}


def _cheap_edge(layout):
    return float(np.quantile(layout.links.cost[:: len(layout.links) // 10000 + 1], min(1, 3 * layout.nodes / len(layout.links)))) * 2


def _around(tools: Toolkit, centre: int, rng: Random) -> Routes | None:
    spokes: Ints = stars.spokes(tools.layout.graph, centre)
    spokes[tools.layout.ends == 0] = -1
    return tools.along(spokes, rng)


def _draw_rank(count: int, rng: Random) -> int:
    """Rank r with a chance of about 1 / r."""
    return min(int(math.pow(count + 1, rng.random() ** 2)) - 1, count - 1)


def _draw_centre(layout: Layout, turn: Turn[Routes]) -> int:
    ranked, _ = layout.centres
    return int(ranked[_draw_rank(len(ranked), turn.rng) if turn.number else 0])


def _with_partner(layout: Layout, centre: int, rng: Random) -> list[int]:
    """Two joined centres, each in turn replaced by a good partner for the other."""
    pair = [centre]
    for _ in range(rng.randint(1, 4)):
        cost, missing = stars.star_costs(layout.graph, pair[-1])
        joined = np.flatnonzero(stars.spokes(layout.graph, pair[-1]) >= 0)
        if not len(joined):
            break
        ranked = joined[np.lexsort((cost[joined], missing[joined]))]
        pair = [pair[-1], int(ranked[_draw_rank(min(len(ranked), 10), rng)])]
    return pair
