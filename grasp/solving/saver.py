"""When a checkpoint is written."""

from __future__ import annotations

import math
import warnings

from grasp.engine.search import Search
from grasp.errors import InputError
from grasp.formats.checkpoint import Checkpoint
from grasp_core.solutions.routes import Routes

INTERVAL_SECONDS = 2.0


class Saver:
    """Saves the first design at once, and then whatever has changed, every few seconds."""

    def __init__(self, checkpoint: Checkpoint, search: Search[Routes]) -> None:
        self.checkpoint, self.search = checkpoint, search
        self.saved_at = -math.inf
        self.saved: list[int] = []

    def tick(self) -> None:
        if self.search.monitor.seconds >= self.saved_at + INTERVAL_SECONDS:
            self.save()

    def save(self) -> None:
        if (best := self.search.best) is None:
            return
        solutions = [best, *(other for other in self.search.elite if other.key != best.key)]
        keys = [solution.key for solution in solutions]
        if keys == self.saved:
            return
        try:
            self.checkpoint.save(solutions)
            self.saved = keys
        except InputError as error:  # a full disk must not cost the design too
            warnings.warn(f"the checkpoint was not saved: {error}", stacklevel=2)
        self.saved_at = self.search.monitor.seconds
