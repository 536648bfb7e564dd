"""The progress bar."""

from __future__ import annotations

from grasp.engine.limits import Limits
from grasp.engine.monitor import Monitor


class Bar:
    """Shows, on standard error, how much of the time or the iterations is spent."""

    def __init__(self, monitor: Monitor, limits: Limits) -> None:
        from tqdm import tqdm

        self.monitor, self.limits = monitor, limits
        has_end = limits.seconds is not None or limits.iterations is not None
        shape = "{percentage:3.0f}% |{bar:30}| {elapsed} {desc}" if has_end else "{elapsed} {desc}"
        self.bar = tqdm(total=100, bar_format=shape, leave=False, miniters=0)

    def tick(self) -> None:
        monitor, limits = self.monitor, self.limits
        iterations = monitor.count_iterations()
        by_time = monitor.seconds / limits.seconds if limits.seconds else 0
        by_count = iterations / limits.iterations if limits.iterations else 0
        if monitor.history:
            self.bar.desc = f"cost {monitor.history[-1].cost:.10g}, {iterations} iterations"
        self.bar.update(min(int(100 * max(by_time, by_count)), 100) - self.bar.n)

    def close(self) -> None:
        self.bar.close()
