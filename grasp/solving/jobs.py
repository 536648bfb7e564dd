"""What differs between solving a network and solving a user's own problem."""

from __future__ import annotations

import importlib.util
import math
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from typing import Any, Protocol

from grasp.custom.model import ProblemModel
from grasp.custom.problem import Problem
from grasp.engine.config.options import Config
from grasp.engine.limits import Limits
from grasp.engine.monitor import Board, Monitor
from grasp.engine.protocols import Model
from grasp.engine.search import Search
from grasp.engine.workers import dispatch
from grasp.errors import InputError, NoDesignError, require
from grasp.files import PathLike
from grasp.formats.checkpoint import Checkpoint
from grasp.formats.design_json import read_design
from grasp.network.instance import Instance, network_of
from grasp.network.plan import Plan
from grasp.network.prepare.expansion import Blueprint
from grasp.network.prepare.part import NONE, NOTHING
from grasp.network.prepare.starting import Start, start_from
from grasp.solving.failure import no_design
from grasp.solving.proving import Prover
from grasp.solving.saver import Saver

PREPARING_SHARE = 0.2  # of the time, at most, goes to reductions, and as much to resuming


@dataclass(frozen=True)
class NetworkOptions:
    """The arguments of `solve` that only a network can have."""

    backend: str
    bound: bool
    exact: bool
    checkpoint: PathLike | None


class Job(Protocol):
    """One call of `solve`, from its checked arguments to its result."""

    sign: int  # -1 if the objective is maximised
    answer_seconds: float  # to keep back from a time limit; known once the job is open

    def open(self, monitor: Monitor, start: Any, deadline: float) -> tuple[Model[Any], list[Any]]:
        """The model to search, and the solutions that are known already."""

    def workers(
        self, board: Board[Any], count: int | None
    ) -> AbstractContextManager[dispatch.Dispatcher[Any]]:
        """Where the search runs if the caller names no place."""

    def run(self, search: Search[Any], limits: Limits, stack: ExitStack) -> str:
        """Search, and say why it stopped."""

    def lower_bound(self, objective: float) -> float | None: ...

    def failure(self, search: Search[Any] | None) -> Exception:
        """Why there is nothing to return."""


class ProblemJob:
    """A user's own problem. Its workers are processes, since it runs in Python."""

    answer_seconds = 0.0

    def __init__(self, problem: Problem, config: Config, options: NetworkOptions) -> None:
        for name, value in vars(options).items():
            if value not in (None, False, "compiled"):
                raise InputError(f"{name} is for networks only")
        self.model = ProblemModel(problem, config)
        self.sign = self.model.sign

    def open(self, monitor: Monitor, start: Any, deadline: float) -> tuple[Model[Any], list[Any]]:
        return self.model, [] if start is None else [self.model.adopt(start)]

    def workers(
        self, board: Board[Any], count: int | None
    ) -> AbstractContextManager[dispatch.Dispatcher[Any]]:
        if count and count > 1:
            return dispatch.processes(board, count)
        return nullcontext(dispatch.ThreadDispatcher(board, 1))

    def run(self, search: Search[Any], limits: Limits, stack: ExitStack) -> str:
        return search.run(limits)

    def lower_bound(self, objective: float) -> None:
        return None

    def failure(self, search: Search[Any] | None) -> Exception:
        return NoDesignError("every solution that was found has an infinite objective")


class NetworkJob:
    """A network. Its workers are threads, since the kernels release the GIL."""

    sign = 1

    def __init__(
        self,
        instance: Instance,
        config: Config,
        options: NetworkOptions,
        deadline: float,
    ) -> None:
        if options.exact and importlib.util.find_spec("highspy") is None:
            require("highspy", "exact")  # found, not imported: it runs in a process of its own
        network, path = network_of(instance), options.checkpoint
        self.checkpoint = None if path is None else Checkpoint(path, network)
        self.plan = Plan.prepared(network, config, options.backend, deadline)
        self.answer_seconds = 0.0
        self.prover = Prover(options.exact)
        self.proves = options.bound or options.exact

    def open(self, monitor: Monitor, start: Any, deadline: float) -> tuple[Model[Any], list[Any]]:
        """A first design comes before any reduction, which may take long, and may not hold it."""
        starts = self.checkpoint.load() if self.checkpoint else []
        if start is not None:
            design = read_design(start).design if isinstance(start, str | os.PathLike) else start
            starts.insert(0, start_from(self.plan.network, design))
        until = _until_share(deadline)
        if self.plan.has_early_design:
            for solution in self.plan.adopted(starts[:2] or [Start(NOTHING, NONE)], math.inf):
                if not solution.violation:
                    monitor.record(self.plan.expand(solution))
            self.plan = self.plan.reduced(-math.inf if monitor.stop_reason else until())
        plan, best = self.plan, monitor.best
        links = len(best.links) if isinstance(best, Blueprint) else len(plan.network.demands)
        self.answer_seconds = plan.answer_seconds(links)
        if not plan.open_tasks:
            monitor.record(plan.expand(plan.combined([])))
        if monitor.best is not None and plan.is_settled_by(monitor.best.rank):
            monitor.stop("optimal")
        elif not plan.open_tasks:
            monitor.stop("time_limit")
        return plan, [] if monitor.stop_reason else plan.adopted(starts, until())

    def workers(
        self, board: Board[Any], count: int | None
    ) -> AbstractContextManager[dispatch.Dispatcher[Any]]:
        return nullcontext(dispatch.ThreadDispatcher(board, count or dispatch.usable_cores()))

    def run(self, search: Search[Any], limits: Limits, stack: ExitStack) -> str:
        if self.checkpoint:
            saver = Saver(self.checkpoint, self.plan, search)
            stack.callback(saver.save)
            search.ticks.append(saver.tick)
        return self.prover.run(search, self.plan, limits) if self.proves else search.run(limits)

    def lower_bound(self, objective: float) -> float | None:
        return self.prover.lower_bound(objective) if self.proves else None

    def failure(self, search: Search[Any] | None) -> Exception:
        return no_design(self.plan, search and (search.nearest or search.best), self.prover)


def _until_share(deadline: float) -> Callable[[], float]:
    """Gives the end of a step of preparation that starts now."""
    seconds = PREPARING_SHARE * (deadline - time.monotonic())
    return lambda: time.monotonic() + seconds
