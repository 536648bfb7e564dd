"""Random instances beyond the two families that the package generates."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

import grasp
from grasp.network.samples.families import literature, planar

__all__ = ["literature", "planar"]


def wide(nodes: int, demands: int, seed: int, hops: int = 2) -> grasp.Instance:
    """A complete graph with costs uniform on 1..1000."""
    return literature(nodes, demands, seed, hops, top_cost=1000)


def spanning(nodes: int, seed: int, hops: int) -> grasp.Instance:
    """A hop-limited spanning tree on random points of a square."""
    return grasp.Instance(planar(nodes, 1, seed).edges, hops=hops, root=1)


def towns(nodes: int, demands: int, seed: int, hops: int | None = 2) -> grasp.Instance:
    """Six clusters of sites, any two of which can be linked. One demand in ten leaves its town."""
    rng, count = np.random.default_rng(seed), 6
    points = rng.uniform(0, 1000, (count, 2))[np.arange(nodes) % count]
    points += rng.normal(0, 40, (nodes, 2))
    source = rng.integers(nodes, size=demands)
    local = source % count + count * rng.integers(nodes // count, size=demands)
    target = np.where(rng.random(demands) < 0.1, rng.integers(nodes, size=demands), local)
    lengths = np.ceil(np.linalg.norm(points[:, None] - points, axis=2))
    return grasp.Instance.from_matrix(lengths, np.c_[source, target], hops, coordinates=points)


def mesh_rows(nodes: int, demands: int, seed: int, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """A jittered grid with diagonals, and distinct demands at most `reach` hops apart."""
    rng, side = np.random.default_rng(seed), math.ceil(math.sqrt(nodes))
    cells = np.c_[np.divmod(np.arange(nodes), side)]
    points = 100 * cells + rng.uniform(0, 90, (nodes, 2))

    def pairs(first: np.ndarray, steps: np.ndarray) -> np.ndarray:
        row, column = (cells[first] + steps).T
        second = row * side + column
        inside = (column >= 0) & (column < side) & (second >= 0) & (second < nodes)
        return np.c_[first, second][inside & (first != second)]

    steps = np.array([(0, 1), (1, -1), (1, 0), (1, 1)])
    ends = np.concatenate([pairs(np.arange(nodes), step) for step in steps])
    lengths = np.ceil(np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1))
    offsets = rng.integers(-reach, reach + 1, (3 * demands, 2))
    wanted = np.unique(np.sort(pairs(rng.integers(nodes, size=3 * demands), offsets)), axis=0)
    return np.c_[ends, lengths.astype(int)], rng.permutation(wanted)[:demands]


def mesh(nodes: int, demands: int, seed: int, hops: int) -> grasp.Instance:
    """Each demand has at least one hop to spare."""
    edges, wanted = mesh_rows(nodes, demands, seed, hops - 1)
    return grasp.Instance(edges, wanted, hops)


def sparse_steiner(nodes: int, links: int, terminals: int, seed: int) -> grasp.Instance:
    """A random connected graph with costs on 1..10."""
    rng = np.random.default_rng(seed)
    tree = np.c_[np.arange(1, nodes), rng.integers(np.arange(1, nodes))]
    ends = np.r_[tree, rng.integers(nodes, size=(links - len(tree), 2))]
    edges = np.c_[ends, rng.integers(1, 11, links)].tolist()
    return grasp.Instance(edges, hops=None, terminals=rng.permutation(nodes)[:terminals].tolist())


def cube(dimensions: int, seed: int) -> grasp.Instance:
    """A hard Steiner tree: a hypercube with nearly equal costs, and terminals at even corners."""
    rng, nodes = np.random.default_rng(seed), range(1 << dimensions)
    ends = [(u, u | 1 << bit) for u in nodes for bit in range(dimensions) if not u >> bit & 1]
    edges = np.c_[ends, rng.integers(100, 111, len(ends))].tolist()
    return grasp.Instance(edges, hops=None, terminals=[u for u in nodes if u.bit_count() % 2 == 0])


def radio(sites: int, gateways: int, seed: int, hops: int, **rules: Any) -> grasp.Instance:
    keywords = radio_keywords(sites, gateways, seed, hops, rules.get("paths", 1))
    return grasp.Instance(**keywords, **rules)


def radio_keywords(
    sites: int, gateways: int, seed: int, hops: int, paths: int = 1
) -> dict[str, Any]:
    """Wireless backhaul: each site sees its 8 nearest, and gateways and relays cost money.

    Six sites in ten are terminals, if enough gateways are within reach with a hop to spare.
    """
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100 * math.sqrt(sites), (sites, 2))
    lengths, nearest = (table[:, 1:] for table in cKDTree(points).query(points, 9))
    first = np.repeat(np.arange(sites), 8)
    ends = np.sort(np.c_[first, nearest.ravel()])
    edges = np.unique(np.c_[ends, np.ceil(lengths.ravel())].astype(int), axis=0)
    reached = np.zeros(sites, int)
    for gateway in range(gateways):
        near = np.array([gateway])
        for _ in range(hops - 1):
            near = np.union1d(near, nearest[near])
        reached[near] += 1
    is_terminal = (rng.random(sites) < 0.6) & (reached >= paths)
    is_terminal[:gateways] = False
    site_costs = rng.integers(1, 100, sites) * ~is_terminal
    site_costs[:gateways] = rng.integers(300, 900, gateways)
    return {
        "edges": edges,
        "hops": hops,
        "terminals": np.flatnonzero(is_terminal).tolist(),
        "gateways": range(gateways),
        "site_costs": dict(enumerate(site_costs.tolist())),
        "coordinates": points,
    }


def street_rows(nodes: int, seed: int) -> np.ndarray:
    """A jittered grid that keeps every east-west street and four in ten of the others."""
    rng, side = np.random.default_rng(seed), math.isqrt(nodes)
    numbers = np.arange(side * side).reshape(side, side)
    points = 100 * np.c_[np.divmod(numbers.ravel(), side)] + rng.uniform(0, 90, (side * side, 2))
    across = np.c_[numbers[:-1].ravel(), numbers[1:].ravel()]
    across = across[(rng.random(len(across)) < 0.4) | (across[:, 0] % side == 0)]
    ends = np.r_[np.c_[numbers[:, :-1].ravel(), numbers[:, 1:].ravel()], across]
    lengths = np.ceil(np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1))
    return np.c_[ends, lengths.astype(int)]
