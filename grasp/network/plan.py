"""How a network is solved: prepare its parts, choose their strategies, search, and expand."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY, Operators
from grasp.network.model.network import Network
from grasp.network.prepare import feasibility, splitting
from grasp.network.prepare.completion import completions
from grasp.network.prepare.expansion import Blueprint, Piece
from grasp.network.prepare.part import NONE, NOTHING, Part
from grasp.network.prepare.reduction import Reduction
from grasp.network.prepare.splitting import Placed
from grasp.network.prepare.starting import Start, paths_within
from grasp.network.prepare.witnesses import flattened
from grasp.network.strategies import choice
from grasp.network.strategies.backends import CompiledBackend
from grasp.network.strategies.large_tree import for_size
from grasp.network.strategies.nearly_tree import without_limits
from grasp.network.strategies.parts import Combination, Parts
from grasp.network.strategies.strategy import Strategy, best_of
from grasp_core.graph.connectivity import components
from grasp_core.solutions.routes import Routes, pack
from grasp_core.solutions.trees import Tree

DEMANDS_PER_ROUND = 100_000  # routed by one worker between two exchanges, if iterations are quick
SECONDS_PER_ROUTE = 3e-6  # to turn into the user's labels
SECONDS_PER_ITEM = 1.5e-6  # a link or a place


@dataclass(frozen=True, eq=False)
class Task:
    """One part, with its strategy and what that searches in its place.

    Attributes:
        relaxed: The part, perhaps without hop limits that should not bind. A design for it may
            then be none for the part, but a bound for it is always a bound for the part.
    """

    placed: Placed
    relaxed: Part
    kind: choice.Kind
    reduction: Reduction | None

    @classmethod
    def of(cls, placed: Placed, relaxed: Part, config: Config, backend: str) -> Task:
        kind = choice.choose(relaxed, config, backend)
        return cls(placed, relaxed, kind, kind.reduction(relaxed, 0))

    @property
    def searched(self) -> Part:
        return self.relaxed if self.reduction is None else self.reduction.part

    @property
    def drops_limits(self) -> bool:
        return self.relaxed is not self.placed.part

    def piece(self, network: Network, solution: Routes | Tree | None) -> Piece:
        """What a solution adds to the design. There is none if the reduction left no demand."""
        edges = NOTHING if solution is None else solution.edges
        if self.reduction is not None:
            edges = self.reduction.expand(edges)
            if network.rules.rootless and isinstance(solution, Tree) and solution.root != NONE:
                part, is_root = self.relaxed, self.reduction.node_owner == solution.root
                joins = np.flatnonzero((part.head == part.virtual_root) & is_root[part.tail])
                edges = np.r_[edges, joins[:1].astype(np.int32)]
        elif isinstance(solution, Routes) and not choice.is_forest(self.relaxed):
            return Piece.of_routes(self.placed, solution)
        return Piece.of_forest(network, self.placed, edges)

    def piece_within(self, network: Network, start: Start) -> Piece:
        """All that the start serves as it stands, with no search."""
        if choice.is_forest(self.placed.part):
            return Piece.of_forest(network, self.placed, start.edges(self.placed))
        return Piece.of_routes(self.placed, self._routes_within(network, start))

    def adopted(self, network: Network, strategy: Strategy[Any], start: Start) -> Any:
        """A solution for the strategy that keeps to the start where it can."""
        edges, roots = self.placed.edges_among(start.links), NOTHING
        if network.rules.rootless:
            roots = np.flatnonzero(np.isin(self.placed.sites, start.gateways)).astype(np.int32)
        if self.reduction is not None:
            edges, roots = self.reduction.project(edges), self.reduction.node_owner[roots]
        solution = strategy.over(edges, int(roots[0]) if len(roots) else NONE)
        assert solution is not None, "nothing can raise this alarm"
        if start.disjoint_paths and self.searched.paths.max() > 1:
            return best_of(self._routes_within(network, start), solution)
        return solution

    def _routes_within(self, network: Network, start: Start) -> Routes:
        part = self.placed.part
        if not part.rules_in_force:  # a construction then buys nothing that it can do without
            routes = CompiledBackend(part, bytearray(1)).construct(0, start.edges(self.placed))
            assert routes is not None, "nothing can raise this alarm"
            return routes
        found = paths_within(network, self.placed, start)
        counts = enumerate(part.paths.tolist())
        paths = [path for demand, count in counts for path in found.get(demand, [[]] * count)]
        return pack(part.graph, *flattened(paths))


@dataclass(frozen=True, eq=False)
class Plan:
    """A network that is ready to be searched: the engine's model of it.

    Attributes:
        prepaid: The part of the objective that every design has, and that no task counts.
    """

    network: Network
    config: Config
    backend: str
    tasks: Sequence[Task]
    prepaid: float

    @classmethod
    def prepared(
        cls,
        network: Network,
        config: Config,
        backend: str,
        deadline: float,
        starts: Sequence[Start] = (),
    ) -> Plan:
        """With the quick preparation, which raises `InfeasibleError` if it sees no way."""
        config, whole = _settled(config), splitting.whole(network)
        whole = feasibility.reachable(network, whole)
        feasibility.check_ports(network, whole)
        tasks, paid, alone = [], [], network.demands.alone
        if network.rules.site_cost is not None:
            paid += network.rules.site_cost[alone].tolist()
        whole = splitting.with_sites_paid(whole, alone)
        is_possible = np.zeros(len(network.demands), bool)
        for placed in splitting.split(whole):
            placed = feasibility.with_spare_paths(network, placed, starts, deadline)
            if not placed.part.demands:
                continue
            part, amounts = splitting.prepaid(placed.part)
            paid, is_possible[placed.demands] = paid + amounts, True
            relaxed = without_limits(part) if choice.has_idle_limits(part) else part
            tasks.append(Task.of(replace(placed, part=part), relaxed, config, backend))
        paid = paid if network.rules.budget is None else []
        forgone = network.demands.prize[~is_possible]
        return cls(network, config, backend, tasks, math.fsum([*paid, *forgone]))

    def reduced(self, deadline: float) -> Plan:
        """With the parts made as small as the time allows."""
        tasks = [
            replace(task, reduction=task.kind.reduction(task.relaxed, deadline))
            if task.reduction is not None
            else task
            for task in self.tasks
        ]
        return replace(self, tasks=tasks)

    def with_limits(self) -> Plan:
        """With the hop limits that were dropped, for when they turn out to bind."""
        config = choice.honouring([task.placed.part for task in self.tasks], self.config)
        tasks = [
            Task.of(task.placed, task.placed.part, config, self.backend)
            if task.drops_limits
            else task
            for task in self.tasks
        ]
        return replace(self, config=config, tasks=tasks)

    @property
    def drops_limits(self) -> bool:
        return any(task.drops_limits for task in self.tasks)

    @cached_property
    def undecided(self) -> list[int]:
        """The required demands with no known spare paths. No search can begin without those."""
        return [int(d) for task in self.tasks for d in feasibility.undecided(task.placed)]

    @property
    def has_early_design(self) -> bool:
        """Whether to make a design before the search: ahead of a reduction, or if it is free."""
        return any(task.reduction for task in self.tasks) or all(map(_may_be_free, self.tasks))

    @property
    def open_tasks(self) -> list[Task]:
        """Those that are left to search."""
        return [task for task in self.tasks if task.searched.demands]

    @property
    def floor(self) -> float:
        """No design has a lower objective, by what preparation alone has shown."""
        fixed = (task.reduction.fixed_cost for task in self.tasks if task.reduction is not None)
        return math.fsum([self.prepaid, *fixed])

    @property
    def starts(self) -> Sequence[str]:
        return self._starts(self.open_tasks[0]) if self.open_tasks else [GREEDY]

    @property
    def round_length(self) -> int:
        if self.config.local_search in ("anneal", "vns"):
            return 1
        return min(max(DEMANDS_PER_ROUND // (len(self.network.demands) or 1), 1), 64)

    def answer_seconds(self, links: int) -> float:
        """What to keep back from a time limit, to put a design of so many links into labels."""
        network = self.network
        places = 0 if network.links.coordinates is None else len(network.links.nodes)
        listed = (t.relaxed.paths.sum() for t in self.tasks if not choice.is_forest(t.relaxed))
        return SECONDS_PER_ROUTE * int(sum(listed)) + SECONDS_PER_ITEM * (links + places)

    def operators(self, alarm: bytearray) -> Operators[Any]:
        strategies = self.strategies(alarm)
        if len(strategies) == 1:
            return strategies[0]
        return Parts(strategies, [self._starts(task) for task in self.open_tasks])

    def strategies(self, alarm: bytearray) -> list[Strategy[Any]]:
        return [
            self._kind(t)(t.searched, self.config, self.backend, alarm) for t in self.open_tasks
        ]

    def adopted(self, starts: Sequence[Start], deadline: float) -> list[Any]:
        """A solution that keeps to each start where it can. The deadline spares the first two."""
        if not starts or self.undecided:
            return []
        pairs = list(zip(self.strategies(bytearray(1)), self.open_tasks, strict=True))
        return [
            self.combined([task.adopted(self.network, strategy, start) for strategy, task in pairs])
            for i, start in enumerate(starts)
            if i < 2 or time.monotonic() < deadline
        ]

    def within(self, start: Start) -> Blueprint | None:
        """The start as it stands, whatever a strategy makes of it. None if it breaks a rule."""
        designs = []
        for completed in completions(self.network, start):
            pieces = [task.piece_within(self.network, completed) for task in self.tasks]
            design = Blueprint(self.network, pieces)
            if design.objective < math.inf and all(piece.keeps_ports for piece in pieces):
                designs.append(design)
        return min(designs, key=lambda design: design.rank, default=None)

    def combined(self, solutions: Sequence[Any]) -> Any:
        """The solution made of one for each open task."""
        return solutions[0] if len(solutions) == 1 else Combination(tuple(solutions))

    def parts_of(self, solution: Any) -> Sequence[Any]:
        return solution.parts if isinstance(solution, Combination) else [solution]

    def expand(self, solution: Any) -> Blueprint:
        found = dict(zip(self.open_tasks, self.parts_of(solution), strict=True))
        return Blueprint(self.network, [t.piece(self.network, found.get(t)) for t in self.tasks])

    def _kind(self, task: Task) -> choice.Kind:
        """A reduced tree may have become small enough for the other strategy."""
        return for_size(task.kind, task.searched)

    def _starts(self, task: Task) -> list[str]:
        has_portfolio = self.config.starts == "portfolio"
        return self._kind(task).starts(task.searched, self.config) if has_portfolio else [GREEDY]


def _may_be_free(task: Task) -> bool:
    """Whether the edges that cost nothing join every demand, hops aside."""
    part = task.relaxed
    free = np.flatnonzero(part.cost == 0)
    piece = components(part.nodes, part.tail[free], part.head[free])
    return bool((piece[part.source] == piece[part.target]).all())


def _settled(config: Config) -> Config:
    choices = {
        "starts": "portfolio",
        "alpha": 1.0 if config.candidates is None else "auto",
        "local_search": "anneal",
        "relinking": "fusion" if config.relink_share == 1 else "better",
    }
    return config.replace(**{k: v for k, v in choices.items() if getattr(config, k) == "auto"})
