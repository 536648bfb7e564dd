"""Random instances beyond the two families that the package generates."""

from __future__ import annotations

import math

import numpy as np

import grasp
from grasp.network.samples.families import literature, planar

__all__ = ["cube", "literature", "mesh", "planar", "spanning", "sparse_steiner", "towns", "wide"]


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
    return grasp.Instance(edges.tolist(), wanted, hops)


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
