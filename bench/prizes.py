"""Prize-collecting trees beside pcst_fast. Each cell is an objective and its seconds.

pcst_fast 1.0.10 needs numpy 1: under numpy 2 it returns no tree.
"""

from __future__ import annotations

import numpy as np
from pcst_fast import pcst_fast

import grasp
from bench.harness import header, row, timed
from bench.instances import sparse_steiner, street_rows

SECONDS = 3


def by_pcst_fast(edges: np.ndarray, prizes: np.ndarray) -> float:
    """The objective of its tree, counted here."""
    ends, costs = edges[:, :2].astype(np.int64), edges[:, 2].astype(float)
    nodes, chosen = pcst_fast(ends, prizes, costs, -1, 1, "strong", 0)
    if len(set(nodes)) != len(chosen) + 1 or not set(ends[chosen].flat) <= set(nodes):
        raise SystemExit("pcst_fast gave no tree: is numpy 2 installed?")
    return costs[chosen].sum() + prizes.sum() - prizes[nodes].sum()


def main() -> None:
    header("graph", "with prizes", "pcst_fast", "grasp, first design", "grasp", "saved")
    rng, sparse = np.random.default_rng(1), np.array(sparse_steiner(2500, 12_500, 2, 1).edges)
    for name, edges, share, mean in [
        ("sparse 2,500", sparse, 0.2, 6),
        ("streets 10,000", street_rows(10_000, 1), 0.1, 300),
        ("streets 100,000", street_rows(100_000, 1), 0.02, 500),
        ("streets 100,000", street_rows(100_000, 1), 1, 60),
    ]:
        nodes = edges[:, :2].max() + 1
        prizes = np.ceil(rng.exponential(mean, nodes)) * (rng.random(nodes) < share)
        rival, seconds = timed(by_pcst_fast, edges, prizes)
        given = {node: prizes[node] for node in np.flatnonzero(prizes).tolist()}
        result = grasp.solve(
            grasp.Instance(edges, hops=None, prizes=given), time_limit=SECONDS, seed=1
        )
        first = result.history[0]
        outcomes = (rival, seconds), (first.cost, first.seconds), (result.objective, result.seconds)
        cells = (f"{objective:,.0f} in {seconds:.2f}" for objective, seconds in outcomes)
        row(name, f"{share:.0%}", *cells, f"{1 - result.objective / rival:.2%}")


if __name__ == "__main__":
    main()
