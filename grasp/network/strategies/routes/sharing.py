"""How workers put their effort into one design, rather than each into its own."""

from __future__ import annotations

import numpy as np

from grasp.engine.protocols import Iteration, Post
from grasp.network.model.rules.rule import Guarantee
from grasp.network.model.tables import numbers_of
from grasp.network.strategies import regions
from grasp.network.strategies.cooling import Effort, Slice
from grasp.network.strategies.routes.workspace import RouteWorkspace
from grasp_core.arrays import Ints
from grasp_core.solutions.routes import Routes

MOST_LAG = 0.15  # of a run: a much cooler design would win every choice
SIDED_DEMANDS = 4000  # from here on each worker takes one side; below, their variety is worth more
LOCAL_EDGES_PER_NODE = 20  # a denser graph has no sides


def joined(
    space: RouteWorkspace, routes: Routes, step: Slice, effort: Effort, iteration: Iteration[Routes]
) -> Routes:
    """What to go on from after a stage. In the last run, the fusion with the next worker's design.

    The two then stay near each other, so that each fusion has many small choices to make.
    """
    if not effort.is_last:
        return routes
    post = iteration.exchange(space.part, Post(step.progress, routes))
    if post is None or abs(post.progress - step.progress) > MOST_LAG:
        return routes
    return space.mix(routes, post.solution)


def takes_sides(space: RouteWorkspace, iteration: Iteration[Routes]) -> bool:
    """Whether the design is so large, and so local, that each worker takes one side of it."""
    part = space.part
    is_large = part.demands >= SIDED_DEMANDS and len(part.cost) < LOCAL_EDGES_PER_NODE * part.nodes
    return is_large and iteration.workers > 1 and part.keeps(Guarantee.REGIONS_ARE_INDEPENDENT)


def own_side(space: RouteWorkspace, iteration: Iteration[Routes]) -> Ints | None:
    """This worker's routes; None if its side has none."""
    targets = np.repeat(space.part.target, space.part.paths)
    own = numbers_of(regions.is_own(space.positions, targets, iteration))
    return own if len(own) else None
