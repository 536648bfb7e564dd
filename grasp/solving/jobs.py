"""What differs between solving a network and solving a user's own problem."""

from __future__ import annotations

import importlib.util
import math
import os
import time
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from typing import Any, Protocol

from grasp.custom.model import ProblemModel
from grasp.custom.problem import Problem
from grasp.engine.config.options import Config
from grasp.engine.limits import Limits
from grasp.engine.monitor import Board, Monitor
from grasp.engine.protocols import Model, Outcome
from grasp.engine.search import Search
from grasp.engine.workers import dispatch
from grasp.errors import InputError, NoDesignError, require
from grasp.files import PathLike
from grasp.formats.checkpoint import Checkpoint
from grasp.formats.design_json import read_design
from grasp.network.expansion.blueprint import Blueprint
from grasp.network.instance import Instance, network_of
from grasp.network.model.rules.rule import Guarantee, lacking
from grasp.network.plan import Plan
from grasp.network.prepare.explaining import undecided_error
from grasp.network.prepare.starting import WarmStart, start_from
from grasp.network.proofs.bounds import share_of
from grasp.network.proofs.claims import Claims
from grasp.solving.failure import no_design
from grasp.solving.proving import Prover, announce_claims
from grasp.solving.saver import Saver

PREPARING_SHARE = 0.2  # of the time, at most, goes to reductions, and as much to resuming

Opening = tuple[Model[Any], list[Any]]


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

    def open(self, monitor: Monitor, deadline: float) -> Opening:
        """The model to search, and the solutions that are known already."""

    def workers(
        self, board: Board[Any], count: int | None
    ) -> AbstractContextManager[dispatch.Dispatcher[Any]]:
        """Where the search runs if the caller names no place."""

    def run(self, search: Search[Any], limits: Limits, stack: ExitStack) -> str:
        """Search, and say why it stopped."""

    def lower_bound(self, best: Outcome) -> float | None: ...

    def failure(self, search: Search[Any] | None) -> Exception:
        """Why there is nothing to return."""


class ProblemJob:
    """A user's own problem. Its workers are processes, since it runs in Python."""

    answer_seconds = 0.0

    def __init__(
        self, problem: Problem, config: Config, options: NetworkOptions, start: Any
    ) -> None:
        for name, value in vars(options).items():
            if value not in (None, False, "compiled"):
                raise InputError(f"{name} is for networks only")
        self.model = ProblemModel(problem, config)
        self.sign = self.model.sign
        self.start = start

    def open(self, monitor: Monitor, deadline: float) -> Opening:
        known = [] if self.start is None else [self.model.adopt(self.start)]
        return self.model, known

    def workers(
        self, board: Board[Any], count: int | None
    ) -> AbstractContextManager[dispatch.Dispatcher[Any]]:
        if count and count > 1:
            from grasp.engine.workers.executors import processes  # slow to load

            return processes(board, count)
        return nullcontext(dispatch.ThreadDispatcher(board, 1))

    def run(self, search: Search[Any], limits: Limits, stack: ExitStack) -> str:
        return search.run(limits)

    def lower_bound(self, best: Outcome) -> None:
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
        start: Any,
        deadline: float,
    ) -> None:
        if options.exact and importlib.util.find_spec("highspy") is None:
            require("highspy", "exact")  # found, not imported: it runs in a process of its own
        network = network_of(instance)
        self.options = options
        self.answer_seconds = 0.0
        self.checkpoint = None
        saved = []
        if options.checkpoint is not None:
            self.checkpoint = Checkpoint(options.checkpoint, network)
            saved = self.checkpoint.load()
        self.starts = saved[:1]  # the answer is never worse than these
        self.saved_elite = saved[1:]
        if start is not None:
            design = read_design(start).design if isinstance(start, str | os.PathLike) else start
            self.starts.insert(0, start_from(network, design))
        if options.exact:  # it settles whatever the preparation leaves undecided
            deadline = share_of(deadline, PREPARING_SHARE)
        plan = Plan.prepared(network, config, options.backend, deadline, self.starts)
        if options.exact:
            _refuse_unmodelled_rules(plan)
        if plan.undecided and not options.exact:
            raise undecided_error(network, plan.undecided)
        self.claims = Claims(plan)

    @property
    def plan(self) -> Plan:
        return self.claims.plan

    def open(self, monitor: Monitor, deadline: float) -> Opening:
        """A first design comes before any reduction, which may take long, and may not hold it."""
        plan = self.plan
        step_seconds = PREPARING_SHARE * (deadline - time.monotonic())
        for design in filter(None, map(plan.within, self.starts)):
            monitor.record(design)
        if plan.has_early_design:
            for solution in plan.adopted(self.starts or [WarmStart()], math.inf):
                if not solution.violation:
                    monitor.record(plan.expand(solution))
            until = -math.inf if monitor.stop_reason else time.monotonic() + step_seconds
            plan = plan.reduced(until)
        best = monitor.best
        links = len(best.links) if isinstance(best, Blueprint) else len(plan.network.demands)
        self.answer_seconds = plan.answer_seconds(links)
        self.claims = Claims(plan)
        if not plan.open_tasks:
            monitor.record(plan.expand(plan.combined([])))
        announce_claims(self.claims, monitor)
        starts = [] if monitor.stop_reason else [*self.starts, *self.saved_elite]
        return plan, plan.adopted(starts, time.monotonic() + step_seconds)

    def workers(
        self, board: Board[Any], count: int | None
    ) -> AbstractContextManager[dispatch.Dispatcher[Any]]:
        return nullcontext(dispatch.ThreadDispatcher(board, count or dispatch.usable_cores()))

    def run(self, search: Search[Any], limits: Limits, stack: ExitStack) -> str:
        plan, options = self.plan, self.options
        if self.checkpoint:
            saver = Saver(self.checkpoint, plan, search)
            stack.callback(saver.save)
            search.ticks.append(saver.tick)
        if options.exact:
            reason = Prover(search, self.claims).run_exactly(limits)
        elif options.bound:
            reason = Prover(search, self.claims).run_with_bound(limits)
        else:
            reason = search.run(limits)
        if plan.network.demands.is_optional.all():  # serving nobody is then a design too
            search.monitor.record(Blueprint(plan.network, []))
        return reason

    def lower_bound(self, best: Outcome) -> float | None:
        if not self.options.bound and not self.options.exact:
            return None
        return best.objective if self.claims.is_optimal(best) else self.claims.lower_bound

    def failure(self, search: Search[Any] | None) -> Exception:
        if search is None:
            return no_design(self.claims, None)
        return no_design(self.claims, search.nearest or search.best)


def _refuse_unmodelled_rules(plan: Plan) -> None:
    for task in plan.tasks:
        if unmodelled := lacking(Guarantee.THE_PROGRAMME_IS_EXACT, task.part.rules_in_force):
            raise InputError(f"exact solving cannot honour the rule {unmodelled[0].keyword}")
