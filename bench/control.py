"""How promptly a search obeys its time limit and Ctrl-C."""

from __future__ import annotations

import _thread
import threading

import grasp
from bench.harness import header, row, timed
from bench.instances import literature, mesh, planar, spanning, sparse_steiner

LIMITS = (0.5, 1)
CTRL_C_SECONDS = 0.5


def main() -> None:
    header("instance", "search", "worst miss of a limit, ms", "Ctrl-C, ms")
    for name, instance in [
        ("literature 1,000, 20,000", literature(1000, 20_000, 1)),
        ("planar 300, 3,000, 4 hops", planar(300, 3000, 1, 4)),
        ("mesh 10,000, 5,000, 8 hops", mesh(10_000, 5000, 1, 8)),
        ("spanning 500, 5 hops", spanning(500, 1, 5)),
        ("Steiner 50,000, 2,000", sparse_steiner(50_000, 200_000, 2000, 1)),
    ]:
        for search, config, bound in [
            ("default", None, False),
            ("default, bound", None, True),
            ("classic", grasp.Config.classic(), False),
        ]:
            misses = []
            for limit in LIMITS:
                result, seconds = timed(
                    grasp.solve, instance, config, time_limit=limit, bound=bound
                )
                misses.append(seconds - max(limit, result.history[0].seconds))
            moment = CTRL_C_SECONDS + result.history[0].seconds
            threading.Timer(moment, _thread.interrupt_main).start()
            _, seconds = timed(grasp.solve, instance, config, time_limit=60, bound=bound)
            row(
                name,
                search,
                f"{1e3 * max(misses, key=abs):+.0f}",
                f"{1e3 * (seconds - moment):.0f}",
            )


if __name__ == "__main__":
    main()
