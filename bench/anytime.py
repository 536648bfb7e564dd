"""What more time buys: the mean cost over some seeds, at each of several time limits."""

from __future__ import annotations

from statistics import fmean

import grasp
from bench.harness import header, row
from bench.instances import mesh, towns

SEEDS = {0.5: 4, 2: 3, 8: 1, 32: 1}  # by time limit


def main() -> None:
    header("instance", *(f"{seconds} s" for seconds in SEEDS))
    for name, instance in [
        ("towns 200, 600, 2 hops", towns(200, 600, 1)),
        ("mesh 2,500, 2,000, 8 hops", mesh(2500, 2000, 1, 8)),
    ]:
        costs = (
            fmean(grasp.solve(instance, time_limit=limit, seed=seed).cost for seed in range(count))
            for limit, count in SEEDS.items()
        )
        row(name, *(f"{cost:,.0f}" for cost in costs))


if __name__ == "__main__":
    main()
