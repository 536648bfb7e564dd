"""What a round costs on a local Dask cluster of two workers, beyond the same round on threads."""

from __future__ import annotations

from functools import partial

from distributed import LocalCluster

import grasp
from bench.harness import header, row, timed
from bench.instances import literature

ROUNDS = 100
# Annealing makes each batch one iteration. The filter then skips it, so that a batch is quick.
CONFIG = grasp.Config(starts="greedy", threshold_filter=0)


def main() -> None:
    header("nodes, demands", "start, s", "round on threads, ms", "round on Dask, ms")
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        for nodes in (100, 500, 1000):
            solve = partial(
                grasp.solve, literature(nodes, 10 * nodes, 1), CONFIG, seed=1, workers=2
            )
            rounds = []
            for scheduler in (None, cluster.scheduler_address):
                solve(iterations=2, scheduler=scheduler)  # so that imports are not counted
                first, short, long = (
                    timed(solve, iterations=2 * count, scheduler=scheduler)[1]
                    for count in (1, ROUNDS // 5, ROUNDS // 5 + ROUNDS)
                )
                rounds.append(f"{1e3 * (long - short) / ROUNDS:.1f}")
            row(f"{nodes:,}, {10 * nodes:,}", f"{first:.2f}", *rounds)


if __name__ == "__main__":
    main()
