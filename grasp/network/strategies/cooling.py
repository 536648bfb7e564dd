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
STAGES = 16  # of a run. Each has one slice at least.
TRIAL_SHARE = 0.05  # of the time that is left, at most, for the first run from a start
TRAILING_SHARE = 0.15  # of the time that is left, at most, for a start that is behind
SPARE_WORK = 2  # times what a last run seems to have time for, so that the clock ends it
STRICT_FROM = 0.8  # of a run; from here on fines only rise, so that it ends within the rules
FROZEN_FROM, FROZEN_HEAT = 0.97, 1e-5
FIRST_SNAPSHOT = 0.35  # of a run; hotter solutions have little to give
MELTED_TURNOVER = 0.65  # of a design's cost, in one stage: nothing that it gains will last
MELTED_COOLING, STUCK_WARMING = 0.7, 1.3  # factors on the temperature
MOST_DOUBLINGS = 100
LEAST_EARLY_HOTNESS = 0.8  # between a heat's coolest and its hottest, while runs still grow
USABLE_TIME = 0.98  # of what is left until the deadline
SECONDS_PER_WORK = 1.4e-9  # until it has been measured
COST_SAMPLE = 4096
OUTLIER_FACTOR = 3  # times the upper quartile


class Heat(NamedTuple):
    """The temperatures of a run, as shares of the typical cost of an edge.

    Attributes:
        coolest: A run starts between this and `hottest`. A cool one keeps the shape of its start.
        hottest: A hot run escapes a bad start, and needs longer to settle.
        end: Where it heads for, unless it sees the design melt or stick on the way.
        freezes: Whether its last few slices accept no rise in cost.
        reheated: If given, a run from an elite design starts here instead.
    """

    coolest: float
    hottest: float
    end: float
    freezes: bool = True
    reheated: float | None = None


class Pace(NamedTuple):
    """How a strategy's runs grow. Work is for each demand.

    Attributes:
        first_work: Less gives an earlier answer, more a fairer trial of each start.
        full_work: The cap. More makes each run better, and the pool less varied.
        last_work: Under a deadline, one last run takes all the time once that is less than this,
            or than `full_work`.
        last_runs: It also does once there is time for fewer runs than this.
    """

    first_work: float
    full_work: float
    last_work: float = 0
    last_runs: float = 6

    def work_of(self, iteration: Iteration[Any]) -> float:
        """For each demand."""
        doublings = min(iteration.runs_after_trials, MOST_DOUBLINGS)
        return min(self.first_work * float(GROWTH**doublings), self.full_work)


class Effort(NamedTuple):
    """The length of one run."""

    work: float
    is_full: bool  # rather than still growing
    is_last: bool = False  # it takes all the time that is left

    def share(self, share: float) -> Effort:
        return self._replace(work=share * self.work)


class Slice(NamedTuple):
    """A stretch of a run at one temperature."""

    temperature: float
    work: int
    is_strict: bool
    progress: float  # at its end, from 0 to 1
    ends_stage: bool


class Cooling:
    """One worker's schedules, fitted to the speed that it has measured."""

    def __init__(self, alarm: bytearray) -> None:
        self.alarm = alarm
        # Of all its runs, after a guess. Only a search that is paced by the clock asks.
        self.work_done = float(SLICE_WORK)
        self.seconds_taken = SLICE_WORK * SECONDS_PER_WORK

    def effort(self, pace: Pace, demands: int, iteration: Iteration[Any]) -> Effort:
        """Short runs first, for an early answer and a varied pool; then longer, up to a cap."""
        size = demands * min(1, demands / SMALL_INSTANCE)
        full = pace.full_work * size
        work = min(demands * pace.work_of(iteration), full)
        is_last = False
        if iteration.deadline is not None and iteration.runs_after_trials:
            left = self.work_left(iteration)
            longest = max(pace.last_work * size, full)
            if not iteration.start_leads:
                work = min(work, TRAILING_SHARE * left)
            elif left < max(pace.last_runs * work, longest):
                # One run to the end beats one more of this length and a stub.
                work, is_last = max(work, SPARE_WORK * min(left, longest)), True
        return Effort(work, is_full=work >= full, is_last=is_last)

    def work_left(self, iteration: Iteration[Any]) -> float:
        """What there seems to be time for."""
        if iteration.deadline is None:
            return math.inf
        return max(iteration.deadline - time.monotonic(), 0) * self.work_done / self.seconds_taken

    def schedule(
        self, heat: Heat, typical: float, effort: Effort, iteration: Iteration[Any]
    ) -> Schedule:
        """A run starts hot, which is the safe side, unless there will be many of its length."""
        is_one_of_many = effort.is_full and not effort.is_last
        hotness = iteration.rng.uniform(0 if is_one_of_many else LEAST_EARLY_HOTNESS, 1)
        start = heat.coolest * math.pow(heat.hottest / heat.coolest, hotness)
        if iteration.is_inherited and heat.reheated is not None:
            start = heat.reheated
        start, end = typical * start, typical * heat.end
        return Schedule(self, start, end, effort.work, iteration.deadline, heat.freezes)


class Schedule:
    """The slices of one run. It cools geometrically, and a deadline speeds it up."""

    def __init__(
        self,
        cooling: Cooling,
        start: float,
        end: float,
        work: float,
        deadline: float | None,
        freezes: bool = True,
    ) -> None:
        self.cooling = cooling
        self.temperature, self.end = start, end
        self.work, self.deadline = work, deadline
        self.freezes = freezes

    def __iter__(self) -> Iterator[Slice]:
        count = max(STAGES, math.ceil(self.work / SLICE_WORK))
        each = int(self.work / count)
        began, progress, done = time.monotonic(), 0.0, 0
        while progress < 1 and not self.cooling.alarm[0]:
            before = progress
            progress += 1 / count
            if self.deadline is not None:
                allowed = max(USABLE_TIME * (self.deadline - began), 1e-9)
                progress = max(progress, (time.monotonic() - began) / allowed)
            if progress < FROZEN_FROM:
                share_of_rest = (progress - before) / (1 - before)
                self.temperature *= (self.end / self.temperature) ** share_of_rest
            elif self.freezes:  # the design still drifts between equal costs
                self.temperature = FROZEN_HEAT * self.end
            ends_stage = int(STAGES * progress) > int(STAGES * before)
            yield Slice(self.temperature, each, progress > STRICT_FROM, progress, ends_stage)
            done += each
        self.cooling.work_done += done
        self.cooling.seconds_taken += time.monotonic() - began

    def observe(self, turnover: float) -> None:
        """Keep to the temperatures at which the design changes, but is not made anew.

        `turnover` is the share of its cost that the last stage has replaced.
        """
        if turnover > MELTED_TURNOVER:
            self.temperature *= MELTED_COOLING
            self.end = min(self.end, MELTED_COOLING * self.temperature)
        elif not turnover:
            self.temperature *= STUCK_WARMING
            self.end *= STUCK_WARMING


def typical_cost(*pools: Floats) -> float:
    """The mean of the first pool that has any positive costs, with outliers brought in."""
    for costs in pools:
        sample = costs[:: len(costs) // COST_SAMPLE + 1]
        paid = np.sort(sample[sample > 0])
        if len(paid):
            upper_quartile = paid[3 * (len(paid) - 1) // 4]
            return float(np.minimum(paid, OUTLIER_FACTOR * upper_quartile).mean())
    return 1.0
