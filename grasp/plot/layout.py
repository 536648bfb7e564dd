"""Places for nodes that have none. The same network always gets the same places."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from grasp.errors import require
from grasp_core.arrays import Floats

Ends = NDArray[np.intp]
"""A row (u, v) of node numbers for each link."""

ROUNDS, MIN_ROUNDS = 120, 5
PAIR_BUDGET = 300_000
MIN_PIVOTS = 30
GOLDEN_TURN = np.pi * (3 - np.sqrt(5))


def arrange(size: int, ends: Ends) -> Floats:
    """Places whose distances follow those in the network, by stress majorisation.

    A large network measures each node against its neighbours and some pivots, not against all.
    """
    if not len(ends):
        return _as_rows(_spiral(size))
    degree = np.bincount(ends.ravel(), minlength=size)
    # Links at a hub are long, so that there is room round it for its neighbours.
    lengths = np.sqrt(degree[ends]).sum(axis=1) * np.where(degree[ends].min(axis=1) > 8, 1.5, 1)
    pivots = _pivots(degree)
    wanted = _path_lengths(size, ends, lengths, pivots)
    points = _first_guess(wanted) + 0.05 * lengths.mean() * _spiral(size)

    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    node, neighbour = np.concatenate([ends, ends[:, ::-1]]).T
    link_lengths = np.tile(lengths, 2)
    link_weights = 2 / link_lengths**2
    totals = weights.sum(axis=1) + np.bincount(node, link_weights, size)
    for _ in range(int(np.clip(ROUNDS * 2 * PAIR_BUDGET // wanted.size, MIN_ROUNDS, ROUNDS))):
        pulls = (weights * _at_distance(points[:, None], points[pivots], wanted)).sum(axis=1)
        along_links = link_weights * _at_distance(points[node], points[neighbour], link_lengths)
        np.add.at(pulls, node, along_links)
        points += 0.9 * (pulls / totals - points)  # a full step can swing for ever
    if len(pivots) < size:
        # Nothing parts nodes that are not pivots and have the same neighbours, so scatter them.
        room = np.full(size, lengths.max())
        np.minimum.at(room, node, link_lengths)
        room[pivots] = 0
        points += 0.4 * room * np.random.default_rng(0).permutation(_spiral(size))
    return _as_rows(points)


def fill_in(points: Floats, ends: Ends) -> Floats:
    """The points, with each unknown one (NaN) put among its neighbours."""
    unknown = np.isnan(points[:, 0])
    if not unknown.any():
        return points
    filled = points.copy()
    centre, extent = points[~unknown].mean(axis=0), np.ptp(points[~unknown], axis=0).max() or 1
    filled[unknown] = centre
    node, neighbour = np.concatenate([ends, ends[:, ::-1]]).T
    node, neighbour = node[unknown[node]], neighbour[unknown[node]]
    degree = np.bincount(node, minlength=len(points))
    for _ in range(ROUNDS):
        sums = filled.copy()
        np.add.at(sums, node, filled[neighbour])
        filled[unknown] = (sums / (degree[:, None] + 1))[unknown]
    # Without a nudge, a leaf would hide under its neighbour.
    filled[unknown] += 0.05 * extent * _as_rows(_spiral(int(unknown.sum())))
    return filled


def _pivots(degree: NDArray[np.intp]) -> NDArray[np.intp]:
    """The best-linked nodes, and an even sample of the rest."""
    count = max(MIN_PIVOTS, PAIR_BUDGET // len(degree))
    order = np.argsort(-degree, kind="stable")
    if count >= len(order):
        return order
    hubs = count // 4
    return order[np.r_[:hubs, np.linspace(hubs, len(order) - 1, count - hubs).astype(np.intp)]]


def _path_lengths(size: int, ends: Ends, lengths: Floats, pivots: NDArray[np.intp]) -> Floats:
    """From each node to each pivot. Separate parts are as far apart as the widest is wide."""
    first, second = ends.T.astype(np.int32)
    graph = require("scipy.sparse", "plot").csr_matrix((lengths, (first, second)), (size, size))
    dijkstra = require("scipy.sparse.csgraph", "plot").dijkstra
    found: Floats = dijkstra(graph, directed=False, indices=pivots).T
    apart = np.isinf(found)
    found[apart] = 1.2 * max(found[~apart].max(), 1)
    return found


def _first_guess(wanted: Floats) -> NDArray[Any]:
    """Classical scaling against the pivots, as complex numbers, widest from left to right."""
    squares = wanted**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    directions = np.linalg.svd(centred, full_matrices=False)[0]
    points: NDArray[Any] = directions[:, 0] + 1j * directions[:, 1]
    return np.asarray(points * wanted.max() / (2 * np.abs(points).max()))


def _at_distance(points: NDArray[Any], anchors: NDArray[Any], distance: Floats) -> NDArray[Any]:
    """Where each point would be if it moved straight to that distance from its anchor."""
    away = points - anchors
    return np.asarray(anchors + away * (distance / np.maximum(np.abs(away), 1e-9)))


def _spiral(count: int) -> NDArray[Any]:
    """Complex points spread evenly over the unit disc."""
    steps = np.arange(1, count + 1)
    return np.asarray(np.sqrt(steps / max(count, 1)) * np.exp(1j * GOLDEN_TURN * steps))


def _as_rows(points: NDArray[Any]) -> Floats:
    return np.column_stack([points.real, points.imag])
