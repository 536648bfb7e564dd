"""Time to a first design on large instances, and the peak memory of a 10-second search.

The clock starts with the caller's arrays in hand. Memory is the whole process's, arrays and all.
"""

from __future__ import annotations

import resource
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import grasp
from bench.harness import header, isolated, row
from bench.instances import mesh_rows

SECONDS = 10


def complete(nodes: int, demands: int) -> Callable[[], grasp.Instance]:
    rng, costs = np.random.default_rng(1), np.zeros((nodes, nodes))
    for u in range(nodes):
        costs[u, :u] = costs[:u, u] = rng.uniform(1, 1000, u)
    return partial(grasp.Instance.from_matrix, costs, rng.integers(nodes, size=(demands, 2)))


def mesh(nodes: int, demands: int) -> Callable[[], grasp.Instance]:
    edges, wanted = mesh_rows(nodes, demands, 1, reach=7)
    return partial(grasp.Instance, edges.tolist(), wanted, hops=8)


def measure(kind: Callable[..., Callable[[], grasp.Instance]], *size: int) -> list[str]:
    make, solve = kind(*size), grasp.solve
    began = time.perf_counter()
    instance = make()
    making = time.perf_counter() - began
    result = solve(instance, time_limit=SECONDS, seed=1, workers=2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / 1e6 * (1 if sys.platform == "darwin" else 1024)
    first = result.history[0]
    saved = f"{1 - result.cost / first.cost:.0%}"
    return [f"{making + first.seconds:.2f}", f"{result.seconds:.2f}", saved, f"{megabytes:.0f}"]


def main() -> None:
    header("graph", "nodes", "demands", "first design, s", "call, s", "then saved", "peak MB")
    for name, kind, nodes, demands in [
        ("complete, 2 hops", complete, 2000, 20_000),
        ("complete, 2 hops", complete, 5000, 50_000),
        ("mesh, 8 hops", mesh, 10_000, 5000),
        ("mesh, 8 hops", mesh, 100_000, 50_000),
    ]:
        row(name, f"{nodes:,}", f"{demands:,}", *isolated(measure, kind, nodes, demands))


if __name__ == "__main__":
    main()
