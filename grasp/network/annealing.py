"""The default local search: a cooling schedule round whichever annealers fit the instance."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple, Protocol

import numpy as np

from grasp.engine.protocols import ELITE, Turn
from grasp.network.links import Ints
from grasp.network.toolkit import Toolkit, seed_from
from grasp_core import trees
from grasp_core.routes import Routes

def K(name, default):
    return float(os.environ.get(name, default))

# Work is counted by the kernels, in units of about a nanosecond, so that runs can be repeated.
FIRST_WORK_PER_DEMAND = K("W0", 20_000)
WORK_GROWTH = K("WG", 1.3)  # from one iteration to the next
MOST_WORK_PER_DEMAND = K("W1", 1_000_000)
SMALL_INSTANCE = 100  # demands; below this, the most work shrinks faster than the size
SLICE_WORK = 5_000_000
LEAST_SLICES = 12


class Heat(NamedTuple):
    """Temperatures, as shares of the mean cost of an edge in the design."""

    low: float  # a run starts between these two, uniformly in the logarithm
    high: float
    end: float  # and ends at this share of where it began

    def draw(self, rng: Random) -> float:
        return self.low * math.pow(self.high / self.low, rng.random())


ROUTE_HEAT = Heat(K("RL", 0.08), K("RH", 0.4), K("RE", 0.15))
LEVEL_HEAT = Heat(K("LL", 0.1), K("LH", 0.5), K("LE", 0.1))
STEINER_HEAT = Heat(K("SL", 0.02), K("SH", 0.3), K("SE", 0.15))


class Annealer(Protocol):
    @property
    def best_cost(self) -> float: ...

    def run(self, temperature: float, work: int) -> None: ...


def effort(demands: int, turn: Turn[Routes]) -> float:
    """Short runs first, for an early answer and a varied pool; then ever longer ones."""
    most = MOST_WORK_PER_DEMAND * min(1, demands / SMALL_INSTANCE)
    return demands * min(FIRST_WORK_PER_DEMAND * WORK_GROWTH ** min(turn.number, 100), most)


def anneal(tools: Toolkit, routes: Routes, turn: Turn[Routes]) -> Routes:
    layout = tools.layout
    work = effort(len(layout.demands), turn)
    if not routes.cost or tools.alarm[0]:
        return routes
    if layout.is_steiner_tree:
        return anneal_steiner(tools, routes, work, turn)
    if layout.root is not None:
        routes = anneal_rooted(tools, routes, layout.root, K("LS", 0.7) * work, turn)
        work *= 1 - K("LS", 0.7)
    return anneal_routes(tools, routes, work, turn)


def anneal_routes(tools: Toolkit, routes: Routes, work: float, turn: Turn[Routes]) -> Routes:
    annealer = tools.route_annealer
    annealer.load(routes, seed_from(turn.rng))
    return _improve(tools, annealer, annealer.best, routes, ROUTE_HEAT, work, turn)


def anneal_steiner(tools: Toolkit, routes: Routes, work: float, turn: Turn[Routes]) -> Routes:
    annealer = tools.steiner_annealer
    load_steiner(tools, routes, turn.rng)

    def best() -> Routes | None:
        return trees.tree_routes(tools.layout.graph, annealer.best())

    return _improve(tools, annealer, best, routes, STEINER_HEAT, work, turn)


def load_steiner(tools: Toolkit, routes: Routes, rng: Random) -> None:
    """Hand the design to the Steiner annealer, hung from a random terminal."""
    layout = tools.layout
    root = int(layout.terminals[rng.randrange(len(layout.terminals))])
    tree = trees.breadth_first(layout.with_arcs(), np.array([root], np.int32), routes.edges)
    tools.steiner_annealer.load(root, tree, seed_from(rng))


def anneal_rooted(
    tools: Toolkit, routes: Routes, root: int, work: float, turn: Turn[Routes]
) -> Routes:
    layout, annealer = tools.layout, tools.level_annealer
    roots = np.array([root], np.int32)
    deepest = layout.node_limits - (layout.ends == 0)
    load_levels(tools, trees.breadth_first(layout.with_arcs(), roots, routes.edges), roots, deepest, turn.rng)

    def best() -> Routes | None:
        return trees.tree_routes(layout.graph, annealer.best())

    return _improve(tools, annealer, best, routes, LEVEL_HEAT, work, turn)


def load_levels(tools: Toolkit, tree: Ints, roots: Ints, deepest: Ints, rng: Random) -> None:
    """Hand a tree to the level annealer. Terminals that hang too deep, or not at all, stay out."""
    levels = trees.depths(tools.layout.graph, tree)
    outside = (tree < 0) | (levels > deepest.max())
    deepest = np.where(outside, deepest * (tools.layout.ends == 0), np.maximum(deepest, levels))
    levels[outside] = -1
    levels[roots] = deepest[roots] = 0
    tools.level_annealer.load(levels, deepest.astype(np.int32), seed_from(rng))


def cool(
    tools: Toolkit, annealer: Annealer, edge_cost: float, heat: Heat, work: float, turn: Turn[Routes]
) -> Iterator[None]:
    """Run the schedule, pausing after each slice. A near deadline makes it cool faster."""
    start = edge_cost * heat.draw(turn.rng)
    if turn.start == ELITE:
        start *= K("EH", 1.0)
    slices = max(LEAST_SLICES, math.ceil(work / SLICE_WORK))
    began, progress = time.monotonic(), 0.0
    while progress < 1 and not tools.alarm[0]:
        progress += 1 / slices
        if turn.deadline is not None:
            allowed = max(0.95 * (turn.deadline - began), 1e-9)
            progress = max(progress, (time.monotonic() - began) / allowed)
        annealer.run(start * heat.end**progress if progress < 0.97 else 1e-6 * start, int(work / slices))
        yield


def _improve(
    tools: Toolkit,
    annealer: Annealer,
    best: Callable[[], Routes | None],
    routes: Routes,
    heat: Heat,
    work: float,
    turn: Turn[Routes],
) -> Routes:
    """Cool, and report new records on the way, so that a stop at any moment loses little."""
    edges = np.count_nonzero(tools.layout.links.cost[routes.edges])
    # Reading the best out takes a pass over all routes, so it must not come too often.
    interval = 1 + routes.arrays()[1].size // 5000
    for done, _ in enumerate(cool(tools, annealer, routes.cost / max(edges, 1), heat, work, turn)):
        if done % interval == 0 and annealer.best_cost < turn.best_cost and (found := best()):
            turn.best_cost = found.cost
            turn.report(found)
    found = best()
    return found if found and found.cost <= routes.cost else routes
