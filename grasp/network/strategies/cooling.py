"""How long an annealer runs, and how hot. Everything scales with the instance.

Backend count their work in units of about a nanosecond, so that a run can be repeated exactly.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from grasp.engine.protocols import Iteration
from grasp.network.strategies.toolkit import Toolkit
from grasp_core.solutions.routes import Routes

FIRST_WORK = 20_000  # for each demand
GROWTH = 2  # from one iteration to the next
FULL_WORK_TWO_HOPS = 400_000  # for each demand
FULL_WORK_TREE = 1_000_000
FULL_WORK_OTHERWISE = 2_000_000
SMALL_INSTANCE = 50  # demands; below this, the full work shrinks faster than the size
LAST_RUNS = 6  # with time for fewer than this many more, one long run takes it all
LAST_RUNS_DENSE = 2.5
SLICE_WORK = 4_000_000
LEAST_SLICES = 16


class Heat(NamedTuple):
    """Temperatures, as shares of the mean cost of an edge in the design."""

    low: float  # a run starts between these two, uniformly in the logarithm
    high: float
    end: float


ROUTE_HEAT = Heat(0.15, 0.8, 0.07)
LEVEL_HEAT = Heat(0.1, 0.6, 0.03)
STEINER_HEAT = Heat(0.08, 0.35, 0.03)


class Annealer(Protocol):
    def run(self, temperature: float, work: int) -> None: ...


class Effort(NamedTuple):
    work: float
    is_full: bool  # rather than still growing

    def share(self, share: float) -> Effort:
        return Effort(share * self.work, self.is_full)


def effort(tools: Toolkit, turn: Iteration[Routes]) -> Effort:
    """Short runs first, for an early answer and a varied pool; then longer ones, up to a cap."""
    layout, demands = tools.layout, len(tools.layout.demands)
    if layout.is_steiner_tree or layout.root is not None:
        each = FULL_WORK_TREE
    else:
        each = FULL_WORK_TWO_HOPS if layout.graph.dense else FULL_WORK_OTHERWISE
    full = each * demands * min(1, demands / SMALL_INSTANCE)
    work = min(demands * FIRST_WORK * GROWTH ** min(turn.maturity, 100), full)
    if turn.deadline is not None and turn.maturity:
        # One run to the end beats one more of this length and a stub. It also beats several hasty
        # ones, unless the graph is dense: there they are needed to find the right hubs.
        left = (turn.deadline - time.monotonic()) / tools.seconds_per_work
        if left < (LAST_RUNS_DENSE * work if layout.graph.dense else max(LAST_RUNS * work, full)):
            work = min(max(work, 2 * left), 2 * full)
    return Effort(work, work >= full)


def cool(
    annealer: Annealer,
    edge_cost: float,
    heat: Heat,
    effort: Effort,
    turn: Iteration[Routes],
    tools: Toolkit,
) -> Iterator[tuple[float, int]]:
    """Cool geometrically, yielding the share and the work done so far. A deadline speeds it up.

    While runs still grow there will be few of any length, so all start hot, which is the safe side.
    """
    hotness = turn.rng.uniform(0 if effort.is_full else 0.8, 1)
    start = heat.low * math.pow(heat.high / heat.low, hotness)
    slices = max(LEAST_SLICES, math.ceil(effort.work / SLICE_WORK))
    began, progress, done, each = time.monotonic(), 0.0, 0, int(effort.work / slices)
    while progress < 1 and not tools.alarm[0]:
        progress += 1 / slices
        if turn.deadline is not None:
            allowed = max(0.98 * (turn.deadline - began), 1e-9)
            progress = max(progress, (time.monotonic() - began) / allowed)
        # The last slices are frozen, but still drift between equal costs.
        share = start * math.pow(heat.end / start, progress) if progress < 0.97 else 1e-6
        annealer.run(edge_cost * share, each)
        done += each
        yield progress, done
    if done >= SLICE_WORK:
        tools.seconds_per_work = (time.monotonic() - began) / done
