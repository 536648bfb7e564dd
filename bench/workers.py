"""Iterations a second on two workers against one, each doing as many. Best of five."""

from __future__ import annotations

import grasp
from bench.harness import header, row
from bench.instances import cube, literature, mesh, planar

REPEATS = 5


def main() -> None:
    classic, default = grasp.Config.classic(), grasp.Config()
    header("instance", "search", "1 worker", "2 workers", "ratio")
    for name, instance, config, each in [
        ("literature 100, 1,000", literature(100, 1000, 2), classic, 2000),
        ("literature 300, 3,000", literature(300, 3000, 2), classic, 500),
        ("literature 300, 900", literature(300, 900, 2), default, 14),
        ("planar 100, 300, 4 hops", planar(100, 300, 2, 4), default, 11),
        ("mesh 900, 600, 6 hops", mesh(900, 600, 2, 6), default, 7),
        ("cube 256, Steiner", cube(8, 2), default, 20),
    ]:
        rates: dict[int, list[float]] = {1: [], 2: []}
        for _ in range(REPEATS):
            for workers, found in rates.items():
                run = grasp.solve(
                    instance, config, iterations=each * workers, workers=workers, seed=1
                )
                found.append(run.iterations / run.seconds)
        one, two = map(max, rates.values())
        search = "classic" if config is classic else "default"
        row(name, search, f"{one:.1f}", f"{two:.1f}", f"{two / one:.2f}")


if __name__ == "__main__":
    main()
