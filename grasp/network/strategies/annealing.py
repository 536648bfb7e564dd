"""The default local search: whichever annealers fit the instance, with fusion along the way."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

import numpy as np

from grasp.engine.protocols import Iteration
from grasp.network.strategies import cooling
from grasp.network.strategies.cooling import Annealer, Effort, Heat
from grasp.network.strategies.toolkit import Toolkit, seed_from
from grasp_core.arrays import Ints
from grasp_core.solutions import trees
from grasp_core.solutions.routes import Routes

WEIGHTING = "weighting"  # the start that is improved by demand weighting instead
LEVEL_SHARE = 0.7  # of the work on a rooted instance; the rest goes to rerouting
FIRST_SNAPSHOT = 0.35  # of the schedule; hotter solutions have little to give
WORK_PER_SNAPSHOT_STEP = 1500  # between snapshots, for each step of a route


def anneal(tools: Toolkit, routes: Routes, turn: Iteration[Routes]) -> Routes:
    layout = tools.layout
    effort = cooling.effort(tools, turn)
    if not routes.cost or tools.alarm[0]:
        return routes
    if turn.start == WEIGHTING:
        return _weigh(tools, routes, effort, turn)
    if layout.is_steiner_tree:
        return _anneal_steiner(tools, routes, effort, turn)
    if layout.root is not None:
        routes = _anneal_rooted(tools, routes, layout.root, effort.share(LEVEL_SHARE), turn)
        effort = effort.share(1 - LEVEL_SHARE)
    annealer = tools.route_annealer
    annealer.load(routes, seed_from(turn.rng))
    present = tools.compiled.routing.freeze
    routes = _improve(tools, annealer, present, routes, cooling.ROUTE_HEAT, effort, turn)
    return tools.fuse(annealer.best(), routes)


def load_steiner(tools: Toolkit, routes: Routes, rng: Random) -> None:
    """Hand the design to the Steiner annealer, hung from a random terminal."""
    layout = tools.layout
    root = int(layout.terminals[rng.randrange(len(layout.terminals))])
    tree = trees.breadth_first(layout.with_arcs(), np.array([root], np.int32), routes.edges)
    tools.steiner_annealer.load(root, tree, seed_from(rng))


def load_levels(tools: Toolkit, tree: Ints, roots: Ints, deepest: Ints, rng: Random) -> None:
    """Hand a tree to the level annealer. Terminals that hang too deep, or not at all, stay out."""
    levels = trees.depths(tools.layout.graph, tree)
    outside = (tree < 0) | (levels > deepest.max())
    deepest = np.where(outside, deepest * (tools.layout.ends == 0), np.maximum(deepest, levels))
    levels[outside] = -1
    levels[roots] = deepest[roots] = 0
    tools.level_annealer.load(levels, deepest.astype(np.int32), seed_from(rng))


def _weigh(tools: Toolkit, routes: Routes, effort: Effort, turn: Iteration[Routes]) -> Routes:
    search = tools.weighting
    search.load(routes.edges, seed_from(turn.rng))
    for _ in range(cooling.LEAST_SLICES):
        search.run(int(effort.work / cooling.LEAST_SLICES))
        if search.best_cost < routes.cost:
            routes = tools.compiled.construct(seed_from(turn.rng), search.best()) or routes
            turn.report(routes)
    return routes


def _anneal_steiner(
    tools: Toolkit, routes: Routes, effort: Effort, turn: Iteration[Routes]
) -> Routes:
    annealer = tools.steiner_annealer
    load_steiner(tools, routes, turn.rng)

    def best() -> Routes | None:
        return trees.tree_routes(tools.layout.graph, annealer.best())

    return _improve(tools, annealer, best, routes, cooling.STEINER_HEAT, effort, turn)


def _anneal_rooted(
    tools: Toolkit, routes: Routes, root: int, effort: Effort, turn: Iteration[Routes]
) -> Routes:
    layout, annealer = tools.layout, tools.level_annealer
    roots = np.array([root], np.int32)
    tree = trees.breadth_first(layout.with_arcs(), roots, routes.edges)
    load_levels(tools, tree, roots, layout.node_limits - (layout.ends == 0), turn.rng)

    def best() -> Routes | None:
        return trees.tree_routes(layout.graph, annealer.best())

    return _improve(tools, annealer, best, routes, cooling.LEVEL_HEAT, effort, turn)


def _improve(
    tools: Toolkit,
    annealer: Annealer,
    snapshot: Callable[[], Routes | None],
    routes: Routes,
    heat: Heat,
    effort: Effort,
    turn: Iteration[Routes],
) -> Routes:
    """Cool, and fuse snapshots into the result.

    A large design is never at its best everywhere at once; fusion keeps each part's good moments.
    It also means that a stop at any time loses little.
    """

    def with_snapshot() -> Routes:
        found = snapshot()
        fused = tools.fuse(found, routes) if found else routes
        turn.report(fused)
        return fused

    paid_edges = int(np.count_nonzero(tools.layout.links.cost[routes.edges]))
    edge_cost = routes.cost / max(paid_edges, 1)
    interval = WORK_PER_SNAPSHOT_STEP * routes.arrays()[1].size
    due = 0
    for progress, done in cooling.cool(annealer, edge_cost, heat, effort, turn, tools):
        if FIRST_SNAPSHOT <= progress < 1 and done >= due:
            routes, due = with_snapshot(), done + interval
    return with_snapshot()
