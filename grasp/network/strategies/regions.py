"""How several workers share one large design: each improves its own side of the network."""

from __future__ import annotations

from typing import Any

import numpy as np

from grasp.engine.protocols import Iteration
from grasp.network.prepare.part import Part
from grasp_core.arrays import Floats, Ints, Mask
from grasp_core.solutions import trees


def sweep_positions(part: Part) -> Floats:
    """For each node, the share of the demands that lie before it on a sweep across the network."""
    graph, real = part.with_arcs(), np.flatnonzero(part.head != part.virtual_root)
    order = part.target[:1]
    for _ in range(2):  # the second sweep starts at the rim, where the first one ended
        _, order = trees.hang(graph, order[-1:], real.astype(np.int32))
    order = np.r_[order, np.setdiff1d(np.arange(part.nodes), order, assume_unique=True)]
    positions = np.empty(part.nodes)
    positions[order] = np.cumsum(np.bincount(part.target, minlength=part.nodes)[order])
    return positions / (part.demands + 1)


def is_own(positions: Floats, nodes: Ints, iteration: Iteration[Any]) -> Mask:
    """Which of these nodes are on this worker's side."""
    own: Mask = (positions[nodes] * iteration.workers).astype(int) == iteration.worker
    return own
