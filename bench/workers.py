"""Iterations a second on two workers against one, each doing as many. Best of two.

The ceiling is what the machine gives: the same ratio for two processes that share nothing.
"""

from __future__ import annotations

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import grasp
from bench.harness import header, row
from bench.instances import cube, literature, mesh, planar

REPEATS = 2


def rate(instance: grasp.Instance, config: grasp.Config, each: int, workers: int) -> float:
    run = grasp.solve(instance, config, iterations=each * workers, workers=workers, seed=1)
    return run.iterations / run.seconds


def main() -> None:
    classic, default = grasp.Config.classic(), grasp.Config()
    header("instance", "search", "1 worker", "2 workers", "ratio", "ceiling")
    for name, instance, config, each in [
        ("literature 100, 1,000", literature(100, 1000, 2), classic, 1000),
        ("literature 300, 3,000", literature(300, 3000, 2), classic, 250),
        ("literature 300, 900", literature(300, 900, 2), default, 8),
        ("planar 100, 300, 4 hops", planar(100, 300, 2, 4), default, 6),
        ("mesh 900, 600, 6 hops", mesh(900, 600, 2, 6), default, 4),
        ("cube 256, Steiner", cube(8, 2), default, 10),
    ]:
        rate_on = partial(rate, instance, config, each)
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
            rates = [
                (rate_on(1), rate_on(2), sum(processes.map(rate_on, (1, 1))))
                for _ in range(REPEATS)
            ]
        one, two, apart = map(max, zip(*rates, strict=True))
        search = "classic" if config is classic else "default"
        row(name, search, f"{one:.1f}", f"{two:.1f}", f"{two / one:.2f}", f"{apart / one:.2f}")


if __name__ == "__main__":
    main()
