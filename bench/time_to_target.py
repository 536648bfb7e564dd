"""Plain GRASP against the relinking variants. Draws docs/time-to-target.png."""

from __future__ import annotations

from pathlib import Path

import grasp
from bench.instances import wide
from grasp.plot.canvas import save

SECONDS = 1
SEEDS = 50
PICTURE = Path(__file__).parents[1] / "docs" / "time-to-target.png"


def main() -> None:
    instance, plain = wide(100, 300, 1), {"plain GRASP": grasp.Config.classic(relinking="none")}
    # The target is plain GRASP's median on other seeds, so about half of its runs reach it.
    target = grasp.compare(instance, plain, seeds=range(101, 110), time_limit=SECONDS).target
    modes = ("forward", "backward", "better", "both", "mixed")
    configs = plain | {mode: grasp.Config.classic(relinking=mode) for mode in modes}
    comparison = grasp.compare(instance, configs, seeds=SEEDS, time_limit=SECONDS, target=target)
    print(comparison)
    save(lambda ax: grasp.plot.time_to_target(comparison.times_to_target(), ax), PICTURE)


if __name__ == "__main__":
    main()
