"""How long an annealer runs, and how hot. Everything scales with the instance.

Kernels count their work in units of about a nanosecond, so that a run can be repeated exactly.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from grasp.engine.protocols import Iteration
from grasp_core.arrays import Floats

GROWTH = 2  # of the work from one iteration to the next
SMALL_INSTANCE = 50  # demands; below this, the full work shrinks faster than the size
SLICE_WORK = 4_000_000  # between two looks at the clock
LEAST_SLICES = 16
LAST_RUNS, LAST_RUNS_OF_MANY = 6, 2.5  # with time for fewer, one long run takes it all
STRICT_FROM = 0.8  # of a run; from here on fines only rise, so that it ends within the rules
FROZEN_FROM = 0.97


class Heat(NamedTuple):
    """The temperatures of a run, as shares of the typical cost of an edge.

    Attributes:
        coolest: A run starts between this and `hottest`. A cool one keeps the shape of its start.
        hottest: A hot run escapes a bad start, and needs longer to settle.
        end: Below this next to no move is accepted.
    """

    coolest: float
    hottest: float
    end: float


class Pace(NamedTuple):
    """How a strategy's runs grow. Work is for each demand.

    Attributes:
        first_work: Less gives an earlier answer, more a fairer trial of each start.
        full_work: The cap. More makes each run better, and the pool less varied.
        many_runs: Whether short runs go on until late, rather than make way for one long run.
    """

    first_work: float
    full_work: float
    many_runs: bool = False


class Effort(NamedTuple):
    """The length of one run."""

    work: float
    is_full: bool  # rather than still growing

    def share(self, share: float) -> Effort:
        return Effort(share * self.work, self.is_full)


class Slice(NamedTuple):
    """A stretch of a run at one temperature."""

    temperature: float
    work: int
    is_strict: bool
    progress: float  # at its end, from 0 to 1


class Cooling:
    """One worker's schedules, fitted to the speed that it has measured."""

    def __init__(self, alarm: bytearray) -> None:
        self.alarm = alarm
        self.seconds_per_work = 1.4e-9  # only a search that is paced by the clock asks

    def effort(self, pace: Pace, demands: int, iteration: Iteration[Any]) -> Effort:
        """Short runs first, for an early answer and a varied pool; then longer, up to a cap."""
        full = pace.full_work * demands * min(1, demands / SMALL_INSTANCE)
        work = min(demands * pace.first_work * GROWTH ** min(iteration.maturity, 100), full)
        if iteration.deadline is not None and iteration.maturity:
            # One run to the end beats one more of this length and a stub.
            left = (iteration.deadline - time.monotonic()) / self.seconds_per_work
            if left < (LAST_RUNS_OF_MANY * work if pace.many_runs else max(LAST_RUNS * work, full)):
                work = min(max(work, 2 * left), 2 * full)
        return Effort(work, work >= full)

    def slices(
        self, heat: Heat, typical: float, effort: Effort, iteration: Iteration[Any]
    ) -> Iterator[Slice]:
        """Cool geometrically. A deadline speeds it up.

        While runs still grow there will be few of any length, so all start hot: the safe side.
        """
        hotness = iteration.rng.uniform(0 if effort.is_full else 0.8, 1)
        start = heat.coolest * math.pow(heat.hottest / heat.coolest, hotness)
        count = max(LEAST_SLICES, math.ceil(effort.work / SLICE_WORK))
        began, progress, done, each = time.monotonic(), 0.0, 0, int(effort.work / count)
        while progress < 1 and not self.alarm[0]:
            progress += 1 / count
            if iteration.deadline is not None:
                allowed = max(0.98 * (iteration.deadline - began), 1e-9)
                progress = max(progress, (time.monotonic() - began) / allowed)
            # The last slices are frozen, but still drift between equal costs.
            share = start * (heat.end / start) ** progress if progress < FROZEN_FROM else 1e-6
            yield Slice(typical * share, each, progress > STRICT_FROM, progress)
            done += each
        if done >= SLICE_WORK:
            self.seconds_per_work = (time.monotonic() - began) / done


def typical_cost(*pools: Floats) -> float:
    """The mean of the first pool that has any positive costs, with outliers brought in."""
    for costs in pools:
        paid = costs[:: len(costs) // 4096 + 1]
        if len(paid := paid[paid > 0]):
            return float(np.minimum(paid, 3 * np.sort(paid)[3 * (len(paid) - 1) // 4]).mean())
    return 1.0
